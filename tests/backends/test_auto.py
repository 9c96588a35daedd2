"""`Model.solve()` decomposes a model by itself, and solves what SAT alone cannot."""

import numpy as np
import pytest
from support import ROOT, pbenc_json, shared

from pbenc import Automaton, InputError, Model, Regular, SolverError, load_problem, solve_roster
from pbenc.backends import inputs
from pbenc.decomposition.bounds.steps import next_cost
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.heuristics.construction import construct_solutions
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.planner.staff_groups import GroupedStaff
from pbenc.planner.statement import Options
from pbenc.runtime.workers.pool import Workers

SHIFTS = ["off", "day", "night"]
RUNS = Regular("off* ((day{2,4} | night{1,2}) off+)* (day{2,4} | night{1,2})?")


def roster(rows, days, **cover):
    model = Model()
    x = model.matrix(rows, days, SHIFTS)
    model.add(RUNS, on=x.rows)
    model.add(column.count(s) >= need for column in x.columns for s, need in cover.items())
    return model, x


def price(x, seed=0):
    table = np.random.default_rng(seed).integers(1, 21, (3, *x.shape))
    return sum(x.count(symbol, weights=table[n]) for n, symbol in enumerate(SHIFTS))


@pytest.mark.workers
def test_one_priced_row_is_a_shortest_path(any_jobs):
    random = np.random.default_rng(1)
    table, duals = random.integers(0, 8, (7, 3)), random.integers(1, 21, (40, 3))
    least = {1: 0}
    for costs in duals.tolist():
        steps = [(table[q - 1, s], c + costs[s]) for q, c in least.items() for s in range(3)]
        least = {state: cost for state, cost in sorted(steps, reverse=True) if state}
    model = Model()
    x = model.sequence(40, [1, 2, 3])
    model.add(Automaton.from_table(table, 1, range(1, 8)), on=x)
    model.minimize(sum(x.count(s + 1, weights=duals[:, s]) for s in range(3)))
    result = model.solve()
    assert (result.status, result.cost) == ("optimal", min(least.values()))
    assert isinstance(result.conflicts, int)


