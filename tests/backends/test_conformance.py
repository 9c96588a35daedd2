"""Every search of the table alone, in this process, against brute force.

In a race the quickest search hides the errors of the others. Here each one's every bound,
refutation and solution is checked, from caps far above the optimum and next to it. The tests
take their searches from the table, and their solvers from `Backend`, so nothing is listed here.
"""

import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, islice

import numpy as np
import pytest
from conformance import problems
from effort import sample
from support import needs_solver, run_solver
from weighted import SYMBOLS, random_case

from pbenc import SolverError
from pbenc.backends import maxsat
from pbenc.backends.cost_limits import CostLimits
from pbenc.backends.inputs import Decomposed, FlatFormula, FlatModel, Relaxed
from pbenc.backends.options import Backend, SolveOptions, search_formula, search_spec
from pbenc.backends.selection import Selection
from pbenc.backends.state import Signal
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.multiplicity import fewest_rows
from pbenc.decomposition.detect import languages
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.exact import provers
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.one_row import beam_search
from pbenc.planner.multi_day.day_pricer import DayPricer
from pbenc.planner.multi_day.searches import DecomposedDays, MultiDayState, all_searches
from pbenc.planner.multi_day.solve import search_multi_day
from pbenc.runtime.race import Run
from pbenc.runtime.result import Result

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

SEARCHES = all_searches()
BY_NAME = {search.name: search for search in SEARCHES}
SEEDS = max(sample(36), 18)
# An incomplete search never ends by itself. It is stopped when it polls the shared incumbent, once
# it has polled this many times and used this much processor time.
LEAST_POLLS, LEAST_SECONDS = 4, 0.03
# A complete search fails if it polls more often than this.
MOST_POLLS = 100_000


class Enough(Exception):
    pass


class CappedIncumbent(SharedIncumbent):
    """Whatever a search would aim at, it is told to aim at the `cap`, until that is settled."""

    def __init__(self, problem, cap, polls, seconds):
        super().__init__([(np.int64, (3,)), (np.int32, (problem.rows, problem.length))])
        self._values[:] = 0, problem.ceiling + 1, -1
        self._cap, self._polls, self._end = cap, polls, time.process_time() + seconds

    def aim(self, stride):
        own = super().aim(stride)
        return own if self._cap is None else min(max(self._cap, self.bound), self.cost - 1)

    @property
    def is_open(self):
        self._polls -= 1
        if self._polls < 0 and time.process_time() > self._end:
            raise Enough
        return super().is_open


def with_incumbent(given, incumbent):
    """A copy of an input, with another shared incumbent."""
    if isinstance(given, Relaxed):
        return replace(given, decomposed=with_incumbent(given.decomposed, incumbent))
    return replace(given, incumbent=incumbent)


@cache
def derived():
    """Each problem, with a state that holds every input that a solve could derive from it."""
    states = []
    for number, problem in enumerate(problems(SEEDS)):
        state = MultiDayState(SEARCHES, "auto", 1, Selection())
        state.add(problem.given)
        with pytest.MonkeyPatch.context() as patch:
            # Resources are multiplied into the automata of two problems in three.
            if number % 3 == 0:
                patch.setattr(languages, "LARGEST_PRODUCTS", 0)
            if problem.name.startswith("prefix_sums"):
                patch.setattr(languages, "LARGEST_PRODUCTS", 0)
                patch.setattr(languages, "NEARBY", 0)
            for search in map(BY_NAME.get, ["model-by-days", "decomposition", "lp"]):
                if given := state.find(search.takes):
                    run = Run(search.name, search.run, given)
                    for news in (news for news in run() if not isinstance(news, Result)):
                        state.learn(run, news)
        states.append((problem, state))
    return states


def optimum_of_blocks(problem, relaxed):
    decomposition = relaxed.decomposed.decomposition
    return (problem.optimum - decomposition.model_cost(0)) // decomposition.step


