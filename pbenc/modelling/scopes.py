"""The cells that a constraint is on: from what a user gives to rows of cell numbers."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pbenc.arguments import is_iterable, shown
from pbenc.arrays import Ints
from pbenc.cnf.functions import Choice
from pbenc.compiler.constraints import (
    SequenceConstraint,
    Strength,
    as_constraint,
    check_names_differ,
    operands_of,
    symbols_among,
)
from pbenc.compiler.language import Encoding
from pbenc.compiler.model import ScopedConstraint
from pbenc.compiler.table import Table
from pbenc.errors import InputError, choice, note
from pbenc.languages.domains import Alphabet, alphabet
from pbenc.languages.names import Names, note_mismatch, spelling_hint
from pbenc.languages.operators import OnWholeSequences
from pbenc.modelling.cells import Cells
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.sums import Condition, Elementwise, Sum

Sequences = Cells | Iterable[Cells] | Iterable[Sequence[Cells]]


def held_by(model: Declarations, sequences: list[Ints]) -> Alphabet:
    """The symbols that these cells were made with."""
    cells = np.concatenate([np.zeros(0, np.int64), *sequences])
    return alphabet(*(matrix.symbols for matrix, _ in model.by_matrix(cells)))


def scoped_constraints(
    model: Declarations,
    given: object,
    on: Sequences | None,
    cyclic: bool,
    encoding: Choice | None = None,
    strength: str = "strong",
) -> list[ScopedConstraint]:
    """The constraint on each of the sequences, with every argument checked."""
    if isinstance(given, Condition):
        raise InputError("this is a condition already, and needs no model.holds or model.cost")
    if isinstance(on, OnWholeSequences):
        raise InputError("the constraint comes first, as in model.add(Regular('a*'), on=x)")
    if isinstance(given, Sum | Elementwise):
        raise InputError(
            "a sum or a cell is no constraint; compare it, as in total <= 2 or cell == 'a'"
        )
    if on is None:
        as_constraint(given)
    sequences = sequences_of(model, on)
    constraint = as_constraint(given, cyclic, held := held_by(model, sequences))
    _check_alphabet(constraint, held, model.symbols)
    for table in (each for each in operands_of(constraint) if isinstance(each, Table)):
        for row in sequences:
            table.check_length(len(row))
    if callable(encoding):
        raise InputError(
            "on a sequence, encoding is nfa, dfa or grammar; "
            "give your own encoder as sequences= to solve, write or to_formula"
        )
    form = None if encoding is None else choice(Encoding, encoding), choice(Strength, strength)
    return [ScopedConstraint(constraint, row, *form) for row in sequences]


def _check_alphabet(constraint: SequenceConstraint, held: Alphabet, ours: Alphabet) -> None:
    """Check the constraint's symbols against those of its cells, `held`, and the model's, `ours`.

    A constraint with no symbol in common with the model is a mistake, not an empty language.
    """
    for operand in operands_of(constraint):
        theirs = symbols_among(operand, ours)
        if ours and theirs and set(ours).isdisjoint(theirs):
            hint = spelling_hint(theirs[0], ours) if isinstance(theirs, Names) else ""
            cause = f"the constraint reads {list(theirs)}, but the cells hold {list(ours)}"
            raise InputError(cause + hint)
        check_names_differ(operand, held)
        note_mismatch(symbols_among(operand, held), held)


def numbers_of(model: Declarations, cells: Cells | Iterable[Cells]) -> Ints:
    if isinstance(cells, Cells):
        model.check_includes(cells.owner)
        return cells.numbers
    if isinstance(cells, Sum):
        raise InputError(
            f"expected cells, not the sum {shown(cells)}; make a cell that equals it, or for "
            "AllDifferent add a != b for each pair of sums"
        )
    if isinstance(cells, str) or not is_iterable(cells):
        raise InputError(f"expected cells, such as x[0] or x.rows, not {shown(cells)}")
    parts = [numbers_of(model, cell) for cell in cells]
    if len({part.shape for part in parts}) > 1:
        raise InputError("the items of a list of cells must have one shape")
    return np.array(parts, np.int64)


def sequences_of(model: Declarations, cells: Sequences | None) -> list[Ints]:
    """One sequence for a row or a list of single cells; else the rows of each item."""
    if cells is None:
        raise InputError("say which cells the constraint is on, as in on=x.rows")
    is_list = is_iterable(cells) and not isinstance(cells, Cells | str)
    given: Any = cells if is_list else [cells]
    items = [numbers_of(model, item) for item in given]
    if any(item.ndim > 2 for item in items):
        raise InputError("sequences are rows of cells; write cells.reshape(-1, length)")
    if items and all(item.ndim == 0 for item in items):
        return [np.array(items)]
    if any(item.ndim == 0 for item in items):
        note(
            "each item of this list is a sequence by itself, even a single cell; "
            "for one sequence, list all its cells, as in [*x, x[0]]"
        )
    return [row for item in items for row in np.atleast_2d(item)]


def is_one_sequence(cells: Sequences) -> bool:
    if isinstance(cells, Cells):
        return len(cells.shape) < 2
    items = list(cells)
    return bool(items) and all(isinstance(item, Cells) and not item.shape for item in items)
