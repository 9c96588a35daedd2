"""The schedule of the portfolio: a function for each entry in the table of searches.

Each function returns the runs that are worth making in the present state of a solve. The most
promising searches start at once, and the others after a delay, or sooner on an idle core. Nothing
here can make an answer wrong. If a search is switched off or has failed, the next best takes its
place. The delays are in `pbenc/decomposition/tuning.py`.
"""

from math import inf

from pbenc.backends.inputs import Decomposed, Flat, FlatFormula, Relaxed
from pbenc.backends.portfolio import starts_with_frank_wolfe
from pbenc.backends.state import Signal, State
from pbenc.decomposition import tuning
from pbenc.errors import LimitError
from pbenc.runtime.race import Start


def at_once(given: object, state: State) -> list[Start]:
    return [Start()]


def beam_search(model: Decomposed, state: State) -> list[Start]:
    """Its bound guides the beam only if there are costs. Without them, SAT is the better start."""
    return [Start(keeps_core=True) if model.problem.ceiling else Start(tuning.HEAD_START_SECONDS)]


def lp(model: Decomposed, state: State) -> list[Start]:
    """Solve the LP at once, or if Frank-Wolfe goes first, when its run with seed 1 has stalled."""
    if _is_frank_wolfe_first(model, state) and not _has_stalled(state, seed=1):
        return []
    return [Start(keeps_core=True)]


def frank_wolfe(model: Decomposed, state: State) -> list[Start]:
    """If Frank-Wolfe goes first, it runs on every core, and otherwise once after a delay."""
    first = Start(seed=0, keeps_core=not _has_stalled(state, seed=0), takes_idle_core=False)
    if not starts_with_frank_wolfe(model.problem):
        return [first._replace(delay=tuning.FRANK_WOLFE_SECONDS)] * model.problem.suits_frank_wolfe
    seeds = range(2 if _has_stalled(state, seed=1) else 1, max(state.jobs, 2))
    return [first, *(Start(seed=seed) for seed in seeds)]


def _is_frank_wolfe_first(model: Decomposed, state: State) -> bool:
    return state.has("frank-wolfe") and starts_with_frank_wolfe(model.problem)


def _has_stalled(state: State, seed: int) -> bool:
    name = "frank-wolfe"
    return state.has_signalled(name, seed, Signal.STALLED) or state.has_ended(name, seed)


def construction(model: Decomposed, state: State) -> list[Start]:
    """Run the construction heuristic until the LP is solved, and at once if time is short.

    It takes an idle core early only if workers are forked, since a fresh interpreter takes longer
    to start than most LPs take to solve.
    """
    if _is_frank_wolfe_first(model, state) or state.find(Relaxed) is not None:
        return []
    delay = tuning.EARLY_SECONDS if state.time_limit > tuning.HEAD_START_SECONDS else 0
    return [Start(delay, takes_idle_core=state.are_forks)]


def _has_long_runs(model: Decomposed) -> bool:
    """Whether the problem suits the multi-start search, and its words have long runs.

    That search is then the best at finding solutions, and the aggregate MIP the best at proving.
    """
    return model.suits_multi_start and model.problem.has_long_runs


def _has_few_rows(model: Decomposed) -> bool:
    return model.problem.rows <= tuning.FEW_ROWS


def _suits_dp(model: Decomposed, state: State) -> bool:
    is_uniform = len(model.problem.coefficient_sets) == 1
    return state.has("product-dp") and _has_few_rows(model) and is_uniform and model.is_plain_cover


def _mip_for(model: Relaxed, state: State) -> str | None:
    """Name the MIP that suits the problem best, if any can run."""
    names = ["aggregate-mip"] * _has_long_runs(model.decomposed) + ["flow-mip"]
    return next(filter(state.has, names), None) if model.suits_highs else None


