"""Telling the linear constraints that are plain clauses from those that need an encoder.

A model's conditions may become millions of the first kind. They stay in their arrays.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, group_sums, owners, run_starts
from pbenc.cnf.blocks import Clauses, LinearRows
from pbenc.cnf.sums import AtLeast

# A smaller block is quicker to take row by row.
FEWEST_ROWS = 8


class SplitRows(NamedTuple):
    """`sums` has an inequality for each row that is no clause, or two for an equality."""

    rows: LinearRows
    is_clause: Bools
    sums: list[AtLeast]

    @property
    def clause_literals(self) -> int:
        return int(np.diff(self.rows.offsets)[self.is_clause].sum())

    def runs(self) -> Iterator[Clauses | int]:
        """In the rows' order: each run of clauses, and for each other run its number of `sums`."""
        rows = self.rows
        for first, stop in pairwise([*np.flatnonzero(run_starts(self.is_clause)), len(rows)]):
            if not self.is_clause[first]:
                yield int(stop - first + rows.is_equality[first:stop].sum())
                continue
            terms = slice(rows.offsets[first], rows.offsets[stop])
            literals = (rows.literals[terms] * rows.weights[terms]).astype(np.int32)
            yield Clauses(rows.offsets[first : stop + 1] - rows.offsets[first], literals)


def split_rows(blocks: Sequence[LinearRows], keeps_clauses: bool) -> list[SplitRows]:
    """A clause on the variables of longer counts stays a sum, as it may share their counter."""
    masks = [_is_clause(b) if keeps_clauses else np.zeros(len(b), bool) for b in blocks]
    sums = [_inequalities(block, ~mask) for block, mask in zip(blocks, masks, strict=True)]
    counts = (each for own in sums for pair in own.values() for each in pair if each.bound > 1)
    counted = list({abs(literal) for each in counts for literal in each.literals})
    for block, mask, own in zip(blocks, masks, sums, strict=True):
        if counted and mask.any():
            is_within = group_sums(~np.isin(np.abs(block.literals), counted), block.offsets) == 0
            own |= _inequalities(block, mask & is_within)
            mask &= ~is_within
    return [
        SplitRows(block, mask, [each for row in sorted(own) for each in own[row]])
        for block, mask, own in zip(blocks, masks, sums, strict=True)
    ]


def _is_clause(rows: LinearRows) -> Bools:
    """Its weights are 1 or -1 on distinct variables, and one true literal is enough."""
    if len(rows) < FEWEST_ROWS or rows.weights.dtype == object:
        return np.zeros(len(rows), bool)
    row_and_variable = np.sort(owners(rows.offsets) << 32 | np.abs(rows.literals))
    is_unfit = (np.abs(rows.weights) != 1) | ~run_starts(row_and_variable)
    has_bound = rows.bound == 1 - group_sums(rows.weights < 0, rows.offsets)
    return has_bound & (group_sums(is_unfit, rows.offsets) == 0) & ~rows.is_equality


def _inequalities(rows: LinearRows, is_chosen: Bools) -> dict[int, list[AtLeast]]:
    found = {}
    for row in np.flatnonzero(is_chosen).tolist():
        terms, bound = slice(*rows.offsets[row : row + 2]), int(rows.bound[row])
        literals, weights = rows.literals[terms].tolist(), rows.weights[terms].tolist()
        found[row] = [AtLeast.of(literals, weights, bound)]
        if rows.is_equality[row]:
            found[row].append(AtLeast.of(literals, [-weight for weight in weights], -bound))
    return found
