"""Assumptions, hints, seeds and incremental queries, against brute force."""

from functools import cache
from random import Random

import pytest
from effort import sample
from modelled import WiderCase
from support import PYSAT_SOLVERS, needs_solver
from veripb import INFEASIBLE, shown_by

from pbenc import AllDifferent, InputError, Model, Regular
from pbenc.backends.oracle import Oracle
from pbenc.errors import InternalError

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

SOLVERS = ["auto", "highs", "pysat", "minisat+", "gecode"]


@cache
def solved(seed):
    return (case := WiderCase(seed, constraints=1)), case.costs()


def assumptions(case, count):
    """Conditions of every kind, each with its truth in a grid."""
    drawn = [case.condition(case.draw.randrange(3), 0) for _ in range(count)]
    total, value = case.extremum([case.linear(0), case.linear(0)])
    return [
        *drawn,
        (
            total + abs(case.x.count("a") - 2) <= 4,
            lambda g: value(g) + abs("".join(g).count("a") - 2) <= 4,
        ),
    ]


def grid_of(result, case):
    return tuple(map("".join, result[case.x]))


def test_incremental_queries_and_their_cores():
    verdicts = []
    for seed in range(sample(45)):
        case, costs = solved(seed)
        pool = assumptions(case, 8)
        with case.model.incremental() as solver:
            for _ in range(10):
                asked = case.draw.sample(pool, case.draw.randrange(5))
                result = solver.solve(assume=[condition for condition, _ in asked])
                if result.status == "feasible":
                    assert all(holds(grid_of(result, case)) for _, holds in asked), seed
                    assert case.sense * result.cost == costs[grid_of(result, case)], seed
                    assert result.core is None
                else:
                    core = [holds for c, holds in asked if any(c is kept for kept in result.core)]
                    assert len(core) == len(result.core), seed
                    assert not any(all(holds(grid) for holds in core) for grid in costs), seed
                verdicts.append(result.status)
    assert 0.2 < verdicts.count("infeasible") / len(verdicts) < 0.8


@pytest.mark.parametrize("name", [name for name in PYSAT_SOLVERS if "kissat" not in name])
def test_a_core_leaves_out_what_does_not_matter(name):
    model = Model()
    x, other = model.sequence(4, "abc"), model.sequence(1, "ab")
    model.add(Regular("a* b* c*"), on=x)
    late, early, idle = x[2] == "a", x[:2].count("b") >= 1, other[0] == "a"
    with model.incremental(f"pysat:{name}") as solver:
        assert {*solver.solve([idle, late, True, early]).core} == {late, early}
        assert solver.solve(x == "b")[x] == ["b"] * 4
        assert solver.solve(assume=[idle, False]).core == [False]
        assert len(solver.solve([other[0] == "c", idle]).core) == 1
        assert solver.solve().status == "feasible"
    with pytest.raises(InputError, match="closed"):
        solver.solve()


def pigeons(count):
    model = Model()
    x = model.sequence(count, range(count - 1))
    model.add(x[one] != x[other] for one in range(count) for other in range(one))
    return model


def test_time_limits_on_a_query_and_on_solutions():
    with pigeons(16).incremental() as solver:
        assert solver.solve(time_limit=0.05).status == "unknown"
    with pytest.warns(UserWarning, match="time ran out after 0 solutions"):
        assert list(pigeons(16).solutions(time_limit=0.2)) == []
    (model := Model()).sequence(40, "ab")
    with pytest.warns(UserWarning, match="there may be more"):
        assert len(list(model.solutions(time_limit=0.2))) < 2**40


@pytest.mark.filterwarnings("error")
def test_solutions_that_end_in_time_draw_no_warning():
    (model := Model()).sequence(2, "ab")
    assert [len(list(model.solutions(n, time_limit=600))) for n in (0, 3, None)] == [0, 3, 4]


def test_a_wrong_answer_to_a_query_is_caught(monkeypatch):
    model = Model()
    x = model.sequence(1, "ab")
    monkeypatch.setattr(
        Oracle, "solve", lambda self, given, solve=Oracle.solve: solve(self, [-n for n in given])
    )
    with model.incremental() as solver, pytest.raises(InternalError, match="breaks an assumption"):
        solver.solve(x[0] == "a")[x]


@pytest.mark.slow
@pytest.mark.workers
@pytest.mark.parametrize("solver", SOLVERS)
def test_assumptions_hints_and_seeds_leave_the_optimum_right(solver):
    for seed in range(sample(9)):
        case, costs = solved(seed)
        (condition, holds), _ = assumptions(case, 1)
        grid = Random(seed).choice(list(costs or case.grids()))
        hint = [{case.x: grid}, {case.x[0, :2]: grid[0][:2]}, {case.x: "c"}][seed % 3]
        result = case.model.solve(needs_solver(solver), assume=condition, hint=hint, seed=seed)
        best = min((cost for grid, cost in costs.items() if holds(grid)), default=None)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or case.sense * result.cost == best, seed


@pytest.mark.slow
def test_a_hint_that_is_a_solution_is_the_first_result():
    for seed in range(sample(24)):
        case, costs = solved(seed)
        if costs:
            grid, seen = Random(seed).choice(list(costs)), []
            case.model.solve("pysat", hint={case.x: grid}, progress=seen.append)
            assert (grid_of(seen[0], case), seen[0].found_by) == (grid, "hint"), seed
            assert case.sense * seen[0].cost == costs[grid], seed


def latin_square():
    model = Model()
    x = model.matrix(6, 6, range(6))
    model.add(AllDifferent(), on=[x.rows, x.columns])
    return model, x


def test_seeds_give_other_solutions_and_a_hint_keeps_one():
    model, x = latin_square()
    found = [model.solve("pysat", seed=seed) for seed in (1, 2, 1)]
    assert found[0][x] == found[2][x] != found[1][x]
    rebuilt, y = latin_square()
    assert rebuilt.solve(hint=found[1], time_limit=600)[y] == found[1][x]
    # A hint that is no longer a solution is still followed as far as it can be.
    z = rebuilt.sequence(1, range(6))
    hint = {y: found[1][x], z: 0}
    assert rebuilt.solve("pysat", assume=z[0] == 1, hint=hint)[y] == found[1][x]
    assert model.solve(assume=x[0] == 1).status == "infeasible" != model.solve().status


def test_a_proof_is_about_the_model_with_its_assumptions(tmp_path):
    model, x = latin_square()
    model.solve(assume=x[0, :2] == 1, proof=tmp_path / "a.pbp")
    assert shown_by(tmp_path / "a.pbp") == INFEASIBLE
