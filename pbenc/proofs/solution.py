"""Extending a solution to all the variables of the OPB file, as the checker needs it."""

from dataclasses import replace

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.backends.oracle import DEFAULT_SOLVER, truth_table
from pbenc.cnf.blocks import Clauses, clause_table
from pbenc.compiler.compile import Copies, Layout
from pbenc.compiler.evaluate import broken_rows, is_broken
from pbenc.compiler.formula import Formula
from pbenc.errors import InternalError
from pbenc.runtime.result import best_of


def from_cells(formula: Formula, layout: Layout, symbol_of_cell: Ints) -> Bools:
    """`formula.cell_literals` has all the cells. Each template is completed on its own."""
    is_true = np.zeros(formula.variables + 1, bool)
    is_true[formula.cell_literals[np.arange(len(symbol_of_cell)), symbol_of_cell]] = True
    for copies in *layout.cells, *layout.sequences, *layout.orders, *layout.counters:
        if copies.template.auxiliaries:
            _complete(copies, is_true)
    return checked(formula, is_true)


def cheapest_completion(formula: Formula, is_true: Bools, cells: int) -> Bools:
    """The cheapest solution that agrees with this one on the first so many cells."""
    from pbenc.backends.maxsat import by_cores

    literals = formula.cell_literals[:cells]
    fixed = clause_table(literals[is_true[literals] & (literals != 0)])
    best = best_of(by_cores(replace(formula, blocks=[*formula.blocks, fixed]), DEFAULT_SOLVER))
    return checked(formula, is_true if best.solution is None else best.solution)


def with_relaxation_variables(formula: Formula, is_true: Bools) -> Bools:
    """Set the variables that `relaxed` added, each of which ends a soft clause."""
    given, is_true = len(is_true), np.pad(is_true, (0, formula.variables + 1 - len(is_true)))
    for block in formula.blocks:
        if isinstance(block, Clauses):
            last = block.literals[block.offsets[1:] - 1][is_broken(block, is_true)]
            is_true[last[last >= given]] = True
    return checked(formula, is_true)


def checked(formula: Formula, is_true: Bools) -> Bools:
    if broken_rows(formula, is_true):
        raise InternalError("a solution breaks the formula that its proof is about")
    return is_true


def _complete(copies: Copies, is_true: Bools) -> None:
    from pysat.solvers import Minisat22

    template = copies.template
    inputs, top = np.arange(1, template.inputs + 1), template.inputs + template.auxiliaries
    with Minisat22(bootstrap_with=list(template.clauses)) as solver:
        for own, auxiliaries in zip(copies.inputs, copies.auxiliaries, strict=True):
            if solver.solve(np.where(is_true[own], inputs, -inputs).tolist()):
                is_true[auxiliaries] = truth_table(solver.get_model(), top)[template.inputs + 1 :]