@pytest.mark.workers
@pytest.mark.parametrize(("rows", "days", "need"), [(4, 7, 1), (6, 14, 2), (20, 14, 7)])
@pytest.mark.slow
def test_priced_rosters_with_a_cover_and_a_cap(rows, days, need, any_jobs):
    model, x = roster(rows, days, day=need, night=1)
    model.add(row.count("day", "night") <= 2 * days // 3 for row in x.rows)
    model.minimize(cost := price(x))
    result = model.solve()
    assert (result.status, result.cost) == ("optimal", model.solve("highs").cost)
    assert result[cost] == result.cost


def test_most_days_off_is_fewest_days_worked(any_jobs):
    model, x = roster(10, 14, day=3, night=1)
    model.maximize(x.count("off"))
    most = [model.solve(solver) for solver in ("auto", "pysat")]
    model.minimize(x.count("day", "night"))
    assert [(r.status, r.cost) for r in (*most, model.solve())] == [
        ("optimal", c) for c in (84, 84, 56)
    ]


def test_too_few_people_is_a_matter_of_counting():
    model, x = roster(12, 14)
    model.add(row.count("day", "night") <= 6 for row in x.rows)
    model.add(column.count("day", "night") >= 6 for column in x.columns)
    result = model.solve(jobs=1)
    assert (result.status, result.method) == ("infeasible", "LP bound")


def test_what_is_found_in_a_model(any_jobs):
    model, x = roster(6, 7)
    model.add(Regular(".* off .*"), on=x[:, :4])
    model.add(row.count("night") <= 2 for row in x.rows)
    model.restrict(x[0, 0], "off")
    model.order(x[1:])
    short = model.matrix(7, 2, [0, 1])
    model.add(
        column.count("day") + lack.count(1) >= 3 for column, lack in zip(x.T, short, strict=True)
    )
    model.minimize(2 * x.count("day", "night") + 10 * short.count(1))
    decomposition = find_decomposition(model._spec())
    linking = decomposition.problem.linking
    assert [block.size for block in decomposition.problem.blocks] == [1, 5]
    assert (linking.low.tolist(), linking.at.tolist(), linking.cost.tolist()) == (
        [1] * 7,
        [3] * 7,
        [5] * 7,
    )
    result = model.solve()
    assert result.cost == model.solve("pysat").cost
    assert (ranks := [list(map(SHIFTS.index, row)) for row in result[x[1:]]]) == sorted(ranks)


@pytest.mark.workers
def test_a_grid_has_no_rows_and_is_solved_all_the_same(any_jobs):
    model = Model()
    x = model.matrix(5, 5, [0, 1])
    model.add(Regular("0* 1 0*"), on=[x, x.T])
    model.minimize(x.count(1, weights=np.outer(range(1, 6), range(1, 6))))
    with pytest.raises(NoDecomposition, match="cross"):
        find_decomposition(model._spec())
    assert [model.solve(s).cost for s in ("auto", "highs", "pysat")] == [5 + 8 + 9 + 8 + 5] * 3


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat"])
def test_models_with_next_to_nothing_in_them(solver, any_jobs):
    model = Model()
    assert model.solve(solver).status == "feasible"
    x, nothing = model.sequence(2, "ab"), model.sequence(0, "ab")
    model.maximize(x.count("a", weights=[2, 3]))
    assert model.solve(solver).cost == 5
    model.add(Regular("b ."), on=x)
    assert model.solve(solver).cost == 3
    model.add(Regular("a"), on=nothing)
    assert model.solve(solver).status == "infeasible"


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat"])
def test_progress_only_improves_and_ends_at_the_result(solver, any_jobs):
    model, x = roster(4, 7, day=1)
    model.maximize(cost := price(x))
    seen = []
    result = model.solve(solver, progress=seen.append)
    costs, bounds = (
        [n for r in seen if (n := getattr(r, k)) is not None] for k in ("cost", "bound")
    )
    assert (costs, bounds) == (sorted(costs), sorted(bounds, reverse=True))
    assert (seen[-1].status, seen[-1][cost]) == ("optimal", result.cost)
    with pytest.raises(InputError, match="jobs must be"):
        model.solve(solver, jobs=0)


def test_pysat_has_a_solution_and_a_bound_long_before_a_proof():
    class Enough(Exception):
        pass

    def stop_when_both_are_known(result):
        if result.solution and result.bound:
            raise Enough(result.status)

    model, x = roster(20, 28, day=7, night=3)
    model.minimize(price(x))
    with pytest.raises(Enough, match="feasible"):
        model.solve("pysat", progress=stop_when_both_are_known)


def test_highs_refuses_weights_that_it_would_round():
    model, x = roster(2, 4, day=1)
    model.minimize(2**40 * price(x))
    assert model.solve("highs").cost == model.solve().cost
    model.minimize(2**40 * price(x) + x.count("day"))
    with pytest.raises(SolverError, match="HiGHS is exact only"):
        model.solve("highs")


def test_a_time_limit_stops_the_unfolding_of_the_rules():
    problem = load_problem(ROOT / "instances" / "store.toml")
    outcome = solve_roster(problem, time_limit=0)
    assert (outcome.status, outcome.bound) == ("unknown", problem.demand.table.sum())


@pytest.mark.longest
@pytest.mark.slow
def test_too_few_staff_get_a_roster_within_a_limit():
    path = shared("retail/shoe_9_5")
    answer = pbenc_json("solve", path, "--staff", 30, "--allow-shortfall", "--time-limit", 5)
    assert (len(answer["roster"]), answer["uncovered"] > 0) == (30, True)


def test_local_search_needs_no_lp():
    staffing = GroupedStaff.of(load_problem(ROOT / "instances" / "store.csv", staff=8)).staffing
    problem = find_decomposition(staffing.for_least_shortfall().spec(Options())).problem
    with SharedIncumbent.of(problem) as incumbent:
        found = next(
            result
            for result in construct_solutions(problem, incumbent)
            if result.solution is not None
        )
    assert 0 < found.cost == problem.cost(found.solution) < staffing.need.sum()


def test_a_bound_rises_to_a_cost_that_whole_shifts_can_have():
    model = Model()
    x = model.matrix(3, 12, "ow")
    model.add(Regular("o* (w{3} | w{8}) o*"), on=x.rows)
    model.minimize(x.count("w"))
    problem = find_decomposition(model._spec()).problem
    assert [next_cost(problem, bound) for bound in (9, 10, 14, 15)] == [9, 14, 14, 19]


def test_the_detection_starts_before_the_model_is_prepared_for_sat(monkeypatch):
    events, start, for_sat = [], Workers.start, inputs.for_sat
    monkeypatch.setattr(Workers, "start", lambda *a: events.append(a[1].name) or start(*a))
    monkeypatch.setattr(inputs, "for_sat", lambda spec: events.append("prepare") or for_sat(spec))
    roster(3, 5, day=1)[0].solve()
    assert events[:3] == ["decomposition", "prepare", "sat"]