def trials(search, problem, state):
    """Yield the input as it is, or a copy for each cap with its own shared incumbent."""
    given = state.find(search.takes)
    if given is None or not search.applies(given):
        return
    if search.needs == "lp" and not state.find(Relaxed):
        return
    if not hasattr(given, "problem"):
        yield given
        return
    caps = [None]
    if search.is_complete and isinstance(given, Relaxed):
        caps.append(given.problem.ceiling)
        if problem.optimum is not None:
            best = optimum_of_blocks(problem, given)
            caps += [best - 1, best, best + 1, (best + given.problem.ceiling) // 2]
    patience = (MOST_POLLS, 0) if search.is_complete else (LEAST_POLLS, LEAST_SECONDS)
    for cap in caps:
        yield with_incumbent(given, CappedIncumbent(given.problem, cap, *patience))


def run_alone(search, problem, state, given):
    """Check all that a search yields or writes to the shared incumbent, and return the best."""
    in_own_terms = (lambda result: result) if isinstance(given, DecomposedDays) else state.in_words
    best, has_derived = Result(), False
    try:
        for news in search.run(given):
            has_derived |= not isinstance(news, Result | Signal)
            if isinstance(news, Result):
                problem.check(news := in_own_terms(news))
                best = best.merged(news)
    except Enough:
        assert not search.is_complete, f"{problem.name}: it does not end"
    except SolverError:
        # HiGHS declines numbers that are too large for it.
        if problem.is_small or "mip" not in search.name:
            raise
    holder = given.decomposed if isinstance(given, Relaxed) else given
    if isinstance(holder, Decomposed | DecomposedDays):
        problem.check(in_own_terms(holder.shared()))
    return best, has_derived


def conformance(search):
    """How often it did each kind of thing, having been sound throughout."""
    done = Counter()
    for problem, state in derived():
        for given in trials(search, problem, state):
            best, has_derived = run_alone(search, problem, state, given)
            has_answered = best.solution is not None or best.bound is not None or best.is_infeasible
            size = "small" if problem.is_small else "large"
            done[size] += has_answered or has_derived
            done["bounds"] += best.bound is not None and problem.optimum is not None
            done["tight bounds"] += best.bound is not None and best.bound == problem.optimum
            if search.is_complete and has_answered and problem.is_small:
                assert best.is_final, f"{problem.name}: it ended with no verdict"
    return done


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_SWEEPS", 24)
    monkeypatch.setattr(tuning, "SWEEPS_PER_RESTART", 20)
    monkeypatch.setattr(tuning, "CUT_SWEEPS", 1)
    monkeypatch.setattr(tuning, "FIRST_BEAM_WIDTH", 1)
    monkeypatch.setattr(tuning, "FIRST_PARTITION_SWEEPS", 1)
    monkeypatch.setattr(tuning, "MOST_FACTOR_STATES", 4)


@pytest.mark.parametrize("search", SEARCHES, ids=lambda search: search.name)
def test_each_search_alone_is_sound_and_does_something(search):
    done = conformance(search)
    assert min(done["small"], done["large"]) >= 3, done
    # Where a bound meets the optimum, one that was 1 higher would have been caught.
    assert done["tight bounds"] >= min(done["bounds"], 3), done


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "polls"),
    [
        ("construction", 6),
        ("local-search", 300),
        ("multi-start", 300),
        ("frank-wolfe-by-days", 300),
    ],
)
def test_a_heuristic_mostly_finds_the_optimum(name, polls):
    """This tests the quality of a heuristic. Its soundness is tested above."""
    search, is_found = BY_NAME[name], []
    for problem, state in derived():
        given = next(trials(search, problem, state), None)
        if given and problem.is_small and problem.optimum is not None:
            incumbent = CappedIncumbent(given.problem, None, polls, seconds=0)
            if search.needs == "lp":
                incumbent.record(Result(bound=optimum_of_blocks(problem, state.find(Relaxed))))
            best, _ = run_alone(search, problem, state, with_incumbent(given, incumbent))
            is_found.append(best.solution is not None and (best.cost or 0) == problem.optimum)
    assert sum(is_found) > 0.7 * len(is_found) > 2


@pytest.mark.slow
def test_the_problems_are_of_every_kind():
    every = [problem for problem, _ in derived()]
    assert 0.05 < np.mean([problem.optimum is None for problem in every]) < 0.4
    assert sum(abs(problem.optimum or 0) > 10**9 for problem in every) > SEEDS // 2


def add_every_cap_as_unit_clauses(patch):
    """Fix the slack bits of a weighted limit for good, which wrongly refutes lower limits."""

    def at_most(self, steps, at_most=CostLimits.at_most):
        self._oracle.add([[literal] for literal in at_most(self, steps)])
        return []

    patch.setattr(CostLimits, "at_most", at_most)


def fix_by_reduced_cost_too_eagerly(patch):
    gap = Duals.gap
    patch.setattr(Duals, "gap", lambda self, cost: gap(self, cost - 1))