def _first_prover(model: Relaxed, state: State) -> str | None:
    """Name the exact search that shares the head start with a primal heuristic, if any does."""
    problem, suits_dp = model.problem, _suits_dp(model.decomposed, state)
    # Without useful duals, reduced-cost fixing leaves too many arcs for the MIP.
    suits_mip = (
        len(problem.coefficient_sets) > 1
        or (problem.rows > tuning.FEW_ROWS // 2 and model.has_useful_duals)
        or (_has_long_runs(model.decomposed) and not suits_dp)
    )
    if suits_mip and (mip := _mip_for(model, state)):
        return mip
    return "product-dp" if suits_dp else None


def _prover_run(name: str, model: Relaxed, state: State) -> Start:
    return Start(0 if name == _first_prover(model, state) else tuning.HEAD_START_SECONDS)


def product_dp(model: Relaxed, state: State) -> list[Start]:
    return [_prover_run("product-dp", model, state)] * _suits_dp(model.decomposed, state)


def aggregate_mip(model: Relaxed, state: State) -> list[Start]:
    """Dynamic programming is quick where it succeeds at all, so this soon takes over its core."""
    is_first = _first_prover(model, state) == "aggregate-mip"
    start = Start(0 if is_first else tuning.AGGREGATE_SECONDS, keeps_core=True)
    return [start] * _has_long_runs(model.decomposed)


def flow_mip(model: Relaxed, state: State) -> list[Start]:
    """Beside the aggregate MIP, the full MIP runs only if there are several blocks.

    The aggregates do not say which block writes each run, and that may be the hard part.
    """
    is_wanted = _mip_for(model, state) == "flow-mip" or len(model.problem.blocks) > 1
    return [_prover_run("flow-mip", model, state)] * is_wanted


def _heuristic_runs(model: Relaxed, state: State) -> list[Start]:
    """One primal heuristic starts at once, a second may follow, and others wait for idle cores."""
    runs = [Start(seed=0)]
    if not (_has_long_runs(model.decomposed) or _suits_dp(model.decomposed, state)):
        runs.append(Start(tuning.HEAD_START_SECONDS if _first_prover(model, state) else 0, seed=1))
    return runs + [Start(inf, seed) for seed in range(2, state.jobs)]


def _is_multi_start(run: Start, model: Decomposed, state: State) -> bool:
    """The multi-start search gets every seed if words have long runs, and else the odd ones."""
    if not (state.has("multi-start") and model.suits_multi_start):
        return False
    return _has_long_runs(model) or (run.seed or 0) % 2 == 1 or not state.has("local-search")


def local_search(model: Relaxed, state: State) -> list[Start]:
    """Plain local search also stands in for the first multi-start run, until that has loaded.

    It leaves its core to the loading, and returns only if the loop has to be compiled.
    """
    first, *others = _heuristic_runs(model, state)
    own = [run for run in others if not _is_multi_start(run, model.decomposed, state)]
    if not (_is_multi_start(first, model.decomposed, state) and state.has_started("multi-start")):
        return [first, *own]
    if state.has_signalled("multi-start", 0, Signal.LOADED):
        return own
    return [first._replace(delay=2 * tuning.LOADING_SECONDS), *own]


def multi_start(model: Decomposed, state: State) -> list[Start]:
    """If words have long runs, this starts with the LP, and has loaded when the duals come.

    With few rows it starts a little later, since plain local search often succeeds in that time.
    """
    if relaxed := state.find(Relaxed):
        runs = [r for r in _heuristic_runs(relaxed, state) if _is_multi_start(r, model, state)]
    else:
        runs = [Start(seed=0)] * (state.has_started("lp") and _has_long_runs(model))
    if runs and not runs[0].delay and _has_few_rows(model):
        runs[0] = runs[0]._replace(delay=tuning.FEW_ROWS_SECONDS, takes_idle_core=False)
    return runs


def sat(flat: Flat, state: State) -> list[Start]:
    return _as_fallback(flat, state) or _before_blocks(flat, state) or _beside_blocks(flat, state)


def sat_from_above(flat: Flat, state: State) -> list[Start]:
    runs = _as_fallback(flat, state) or _before_blocks(flat, state)
    return runs if runs and flat.is_weighted else []


def core_guided(flat: Flat, state: State) -> list[Start]:
    runs = _as_fallback(flat, state)
    return runs if runs and flat.is_weighted else []


def mip(flat: Flat, state: State) -> list[Start]:
    """With unequal weights, this MIP complements a decomposition better than SAT does."""
    if isinstance(flat, FlatFormula):
        return [Start()] * (flat.has_sums or not state.has("sat"))
    if state.solver == "highs":
        return []
    if runs := _as_fallback(flat, state):
        return runs
    return runs if (runs := _beside_blocks(flat, state)) and flat.is_weighted else []


def _is_cyk_running(state: State) -> bool:
    """Weighted CYK settles what it takes, sooner than the grammar's clauses could be built."""
    return state.has_started("cyk") and not state.has_ended("cyk")


def _as_fallback(flat: Flat, state: State) -> list[Start]:
    """Start a search of the whole model if the decomposition cannot finish the solve.

    That is so if no decomposition or LP solution is to come, if an exact search has failed for a
    reason other than a size limit, or if no MIP can run, as past the limits of HiGHS.
    """
    if _is_cyk_running(state):
        return []
    has_no_blocks = state.has_ended("decomposition") and not state.find(Decomposed)
    if isinstance(flat, FlatFormula) or has_no_blocks or not state.has("lp"):
        return [Start()]
    if (model := state.find(Relaxed)) is None:
        return []
    if any(s.is_complete and not isinstance(error, LimitError) for s, error in state.failures()):
        return [Start()]
    delay = tuning.HEAD_START_SECONDS * (model.problem.work > tuning.LARGEST_FOR_SAT)
    return [] if _mip_for(model, state) else [Start(delay)]


def _before_blocks(flat: Flat, state: State) -> list[Start]:
    """Run SAT while the blocks are being detected, so that an easy model is solved at once.

    Choosing among the SAT searches takes time on a large model, so the detection starts first.
    """
    is_detecting = state.has_started("decomposition") and not state.find(Decomposed)
    return [Start()] * (is_detecting and not flat.has_rows and not _is_cyk_running(state))


def _beside_blocks(flat: Flat, state: State) -> list[Start]:
    """Run a search of the whole model beside those of its decomposition, if it is small.

    With no objective, SAT is as promising as any other search, and so it never stops.
    """
    model = state.find(Decomposed)
    if model is None or flat.has_rows or (problem := model.problem).work > tuning.LARGEST_FOR_SAT:
        return []
    if not problem.ceiling:
        return [Start()]
    if problem.suits_frank_wolfe and problem.arcs >= tuning.FRANK_WOLFE_ARCS:
        return []
    return [Start(tuning.RETURN_SECONDS, takes_idle_core=state.are_forks)]
