"""A search that fails does not lose the answer, and one note says so."""

import os
import signal
import warnings
from contextlib import closing
from dataclasses import replace

import pytest
from support import INSTANCES, PBENC, ROOT, run
from weighted import cover

from pbenc import InputError, SolverError, load_problem, solve_roster
from pbenc.backends import searches
from pbenc.backends.inputs import FlatModel
from pbenc.backends.options import SolveOptions, search_spec
from pbenc.backends.state import Search
from pbenc.decomposition.heuristics import construction
from pbenc.errors import InternalError
from pbenc.planner.staff_groups import GroupedStaff
from pbenc.planner.statement import Options
from pbenc.runtime.race import Start
from pbenc.runtime.result import Result

pytestmark = pytest.mark.failing

# A plan on which nothing but the compiled search runs at first.
PLAN = ROOT / "tests" / "stored" / "v2" / "plan" / "plan.toml"
FRANK_WOLFE_FIRST = """
from pbenc.planner.multi_day import tuning
tuning.SMALL_PROBLEM = tuning.MODEST_PROBLEM = 0
"""


class NeedsTwoArguments(Exception):
    """It cannot be unpickled."""

    def __init__(self, one, two):
        super().__init__(f"{one} {two}")


def raising(*_):
    raise NeedsTwoArguments("out of", "order")


def crashing(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def break_searches(patch, is_broken, run=raising):
    table = [replace(s, run=run) if is_broken(s) else s for s in searches.SEARCHES]
    patch.setattr(searches, "SEARCHES", table)


def notes_of(solve):
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = solve()
    return answer, [str(each.message) for each in caught if "search" in str(each.message)]


@pytest.fixture
def small_cover():
    case = cover(1)
    return case.model()[0], min(case.costs().values())


@pytest.mark.workers
@pytest.mark.parametrize(
    ("run", "cause"), [(raising, "NeedsTwoArguments: out of order"), (crashing, "the solver died")]
)
def test_the_general_searches_answer_when_all_the_others_fail(run, cause, small_cover, monkeypatch):
    model, best = small_cover
    break_searches(monkeypatch, lambda search: search.name != "mip", run)
    result, notes = notes_of(lambda: model.solve(jobs=2))
    assert (result.status, result.cost, len(notes)) == ("optimal", best, 1)
    assert cause in notes[0]


@pytest.mark.parametrize("broken", ["heuristics", "provers"])
def test_a_roster_is_proved_without_either_half_of_the_decomposition(broken, any_jobs, monkeypatch):
    def is_broken(search):
        is_prover = search.is_complete or search.name in ("decomposition", "lp")
        return is_prover == (broken == "provers") and search.name not in ("sat", "mip")

    break_searches(monkeypatch, is_broken)
    problem = load_problem(INSTANCES / "bakery.csv")
    outcome, notes = notes_of(lambda: solve_roster(problem))
    assert (outcome.status, outcome.cost, len(notes)) == ("optimal", 66, 1)


def test_the_last_failure_is_an_error_and_no_note(small_cover, monkeypatch):
    break_searches(monkeypatch, lambda search: True, crashing)
    with (
        pytest.raises(SolverError, match="the solver died"),
        warnings.catch_warnings(action="error"),
    ):
        small_cover[0].solve("highs")


def refuting(_):
    yield Result(is_infeasible=True, solution=[0], cost=0)


def refusing(_):
    raise InputError("bad input")


@pytest.mark.parametrize(("run", "error"), [(refuting, InternalError), (refusing, InputError)])
def test_a_contradiction_or_bad_input_ends_the_solve(run, error, small_cover, monkeypatch):
    def never(given, state):
        return [Start(3600, takes_idle_core=False)]

    table = [replace(search, starts=never) for search in searches.SEARCHES]
    table.append(Search("new", FlatModel, run, lambda given, state: [Start()]))
    monkeypatch.setattr(searches, "SEARCHES", table)
    with pytest.raises(error):
        small_cover[0].solve()


def test_a_first_roster_outlasts_the_heuristic_that_would_improve_it(monkeypatch):
    monkeypatch.setattr(searches, "SEARCHES", [])
    monkeypatch.setattr(construction, "_any_cover", raising)
    problem = load_problem(INSTANCES / "store.csv")
    outcome, notes = notes_of(lambda: solve_roster(problem, time_limit=600))
    assert (outcome.status, outcome.found_by, len(notes)) == ("feasible", "greedy cover", 1)


def test_a_first_roster_outlasts_a_heuristic_that_runs_out_of_memory(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(searches, "SEARCHES", [])
    monkeypatch.setattr(construction, "_any_cover", exhausted)
    outcome = solve_roster(load_problem(INSTANCES / "store.csv"), time_limit=600)
    assert (outcome.status, outcome.found_by) == ("feasible", "greedy cover")


def test_plain_local_search_takes_over_from_the_compiled_one(monkeypatch):
    kept = "decomposition", "lp", "local-search", "multi-start"
    monkeypatch.setattr(searches, "SEARCHES", [s for s in searches.SEARCHES if s.name in kept])
    break_searches(monkeypatch, lambda search: search.name == "multi-start")
    staffing = GroupedStaff.of(load_problem(INSTANCES / "store.csv", staff=30)).staffing
    solve_options = SolveOptions.of("auto", time_limit=60, jobs=1)
    with closing(search_spec(staffing.spec(Options()), solve_options, "tight")) as results:
        found = (result for result in results if result.found_by == "local search")
        first, notes = notes_of(lambda: next(found, None))
    assert (first is not None, len(notes)) == (True, 1)


@pytest.mark.slow
@pytest.mark.parametrize("hidden", ["numba", "llvmlite"])
def test_a_plan_is_solved_without_numba(hidden, write):
    hiding = f"import sys\nsys.modules[{hidden!r}] = None\n{FRANK_WOLFE_FIRST}"
    folder = write("sitecustomize.py", hiding).parent
    done = run(*PBENC, "solve", PLAN, env=os.environ | {"PYTHONPATH": f"{folder}:{ROOT}"})
    assert (done.returncode, done.stdout[:20]) == (0, "optimal: cost 421.50")
    (note,) = (line for line in done.stderr.splitlines() if "search" in line)
    assert "is not installed" in note


@pytest.mark.slow
@pytest.mark.longest
def test_the_compiled_search_runs_though_the_jit_is_switched_off(write, tmp_path):
    folder = write("sitecustomize.py", FRANK_WOLFE_FIRST).parent
    settings = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    settings["PYTHONPATH"] = f"{folder}:{ROOT}"
    done = run(*PBENC, "solve", PLAN, "--json", "--jobs", 1, env=os.environ | settings)
    assert (done.returncode, "search" in done.stderr) == (0, False)
    assert '"found_by": "mixing"' in done.stdout
