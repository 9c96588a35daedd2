"""Refuting clauses with CaDiCaL, and reading the lemmas that its refutation needs.

CaDiCaL can trace its proof in LRAT, where each lemma lists the clauses that propagate it. Those
hints make the proof quick to check, and show which lemmas can be dropped. PySAT has no argument for
that format, but CaDiCaL reads its options from the environment.
"""

import os
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.cnf.blocks import Clauses
from pbenc.errors import InternalError, LimitError
from pbenc.proofs.conclusions import CONTRADICTION, OUT_OF_TIME
from pbenc.proofs.writer import check_size
from pbenc.runtime.result import Deadline

# CaDiCaL cannot be interrupted, so the limits are checked after each run of so many conflicts.
CONFLICTS_PER_CALL = 5_000
# The trace is binary, and is about this many times smaller than the same lemmas as text.
TEXT_PER_BYTE = 2
_BLOCK_BYTES = 1 << 22
_ADDITION = ord("a")


class Step(NamedTuple):
    """A lemma, with its hints in the order in which they propagate. IDs are CaDiCaL's."""

    id: int
    literals: list[int]
    hints: Ints


class TracedSolver:
    """A context manager for one refutation."""

    def __init__(self, blocks: Iterable[Clauses]) -> None:
        from pysat.solvers import Cadical195

        os.environ["CADICAL_LRAT"] = "1"
        try:
            self._solver: Any = Cadical195(with_proof=True)
        finally:
            del os.environ["CADICAL_LRAT"]
        # This is CaDiCaL's own configuration for unsatisfiable formulas.
        self._solver.configure({"stabilize": 0, "walk": 0})
        self._given, add_clause = 0, self._solver.add_clause
        for block in blocks:
            self._given += len(block)
            for clause in block:
                add_clause(clause)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def refute(self, deadline: Deadline, conflicts: float = np.inf) -> "Refutation | None":
        """Return None if the conflicts run out. The result stays readable when the solver is gone.

        A search has already ruled out a solution, and so it is an error if there is one.
        """
        while True:
            self._solver.conf_budget(CONFLICTS_PER_CALL)
            if answer := self._solver.solve_limited():
                raise InternalError(CONTRADICTION)
            if answer is not None:
                return self._refutation()
            check_size(TEXT_PER_BYTE * os.fstat(self._solver.prfile.fileno()).st_size)
            if not deadline.remaining:
                raise LimitError(OUT_OF_TIME)
            if (conflicts := conflicts - CONFLICTS_PER_CALL) <= 0:
                return None

    def _refutation(self) -> "Refutation":
        import pysolvers

        # This is what `get_proof` does first. It would then misread the trace as DRAT.
        pysolvers.flushpr(self._solver.prfp)
        return Refutation(np.memmap(self._solver.prfile, np.uint8, "r"), self._given)


class Refutation:
    """The lemmas on which the empty clause depends.

    `used` has the places of the given clauses on which it depends, and `ids` has their IDs.
    `last_use[id]` is the last lemma that has this clause as a hint, or 0.
    """

    def __init__(self, trace: Any, given: int) -> None:
        self._trace, self._cuts = trace, _cuts(trace)
        blocks = list(pairwise(self._cuts))
        derived, is_found = list[Ints](), False
        self.last_use, self._empty = np.zeros(0, np.int64), 0
        for first, stop in reversed(blocks):
            numbers, heads, middles, ends = _records(trace[first:stop])
            derived.append(ids := numbers[heads] >> 1)
            if not is_found and (is_found := bool((middles == heads + 1).any())):
                self._empty = int(ids[middles == heads + 1][0])
                self.last_use = np.zeros(self._empty + 1, np.int64)
                self.last_use[self._empty] = self._empty
            last_use, hinted = self.last_use, numbers >> 1
            for lemma, middle, end in np.column_stack([ids, middles, ends])[::-1].tolist():
                if lemma <= self._empty and last_use[lemma]:
                    hints = hinted[middle + 1 : end]
                    last_use[hints[last_use[hints] == 0]] = lemma
        if not is_found:
            raise InternalError("CaDiCaL's proof does not end in the empty clause")
        # CaDiCaL numbers given and derived clauses in one series, and traces only the latter.
        is_given: Bools = np.arange(self._empty + 1) > 0
        every = np.concatenate(derived)
        is_given[every[every <= self._empty]] = False
        ids = np.flatnonzero(is_given)[:given]
        self.used = np.flatnonzero(self.last_use[ids])
        self.ids = ids[self.used]

    def steps(self) -> Iterator[Step]:
        """The last step is the empty clause."""
        for first, stop in pairwise(self._cuts):
            numbers, heads, middles, ends = _records(self._trace[first:stop])
            halves = numbers >> 1
            literals = np.where(numbers & 1, -halves, halves)
            ids = halves[heads]
            is_needed = (ids <= self._empty) & (self.last_use[np.minimum(ids, self._empty)] > 0)
            needed = np.column_stack([ids, heads, middles, ends])[is_needed]
            for lemma, head, middle, end in needed.tolist():
                yield Step(lemma, literals[head + 1 : middle].tolist(), halves[middle + 1 : end])


def _cuts(trace: Any) -> list[int]:
    """Divide the trace into blocks that each begin with an added clause.

    A list of numbers ends in a zero byte. No list of hints begins with the byte of an addition,
    since that is odd and an ID is stored doubled.
    """
    cuts = [0]
    for first in range(_BLOCK_BYTES, len(trace), _BLOCK_BYTES):
        block = trace[first : first + _BLOCK_BYTES]
        found = np.flatnonzero((block[:-1] == 0) & (block[1:] == _ADDITION))
        cuts += (first + 1 + found[:1]).tolist()
    return [*cuts, len(trace)]


def _records(block: Any) -> tuple[Ints, Ints, Ints, Ints]:
    """Decode a block's numbers, which have 7 bits in each byte and the lowest bits first.

    For each added clause, also return the places of its ID, and of the zeros after its literals and
    after its hints.
    """
    data = np.asarray(block)
    last = np.flatnonzero(data < 128)
    first = np.append(0, last[:-1] + 1)
    numbers, longer, shift = (data[first] & 127).astype(np.int64), np.flatnonzero(first < last), 1
    while len(longer):
        numbers[longer] |= (data[first[longer] + shift] & 127).astype(np.int64) << 7 * shift
        longer, shift = longer[first[longer] + shift < last[longer]], shift + 1
    zeros = np.flatnonzero(numbers == 0)
    starts = np.append(0, zeros[:-1] + 1)
    additions = np.flatnonzero(numbers[starts] == _ADDITION)
    return numbers, starts[additions] + 1, zeros[additions], zeros[additions + 1]
