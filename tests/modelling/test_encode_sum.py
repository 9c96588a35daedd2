"""`encode_sum` serves a formula of the user's own."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import IDPool
from pysat.solvers import Minisat22

from pbenc import InputError, encode_sum
from pbenc.cnf.registry import Kind, registered

NAMES = [encoder.name for encoder in registered(Kind.SUMS)]
weights = st.integers(-6, 9) | st.integers(-(2**60), 2**60)
terms = st.tuples(weights, st.sampled_from([1, 2, 3, 4, 5, 6, -1, -2, -6]))


@given(st.lists(st.lists(terms, max_size=3), max_size=5), st.integers(0, 200), st.data())
def test_any_weights_on_any_literals_mean_the_sum(groups, place, data):
    totals = {
        bits: sum(weight for group in groups for weight, literal in group if literal in bits)
        for bits in product(*((v, -v) for v in range(1, 7)))
        if all(len({literal for _, literal in group if literal in bits}) < 2 for group in groups)
    }
    bound = sorted(totals.values())[place // 2 % len(totals)] - place % 2 if totals else 0
    clauses = encode_sum(groups, bound, IDPool(start_from=7), data.draw(st.sampled_from(NAMES)))
    with Minisat22(bootstrap_with=clauses) as solver:
        assert all(solver.solve(bits) == (total <= bound) for bits, total in totals.items())


def test_new_variables_come_from_the_pool_and_avoid_the_terms():
    groups, pool = [[(3, 11), (np.int64(5), 12)], [(4.0, 13), (2, -14)], [(6, 15)]], IDPool()
    first, second = ({abs(x) for c in encode_sum(groups, 9, pool) for x in c} for _ in range(2))
    assert first & second == {11, 12, 13, 14, 15}
    assert min(first) == 11
    assert pool.id() > max(second)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([(3, 1), (2, 2)], 4, IDPool()), r"groups\[0\] has 3; a term with no group"),
        (([[(1.5, 1)]], 4, IDPool()), "the weight 1.5"),
        (([[(1, 0)]], 4, IDPool()), "0 is not a DIMACS literal"),
        ((5, 4, IDPool()), "a list of lists"),
        (([], 4.5, IDPool()), "bound must be a whole number"),
        (([], 4, IDPool(), None), "encoding must be a name"),
        (([], 4, 10), "pool must be a PySAT IDPool"),
        (([], 4, IDPool(), "wachdog"), "did you mean 'watchdog'"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        encode_sum(*arguments)