def refute_one_cost_too_many(patch):
    search = provers.on_product_automaton

    def on_product_automaton(duals, automata, cost, width):
        result = search(duals, automata, cost, width)
        return result if result.solution is not None else replace(result, bound=cost + 2)

    patch.setattr(provers, "on_product_automaton", on_product_automaton)


def ask_for_two_steps_better(patch):
    class Stricter(CostLimits):
        def at_most(self, steps):
            return super().at_most(max(steps - 1, 0))

    patch.setattr(maxsat, "CostLimits", Stricter)


def forget_the_states_that_were_cut(patch):
    def best(places, value, count, least_cut, best=beam_search._best):
        return best(places, value, count, least_cut)[0], least_cut

    patch.setattr(beam_search, "_best", best)


def overstate_the_shortest_path(patch):
    least = DayPricer.least_weight
    patch.setattr(DayPricer, "least_weight", lambda self, w, unit: least(self, w, unit) + unit)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plant_fault"),
    [
        ("sat-from-above", add_every_cap_as_unit_clauses),
        ("flow-mip", fix_by_reduced_cost_too_eagerly),
        ("labelling", fix_by_reduced_cost_too_eagerly),
        ("beam-search", forget_the_states_that_were_cut),
        ("product-dp", refute_one_cost_too_many),
        ("sat-from-above", ask_for_two_steps_better),
        ("frank-wolfe-by-days", overstate_the_shortest_path),
    ],
)
def test_a_planted_fault_is_caught(name, plant_fault, monkeypatch):
    derived()
    plant_fault(monkeypatch)
    with pytest.raises(AssertionError, match=r"a bound above the optimum|a false refutation"):
        conformance(BY_NAME[name])


def results_of(given, solve_options):
    if isinstance(given, FlatFormula):
        return search_formula(given.formula, solve_options)
    if isinstance(given, FlatModel):
        return search_spec(given.spec, solve_options, given.formulation)
    return search_multi_day(given.multi_day, solve_options)


@pytest.mark.slow
@pytest.mark.parametrize("backend", Backend)
def test_each_solver_is_sound_and_settles_what_it_accepts(backend):
    solver = run_solver("clasp") if backend == Backend.RUN else needs_solver(backend.value)
    settled, every = 0, derived()[::5]
    for problem, _ in every:
        # Outside programs have integers of 32 bits, and are taken at their word.
        if backend not in ("auto", "pysat", "highs") and not problem.is_small:
            continue
        if backend == Backend.GECODE and isinstance(problem.given, FlatFormula):
            continue
        best = Result()
        try:
            for result in results_of(problem.given, SolveOptions.of(solver, None, 2)):
                problem.check(result)
                best = best.merged(result)
        except SolverError as error:
            if problem.is_small or "HiGHS is exact only" not in str(error):
                raise
        else:
            assert best.is_final, problem.name
            settled += 1
    assert settled >= len(every) // 5


def test_what_is_claimed_of_a_plan_before_any_search(monkeypatch):
    monkeypatch.setattr("pbenc.planner.multi_day.solve.all_searches", list)
    claims = 0
    for problem, _ in (own for own in derived() if own[0].name.startswith("plan ")):
        with closing(search_multi_day(problem.given.multi_day, SolveOptions())) as results:
            for result in islice(results, 50):
                problem.check(result)
                claims += result.bound is not None or result.is_infeasible
    assert claims > SEEDS // 2


def test_the_bound_on_the_number_of_rows():
    tight = 0
    for seed in range(SEEDS):
        case = random_case(seed, is_plain_cover=True)
        words = np.eye(len(SYMBOLS), dtype=int)[
            [[SYMBOLS.index(symbol) for symbol in word] for word in case._words(0)]
        ]
        covers = np.array([(words * weight[0]).sum(axis=(1, 2)) for weight, _, _ in case.hard]).T
        need, kinds = [bound for *_, bound in case.hard], np.unique(covers, axis=0)
        enough = (
            rows
            for rows in range(1, case.rows + 1)
            for chosen in combinations_with_replacement(kinds, rows)
            if (sum(chosen) >= need).all()
        )
        if case.rows > 1 and (fewest := next(enough, None)):
            problem = find_decomposition(case.model()[0]._spec(), folds_resources=False).problem
            bound = fewest_rows(problem, 1 + seed % 3)
            assert bound <= fewest, seed
            tight += bound == fewest
    assert tight > SEEDS // 4
