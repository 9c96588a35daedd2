"""Each search can be switched off or run alone, by the name of the solver."""

import pytest
from support import INSTANCES, ROOT, pbenc_json, refusal
from weighted import cover

from pbenc import InputError, Model, Regular, load_problem, run_experiment, solve_roster
from pbenc.backends.searches import SEARCHES
from pbenc.backends.state import State
from pbenc.errors import InputWarning
from pbenc.planner.driver import PLAN_SEARCHES
from pbenc.planner.multi_day.searches import all_searches

PLAN = ROOT / "tests" / "stored" / "v2" / "plan" / "plan.toml"


@pytest.fixture
def started(monkeypatch):
    names, record = [], State.started
    monkeypatch.setattr(State, "started", lambda *a: names.append(a[1].name) or record(*a))
    return names


def with_a_gap():
    """The LP covers three slots with half of each of three pairs, for 3. The optimum is 4."""
    model = Model()
    x = model.matrix(2, 4, "ow")
    model.add(Regular("w w o o | o w w o | w o w o | o o o o | w w w w"), on=x.rows)
    model.add(column.count("w") >= 1 for column in x.columns[:3])
    model.minimize(x.count("w"))
    return model


def test_the_table_lists_each_search_after_the_one_that_it_needs():
    names = [search.name for search in all_searches()]
    assert len(set(names)) == len(names)
    assert tuple(names[: -len(SEARCHES)]) == PLAN_SEARCHES
    for place, search in enumerate(all_searches()):
        assert search.needs in ("", *names[:place])


@pytest.mark.parametrize("name", [search.name for search in SEARCHES])
@pytest.mark.slow
def test_the_others_prove_the_optimum_without_any_one_search(name, started, any_jobs):
    case = cover(1)
    for model, least in (with_a_gap(), 4), (case.model()[0], min(case.costs().values())):
        result = model.solve(f"auto:-{name}")
        assert (result.status, result.cost) == ("optimal", least)
    assert name not in started


@pytest.mark.workers
@pytest.mark.parametrize(
    ("name", "needs"),
    [
        ("sat", []),
        ("block-mip", []),
        ("flow-mip", ["decomposition", "lp"]),
        ("product-dp", ["decomposition", "lp"]),
    ],
)
def test_a_search_runs_alone_with_those_that_it_needs(name, needs, started):
    result = with_a_gap().solve(f"auto:{name}")
    assert (result.status, result.cost, started) == ("optimal", 4, [*needs, name])


@pytest.mark.workers
@pytest.mark.slow
def test_the_multi_start_search_loads_beside_the_lp_and_then_gets_its_duals(started):
    problem = load_problem(INSTANCES / "store.csv", staff=14)
    outcome = solve_roster(problem, "auto:multi-start", jobs=2)
    assert (outcome.status, outcome.found_by) == ("optimal", "local search")
    assert started == ["decomposition", "lp", "multi-start"]


@pytest.mark.failing
@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ("auto:periodic-flow", "this problem does not suit periodic-flow"),
        ("auto:decomposition", "have all ended without settling the problem$"),
        ("auto:-decomposition,-sat,-mip", "have all ended without settling the problem$"),
    ],
)
def test_a_choice_that_settles_nothing_is_noted(solver, message):
    with pytest.warns(InputWarning, match=message):
        assert with_a_gap().solve(solver).status == "unknown"


def test_the_mip_takes_the_place_of_sat_on_plain_clauses(write):
    answer = pbenc_json(
        "solve", write("a.cnf", "p cnf 2 2\n1 2 0\n-1 0\n"), "--solver", "auto:-sat"
    )
    assert answer["solution"] == [-1, 2]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*is followed by")
def test_a_plan_has_two_more_searches(started):
    outcome = solve_roster(load_problem(PLAN), "auto:-frank-wolfe-by-days")
    assert (outcome.status, started[0]) == ("optimal", "model-by-days")
    answer = pbenc_json("solve", PLAN, "--solver", "auto:mip")
    assert (answer["objective"], answer["method"]) == (outcome.objective, "flow")


def test_selections_are_an_axis_of_an_experiment():
    solvers = ["auto:-lp", "auto:flow-mip"]
    rows = run_experiment(with_a_gap(), solvers=solvers, shuffles=0)
    assert sorted((row["solver"], row["cost"]) for row in rows) == [(each, 4) for each in solvers]


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ("auto:-multistart", "unknown search 'multistart'; did you mean 'multi-start'"),
        ("auto:", "unknown search '': choose from periodic-flow, cyk"),
        ("auto:sat,-mip", "put '-' before every search, or before none"),
        ("highs:-mip", "unknown solver"),
    ],
)
def test_a_wrong_selection_is_refused(solver, message):
    with pytest.raises(InputError, match=message):
        Model().solve(solver)
    assert message in refusal("solve", INSTANCES / "bakery.csv", "--solver", solver)
