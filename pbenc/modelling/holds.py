"""Constraints on sequences as conditions, and AllDifferent, which is always one."""

from dataclasses import replace
from functools import reduce
from operator import and_, or_

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.combined import Combined
from pbenc.compiler.model import ScopedConstraint
from pbenc.errors import InputError
from pbenc.languages.operators import Combination, OnWholeSequences, Operator
from pbenc.modelling.cells import Cells
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.scopes import Sequences, held_by, scoped_constraints, sequences_of
from pbenc.modelling.sums import Condition, constant_condition
from pbenc.modelling.terms import Accepts, Literal


class AllDifferent(OnWholeSequences):
    """No two cells have the same symbol."""

    def __init__(self, *cells: object) -> None:
        if cells:
            raise InputError(
                "AllDifferent takes no argument; write model.add(AllDifferent(), on=x)"
            )

    def __repr__(self) -> str:
        return "AllDifferent()"


def has_all_different(constraint: object) -> bool:
    if isinstance(constraint, Combination):
        return any(map(has_all_different, constraint.parts))
    return isinstance(constraint, AllDifferent)


def conditions_of(
    model: Declarations, constraint: object, on: Sequences | None, cyclic: bool
) -> list[Condition]:
    """For each of the sequences, the condition that it keeps to the constraint."""
    if isinstance(constraint, Combination):
        parts = [conditions_of(model, part, on, cyclic) for part in constraint.parts]
        if constraint.operator == Operator.NOT:
            return [~condition for condition in parts[0]]
        operator = and_ if constraint.operator == Operator.AND else or_
        return [reduce(operator, conditions) for conditions in zip(*parts, strict=True)]
    if isinstance(constraint, AllDifferent):
        return [_all_different(model, row) for row in sequences_of(model, on)]
    return [_accepts(model, each) for each in scoped_constraints(model, constraint, on, cyclic)]


def posted(literal: Literal) -> ScopedConstraint | Literal:
    """A reified constraint that must hold, or must not, needs no indicator and perhaps no DFA."""
    test, passes = literal
    if not isinstance(test, Accepts):
        return literal
    if passes:
        return test.scoped
    negation = Combined(Operator.NOT, (test.scoped.constraint,), ())
    return replace(test.scoped, constraint=negation)


def _accepts(model: Declarations, scoped: ScopedConstraint) -> Condition:
    if not len(scoped.cells):
        return constant_condition(model, not scoped.graph((), np.zeros((0, 0), bool)).is_empty)
    return Condition(model.of_cell(int(scoped.cells.max())), Literal(Accepts(scoped)))


def _all_different(model: Declarations, row: Ints) -> Condition:
    """Each symbol occurs at most once, and exactly once if there are no more symbols than cells."""
    symbols = held_by(model, [row])
    if len(row) < 2 or len(row) > len(symbols):
        return constant_condition(model, len(row) < 2)
    cells = Cells(model.of_cell(int(row.max())), row)
    counts = [cells.count(symbol) for symbol in symbols]
    return reduce(and_, [n == 1 if len(row) == len(symbols) else n <= 1 for n in counts])
