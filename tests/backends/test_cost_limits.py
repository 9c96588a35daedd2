"""Each encoder of sums bounds an objective, in each SAT search alone."""

from dataclasses import replace

import numpy as np
import pytest
from effort import sample
from random_opb import RandomOpb

from pbenc.backends import maxsat, sat
from pbenc.backends.cost_limits import CostLimits
from pbenc.backends.oracle import Oracle
from pbenc.cnf.registry import Kind, registered
from pbenc.compiler.formula import simplified
from pbenc.errors import InternalError
from pbenc.formats.formulas import read_formula_file
from pbenc.runtime.result import best_of

NAMES = [encoder.name for encoder in registered(Kind.SUMS)]


def read(write, text, sums):
    file = read_formula_file(write("case.opb", text))
    return replace(simplified(file.formula), sums=sums), file.sign


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("search", [sat.search, maxsat.from_above])
def test_the_optimum_is_that_of_brute_force(search, name, write):
    for seed in range(NAMES.index(name) * 1000, NAMES.index(name) * 1000 + sample(24)):
        case = RandomOpb(seed)
        if search is sat.search:
            case.objective = [(int(np.sign(weight)), x) for weight, x in case.objective]
        formula, sign = read(write, case.text(), name)
        best = best_of(search(formula, "minisat22")).times(sign)
        assert (best.is_final, best.cost) == (True, case.optimum()), seed


def test_a_lower_limit_adds_no_clause_and_a_higher_one_lifts_the_first(write):
    text = "min: +3 x1 +5 x2 +7 x3 +11 x4 ;\n+1 x1 +1 x2 +1 x3 +1 x4 >= 2 ;\n"
    formula, _ = read(write, text, "watchdog")
    costs = CostLimits(formula.objective, oracle := Oracle(formula, "minisat22"))
    assert not oracle.solve(costs.at_most(5))
    assert oracle.solve(costs.at_most(14))
    top = oracle.top
    assert [oracle.solve(costs.at_most(limit)) for limit in (10, 8, 7, 9)] == [1, 1, 0, 1]
    assert oracle.top == top


@pytest.mark.parametrize("search", [sat.search, maxsat.from_above])
def test_an_encoder_that_bounds_nothing_ends_the_search(search, write):
    text = "min: +1 x1 +1 x2 +1 x3 +1 x4 ;\n" + "".join(f"+1 x{v} >= 1 ;\n" for v in (1, 2, 3))
    formula, _ = read(write, text, lambda groups, bound, pool: [])
    with pytest.raises(InternalError, match="passes the limit on its cost"):
        list(search(formula, "minisat22"))
