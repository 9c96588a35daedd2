"""Models on which a prover can go wrong, each through `Model.solve` and against enumeration."""

from itertools import product

import numpy as np
import pytest
from pysat.examples.rc2 import RC2

from pbenc import Model, Regular
from pbenc.backends import highs, maxsat, periodic
from pbenc.errors import InternalError
from pbenc.runtime.mip import Program
from pbenc.runtime.result import best_of


def equality_knapsack(seed, rows, length, base):
    """Nearly equal weights that must meet a target exactly, so the LP bound is far too low."""
    random = np.random.default_rng(seed)
    weight, price = (
        base + random.integers(60, size=(rows, length)),
        random.integers(1, 500, (rows, length)),
    )
    words = np.array(
        [w for w in product((0, 1), repeat=length) if "0000" not in "".join(map(str, w))]
    )
    target = int((words[random.integers(len(words), size=rows)] * weight).sum())
    weights, prices = (sum(np.ix_(*(words @ row for row in table))) for table in (weight, price))
    model = Model()
    x = model.matrix(rows, length, [0, 1])
    model.add(Regular("(0{0,3} 1)* 0{0,3}"), on=x.rows)
    model.add(x.count(1, weights=weight) == target)
    model.minimize(x.count(1, weights=price))
    return model, prices[weights == target].min()


@pytest.mark.parametrize("solver", ["cadical153", "kissat404"])
def test_a_descent_takes_many_weighted_caps_in_a_row(solver):
    model, best = equality_knapsack(0, 2, 7, 2_000)
    results = list(maxsat.from_above(model.to_formula(), solver, most_cost=10_000))
    assert sum(result.solution is not None for result in results) > 1
    assert (best_of(results).cost, best_of(results).bound) == (best, best)
    for cap in -1, 0, int(best) - 1:
        refuted = best_of(maxsat.from_above(model.to_formula(), solver, most_cost=cap))
        assert (refuted.solution, refuted.bound, refuted.is_infeasible) == (None, cap + 1, False)


@pytest.mark.parametrize(("rows", "length", "base"), [(3, 6, 2_000), (2, 8, 10**9)])
@pytest.mark.slow
def test_weights_that_leave_the_proof_to_sat(rows, length, base):
    for seed in range(3):
        model, best = equality_knapsack(seed, rows, length, base)
        result = model.solve(jobs=4)
        assert (result.status, result.cost) == ("optimal", best), seed


def test_each_bound_of_rc2_is_handed_over_before_it_searches_on(monkeypatch):
    """PySAT holds the GIL while it solves, so a bound that is still queued then would be lost."""
    seen, unseen_at_calls, solve = [0], [], RC2._call_oracle

    def call_oracle(rc2, *arguments, **keywords):
        unseen_at_calls.append(rc2.cost - seen[-1])
        return solve(rc2, *arguments, **keywords)

    monkeypatch.setattr(RC2, "_call_oracle", call_oracle)
    model, best = equality_knapsack(0, 2, 5, 10)
    for result in maxsat.by_cores(model.to_formula(), "glucose3"):
        seen.append(result.bound or seen[-1])
    assert (seen[-1], len(set(seen)) > 5, set(unseen_at_calls)) == (best, True, {0})


def three_rows(seed, base):
    """Twelve items of nearly equal cost under three sums."""
    random = np.random.default_rng(seed)
    cost, rows = base + random.integers(-9, 10, 12), random.integers(-7, 18, (3, 12))
    low, high, exact = rows @ random.integers(0, 2, 12) + [-3, 3, 0]
    model = Model()
    x = model.sequence(12, [0, 1])
    a, b, c = (x.count(1, weights=row) for row in rows)
    model.add([a >= low, b <= high, c == exact])
    model.minimize(x.count(1, weights=cost))
    every = np.array(list(product((0, 1), repeat=12)))
    a, b, c = rows @ every.T
    return model, (every @ cost)[(a >= low) & (b <= high) & (c == exact)].min()


def test_highs_proves_nothing_with_costs_near_a_hundred_million():
    model, best = three_rows(1204, 10**8)
    result = model.solve("highs")
    assert (result.status, result.cost, result.method[:5]) == ("optimal", best, "pysat")


@pytest.mark.parametrize(("cells", "method"), [(8, "flow"), (14, "pysat")])
def test_highs_proves_no_bound_above_ten_million(cells, method):
    model = Model()
    x = model.sequence(cells, [0, 1])
    model.add(x.count(1) >= cells - 1)
    model.minimize(x.count(1, weights=900_000 + np.arange(cells)))
    result = model.solve("highs")
    best = sum(900_000 + n for n in range(cells - 1))
    assert (result.status, result.cost) == ("optimal", best)
    assert result.method.startswith(method)


@pytest.mark.parametrize("search", [highs.search_cells, periodic.search])
def test_a_bound_above_a_solution_is_an_internal_error(search, monkeypatch):
    model = Model()
    x = model.sequence(6, "ab")
    model.add(Regular("(a | b a)*"), on=x)
    model.add(x.count("b") >= 2)
    model.minimize(x.count("b"))
    assert best_of(search(model._spec())).status == "optimal"
    solve = Program.solve
    monkeypatch.setattr(
        Program, "solve", lambda self: (s._replace(bound=s.bound + 1) for s in solve(self))
    )
    with pytest.raises(InternalError, match="a solution contradicts a proof"):
        best_of(search(model._spec()))


@pytest.mark.parametrize(("big_m", "bound"), [(10_000, 500_000), (20_000, 100_000)])
def test_a_big_m_that_tightens_the_tolerance_lowers_the_largest_bound(big_m, bound):
    """The cuts of a periodic row have its length as a coefficient."""
    program = Program()
    columns = program.add_columns(2, [500_000, 0], most=1)
    program.enter(program.add_rows(1, 2, np.inf), columns, [big_m, 1])
    assert list(program.solve())[-1].bound == bound
