"""Find a model's rows: the sequences of cells that Grammar and Regular constraints connect."""

from dataclasses import dataclass

import numpy as np

from pbenc.arrays import Ints, distinct
from pbenc.compiler.model import ScopedConstraint, Spec


class NoDecomposition(Exception):
    """The model has no block-angular structure that can be used. The message says why."""


@dataclass(frozen=True, eq=False)
class Row:
    """A row's cells, and the constraints on them.

    The scope of `scoped_constraints[i]` is `cells[places[i]]`, and its places are in increasing
    order.
    """

    cells: Ints
    scoped_constraints: list[ScopedConstraint]
    places: list[Ints]


def find_rows(spec: Spec) -> list[Row]:
    """Return the rows in the order of their first cells.

    A cell under no Grammar or Regular constraint is in no row, unless it is an auxiliary cell that
    depends on one row only.
    """
    scoped_constraints = [scoped for scoped in spec.scoped_constraints if len(scoped.cells)]
    if not scoped_constraints:
        raise NoDecomposition("no sequence has a constraint")
    groups = _components(scoped_constraints, len(spec.allowed))
    own = [_own_cells(group, spec.own_cells) for group in groups]
    row_of, rank = np.full((2, len(spec.allowed)), -1)
    for number, cells in enumerate(own):
        row_of[cells], rank[cells] = number, np.arange(len(cells))
    # An auxiliary cell that depends on one row only joins that row, after the last cell it reads.
    for cell, reads in enumerate(spec.reads, spec.own_cells):
        if len(rows := set(row_of[reads].tolist())) == 1:
            row_of[cell], rank[cell] = rows.pop(), rank[reads].max()
    in_order = np.lexsort((rank, row_of))
    by_row = np.split(in_order, row_of[in_order].searchsorted(np.arange(len(groups))))[1:]
    found = []
    for cells, group in zip(by_row, groups, strict=True):
        # A constraint on the whole row gives the order of its auxiliary cells too.
        if len(group) == 1 and len(group[0].cells) == len(cells):
            cells = group[0].cells
        rank[cells] = np.arange(len(cells))
        found.append(Row(cells, group, [rank[scoped.cells] for scoped in group]))
    return sorted(found, key=lambda row: row.cells[0])


def _components(
    scoped_constraints: list[ScopedConstraint], cells: int
) -> list[list[ScopedConstraint]]:
    """Group the constraints into connected components by shared cells, with union-find."""
    parent = list(range(len(scoped_constraints)))

    def root_of(number: int) -> int:
        while parent[number] != number:
            parent[number] = parent[parent[number]]
            number = parent[number]
        return number

    constraint_of_cell = np.full(cells, -1)
    for number, scoped in enumerate(scoped_constraints):
        for other in set(constraint_of_cell[scoped.cells].tolist()) - {-1}:
            parent[root_of(other)] = number
        constraint_of_cell[scoped.cells] = number
    groups: dict[int, list[ScopedConstraint]] = {}
    for number, scoped in enumerate(scoped_constraints):
        groups.setdefault(root_of(number), []).append(scoped)
    return list(groups.values())


def _own_cells(scoped_constraints: list[ScopedConstraint], own_cells: int) -> Ints:
    """Order the cells of one component, leaving out the auxiliary cells.

    If one constraint covers them all, it gives the order, and the others may skip cells. Otherwise
    the cells are ordered by number, and every constraint must cover a contiguous range.
    """
    sequences = [scoped.cells[scoped.cells < own_cells] for scoped in scoped_constraints]
    every, cells = distinct(np.concatenate(sequences)), max(sequences, key=len)
    may_skip = np.array_equal(np.sort(cells), every)
    place = np.argsort(cells) if may_skip else np.arange(len(every))
    for sequence in sequences:
        steps = np.diff(place[every.searchsorted(sequence)])
        if not (steps >= 1 if may_skip else steps == 1).all():
            raise NoDecomposition("sequences cross each other, or repeat a cell")
    return cells if may_skip else every
