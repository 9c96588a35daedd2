"""`pysat` gives each PB row to the encoder of PySAT's that suits it, within the limit."""

import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.solvers import Minisat22
from support import needs_solver

from pbenc import LimitError, Model, SolverError, limits, read_formula
from pbenc.cnf.groups import NO_GROUPS
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import SumEncoder, built_in
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import AtLeast, SumPlanner

weights = st.integers(-9, 9) | st.integers(-(2**50), 2**50)
terms = st.lists(st.tuples(st.sampled_from([1, 2, 3, 4, 5, -1, -2, -3]), weights), max_size=8)


def planned(literals, weights, bound, smallest):
    constraint = AtLeast.of(literals, weights, bound)
    plan = SumPlanner(NO_GROUPS, Sink(Pool(0))).plan(constraint, built_in(SumEncoder, "pysat"))
    return (smallest and plan.smaller) or plan


@given(terms, st.floats(0, 1), st.booleans())
def test_each_encoder_means_the_row(row, share, smallest):
    values = {
        bits: sum(weight for literal, weight in row if literal in bits)
        for bits in product(*((v, -v) for v in range(1, 6)))
    }
    bound = sorted(values.values())[int(share * 31)] + (share == 1)
    plan = planned([literal for literal, _ in row], [w for _, w in row], bound, smallest)
    with Minisat22(bootstrap_with=list(plan.build(Pool(5)))) as solver:
        assert {bits: solver.solve(bits) for bits in values} == {
            bits: value >= bound for bits, value in values.items()
        }


@pytest.mark.parametrize("size", [3, 12, 40, 300, pytest.param(2000, marks=pytest.mark.longest)])
@pytest.mark.parametrize("heaviest", [1, 3, 99, 2**40])
@pytest.mark.slow
def test_the_prediction_is_not_passed_and_the_adder_holds_at_its_bound(size, heaviest):
    draw = random.Random(size)
    weights = [draw.randint(1, heaviest) for _ in range(size)]
    is_true = [draw.random() < 0.4 for _ in weights]
    value = sum(weight * holds for weight, holds in zip(weights, is_true, strict=True))
    assumed = [v if holds else -v for v, holds in enumerate(is_true, 1)]
    for smallest, bound in product((False, True), (value, value + 1)):
        plan = planned(list(range(1, size + 1)), weights, bound, smallest)
        clauses = list(plan.build(Pool(size)))
        assert sum(map(len, clauses)) <= plan.literals
        with Minisat22(bootstrap_with=clauses) as solver:
            assert solver.solve(assumed) == (bound == value)


def knapsack(weights):
    model = Model()
    x = model.sequence(len(weights), "ab")
    model.add(x.count("a", weights=weights) <= sum(weights) // 2)
    return model, x


def test_a_hundred_weights_take_an_adder_and_obey_the_limit(tmp_path):
    model, _ = knapsack(np.random.default_rng(0).integers(50, 100, 100))
    assert len(model.to_formula(sums="pysat").clauses()) < 6_000
    routes = model.to_formula().clauses, lambda: model.write(tmp_path / "a.cnf")
    for route in *routes, lambda: model.solve("pysat"):
        with limits(literals=5_000), pytest.raises(LimitError, match="literals=5,000"):
            route()


def test_a_tight_limit_takes_the_smaller_encoder():
    model, _ = knapsack([1 + n % 3 for n in range(100)])
    assert sum(map(len, model.to_formula(sums="pysat").clauses())) > 10_000
    with limits(literals=10_000):
        assert sum(map(len, model.to_formula(sums="pysat").clauses())) <= 10_000


def test_weights_past_64_bits_are_divided_or_added_in_full(write):
    big = 10**30
    assert read_formula(write("a.opb", f"+{big} x1 +{big} x2 >= {2 * big} ;")).clauses() == [
        [1],
        [2],
    ]
    formula = read_formula(write("b.opb", f"+{big} x1 +{big + 1} x2 +7 x3 >= {big + 3} ;"))
    with Minisat22(bootstrap_with=formula.clauses()) as solver:
        assert [solver.solve([-1, 2, x3]) for x3 in (3, -3)] == [True, False]


def test_gecode_refuses_integers_that_it_cannot_hold():
    for weight in 2**40, 2**30:
        model, x = knapsack([1, 1, 1, 1])
        model.maximize(x.count("a", weights=weight))
        with pytest.raises(SolverError, match="stop at 2,147,483,646"):
            model.solve(needs_solver("gecode"))
    model.maximize(x.count("a", weights=2**28))
    assert model.solve("gecode").cost == 2**29
