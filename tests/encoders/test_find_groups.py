"""At-most-one groups are found in an OPB file, and its clauses have exactly its solutions."""

from itertools import combinations, product

import pytest
from effort import sample
from pysat.solvers import Minisat22
from random_opb import RandomOpb

from pbenc import read_formula
from pbenc.cnf.registry import Kind, registered
from pbenc.compiler.formula import to_cnf

NAMES = [encoder.name for encoder in registered(Kind.SUMS)]


@pytest.mark.parametrize("name", NAMES)
def test_the_clauses_agree_with_brute_force(name, write):
    grouped = 0
    for seed in range(NAMES.index(name) * 1000, NAMES.index(name) * 1000 + sample(60)):
        case = RandomOpb(seed)
        formula = read_formula(write("case.opb", case.text()))
        formula.sums = name
        with Minisat22(bootstrap_with=formula.clauses()) as solver:
            every = product(*((v, -v) for v in range(1, case.variables + 1)))
            assert list(filter(solver.solve, every)) == case.solutions(), seed
        grouped += bool(len(to_cnf(formula).groups.is_exact))
    assert grouped == 0 if name == "pysat" else grouped > sample(60) // 2


def groups_of(write, *rows):
    weighted = " ".join(f"+{v + 2} x{v}" for v in range(1, 10)) + " <= 17 ;\n"
    groups = to_cnf(read_formula(write("a.opb", "".join([*rows, weighted])))).groups
    return [(groups.members(n), bool(is_exact)) for n, is_exact in enumerate(groups.is_exact)]


def row(variables, relation):
    return " ".join(f"+1 x{v}" for v in variables) + f" {relation} 1 ;\n"


def test_each_guise_of_a_group_is_found(write):
    pairs = [row(pair, "<=") for pair in combinations([7, 8, 9], 2)]
    found = groups_of(write, row([1, 2, 3], "="), row([4, 5, 6], "<="), *pairs)
    assert found == [([1, 2, 3], True), ([4, 5, 6], False), ([7, 8, 9], False)]
    assert groups_of(write, *pairs, row([7, 8, 9], ">=")) == [([7, 8, 9], True)]


def test_of_groups_that_overlap_those_win_that_leave_the_fewest_inputs(write):
    found = groups_of(
        write, row([1, 5, 9], "<="), row([1, 2, 3, 4], "<="), row([5, 6, 7, 8, 9], "<=")
    )
    assert sorted(found) == [([1, 2, 3, 4], False), ([5, 6, 7, 8, 9], False)]
