"""The cells that a constraint is on: from what a user gives to rows of cell numbers.

A `model` here is that model's table of symbols, which tells the models apart.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pbenc.arguments import is_iterable, shown
from pbenc.arrays import Ints, distinct
from pbenc.compiler.constraints import (
    SequenceConstraint,
    check_names_differ,
    operands_of,
    symbols_among,
)
from pbenc.errors import InputError, note
from pbenc.languages.domains import Alphabet, alphabet
from pbenc.languages.names import Names, note_mismatch, spelling_hint
from pbenc.modelling.cells import Cells
from pbenc.modelling.statement import Matrix

Sequences = Cells | Iterable[Cells] | Iterable[Sequence[Cells]]


def held_by(matrices: Sequence[Matrix], sequences: list[Ints]) -> Alphabet:
    """The symbols that these cells were made with."""
    starts = [matrix.first for matrix in matrices]
    blocks = np.searchsorted(starts, np.concatenate([[], *sequences]), "right") - 1
    return alphabet(*(matrices[block].symbols for block in distinct(blocks)))


def check_alphabet(constraint: SequenceConstraint, held: Alphabet, ours: Alphabet) -> None:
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


def check_owner(model: object, owner: object) -> None:
    if owner is not model:
        raise InputError("these cells belong to another model")


def numbers_of(model: object, cells: Cells | Iterable[Cells]) -> Ints:
    if isinstance(cells, Cells):
        check_owner(model, cells.symbol_index)
        return cells.numbers
    if isinstance(cells, str) or not is_iterable(cells):
        raise InputError(f"expected cells, such as x[0] or x.rows, not {shown(cells)}")
    parts = [numbers_of(model, cell) for cell in cells]
    if len({part.shape for part in parts}) > 1:
        raise InputError("the items of a list of cells must have one shape")
    return np.array(parts, np.int64)


def sequences_of(model: object, cells: Sequences) -> list[Ints]:
    """One sequence for a row or a list of single cells; else the rows of each item."""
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
