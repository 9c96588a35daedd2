"""A model's rows: the sequences that its Grammar and Regular constraints tie together."""

from dataclasses import dataclass

import numpy as np

from encoders.arrays import Ints, distinct
from pbenc.spec.model import Posting, Spec


class NoStructure(Exception):
    """The model is not one that the engine can take. The message says why."""


@dataclass(frozen=True, eq=False)
class Row:
    """Each of `postings` is on a stretch of the `cells`, which begins at its place in `starts`."""

    cells: Ints
    postings: list[Posting]
    starts: list[int]


def find_rows(spec: Spec) -> list[Row]:
    """In the order of their first cells. Cells under no such constraint are in none."""
    postings = [posting for posting in spec.postings if len(posting.cells)]
    if not postings:
        raise NoStructure("no sequence has a constraint")
    leader = list(range(len(postings)))

    def leader_of(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    posting_of_cell = np.full(len(spec.allowed), -1)
    for number, posting in enumerate(postings):
        for other in set(posting_of_cell[posting.cells].tolist()) - {-1}:
            leader[leader_of(other)] = number
        posting_of_cell[posting.cells] = number
    groups: dict[int, list[Posting]] = {}
    for number, posting in enumerate(postings):
        groups.setdefault(leader_of(number), []).append(posting)
    return sorted(map(_row, groups.values()), key=lambda row: row.cells[0])


def _row(postings: list[Posting]) -> Row:
    """In the order of a constraint on all the cells, or else of their numbers."""
    every = distinct(np.concatenate([posting.cells for posting in postings]))
    cells = max((posting.cells for posting in postings), key=len)
    if not np.array_equal(np.sort(cells), every):
        cells = every
    starts = [int((cells == posting.cells[0]).argmax()) for posting in postings]
    for posting, start in zip(postings, starts, strict=True):
        if not np.array_equal(cells[start : start + len(posting.cells)], posting.cells):
            raise NoStructure("sequences cross each other, or repeat a cell")
    return Row(cells, postings, starts)
