"""Explaining why the rules reject a day, for any grammar.

Each test fixes a part of the rejected day, and asks by a shortest-path computation whether some
legal day agrees with that part. The parts grow until one fails: a run of one symbol, a change
between two runs, the length of the shift, and finally the prefixes of the day.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pbenc.arrays import Bools
from pbenc.compiler.language import numbered
from pbenc.decomposition.problem import RowLanguage
from pbenc.languages.grammar.rules import Grammar
from pbenc.planner.clock import duration
from pbenc.planner.covers import stretches
from pbenc.planner.problem import ANYONE, Problem


def diagnose(problem: Problem, row: Sequence[str]) -> list[tuple[int, str]]:
    """Return one or more faults, each with the slot at which it begins."""
    return _Day(problem, problem.grammar, row, problem.allowed(ANYONE), 0).faults()


def diagnose_shift(
    problem: Problem, grammar: Grammar, word: Sequence[str], first: int
) -> list[tuple[int, str]]:
    """As `diagnose`, for a shift of a plan, in a word that begins at the slot `first`."""
    slots = np.arange(first, first + len(word))
    allowed = problem.allowed(ANYONE)[slots % problem.demand.slots]
    allowed |= np.array(problem.symbols) == problem.off_duty
    found = _Day(problem, grammar, word, allowed, first).faults()
    return [((first + at) % problem.demand.slots, cause) for at, cause in found]


class _Day:
    def __init__(
        self, problem: Problem, grammar: Grammar, row: Sequence[str], is_open: Bools, first: int
    ) -> None:
        self.problem, self.row, self.first = problem, row, first
        self.symbols = np.array(problem.symbols)
        self.has = np.array(row)[:, None] == self.symbols
        graph = problem.unfold(grammar, is_open | self.has)
        self.language = RowLanguage(numbered(graph, problem.symbols))
        self.parts = list(stretches(row))
        on_duty = [part for part in self.parts if part[0] != problem.off_duty]
        self.begin, self.end = on_duty[0][1], on_duty[-1][2]

    def faults(self) -> list[tuple[int, str]]:
        if self.language.graph.is_empty:
            at = self.begin if self.problem.plan else 0
            return [(at, "no shift that the rules allow fits the opening hours")]
        return (
            self.bad_stretches()
            or self.bad_changes()
            or self.bad_length()
            or self.first_departure()
        )

    def bad_stretches(self) -> list[tuple[int, str]]:
        found = []
        for symbol, begin, end in self.parts:
            if not self.begin <= begin < self.end or self._has_stretch(symbol, begin, end):
                continue
            ends = range(begin + 1, len(self.row) + 1)
            lengths = [stop - begin for stop in ends if self._has_stretch(symbol, begin, stop)]
            if symbol == self.problem.off_duty:
                cause = f"the shift has a gap until {self.problem.calendar.time(self.first + end)}"
            elif lengths:
                cause = f"{symbol} is {self._time(end - begin)}; {self._allowing(lengths)}"
            else:
                cause = self._bad_start(begin) or f"{symbol} cannot start at this time"
            found.append((begin, cause))
        return found

    def bad_changes(self) -> list[tuple[int, str]]:
        found = []
        for (before, _, slot), (after, _, _) in pairwise(self.parts):
            if self._fits(self._agreeing(slot - 1, slot + 1)):
                continue
            if self.problem.off_duty == before:
                cause = self._bad_start(slot) or f"a shift cannot start with {after} at this time"
                found.append((slot, cause))
            elif self.problem.off_duty == after:
                found.append((slot, f"a shift cannot end with {before} at this time"))
            else:
                found.append((slot, f"{after} cannot follow {before} directly"))
        return found

    def bad_length(self) -> list[tuple[int, str]]:
        ends = range(self.begin + 1, len(self.row) + 1)
        lengths = [end - self.begin for end in ends if self._has_shift(end)]
        if not lengths or self.end - self.begin in lengths:
            return []
        return [
            (
                self.begin,
                f"the shift is {self._time(self.end - self.begin)}; {self._allowing(lengths)}",
            )
        ]

    def first_departure(self) -> list[tuple[int, str]]:
        """Report the end of the shortest prefix that no legal day has."""
        slots = range(len(self.row))
        slot = bisect_left(
            slots, True, key=lambda last: not self._fits(self._agreeing(0, last + 1))
        )
        wanted = []
        for symbol in self.problem.symbols:
            allowed = self._agreeing(0, slot)
            allowed[slot] = self.symbols == symbol
            if self._fits(allowed):
                wanted.append("the end of the shift" if symbol == self.problem.off_duty else symbol)
        symbol, begin, _ = next(part for part in self.parts if slot < part[2])
        wish = f"the rules want {' or '.join(wanted)}"
        if begin < slot:
            return [(slot, f"after {self._time(slot - begin)} of {symbol}, {wish}")]
        if symbol == self.problem.off_duty:
            return [(slot, f"the shift stops, but {wish}")]
        return [(slot, f"{wish} here, not {symbol}")]

    def _bad_start(self, slot: int) -> str | None:
        """The fault of a shift that begins in this slot, if none at all can."""
        if slot != self.begin or any(map(self._has_shift, range(slot + 1, len(self.row) + 1))):
            return None
        return "the rules and opening hours leave no shift that starts at this time"

    def _fits(self, allowed: Bools) -> bool:
        """Whether some legal day lies within `allowed[slot, symbol]`."""
        return self.language.hypergraph.shortest((~allowed).astype(np.int64))[0][-1] == 0

    def _agreeing(self, begin: int, end: int) -> Bools:
        allowed = np.ones_like(self.has)
        allowed[begin:end] = self.has[begin:end]
        return allowed

    def _has_stretch(self, symbol: str, begin: int, end: int) -> bool:
        allowed = np.ones_like(self.has)
        allowed[max(begin - 1, 0) : end + 1] = self.symbols != symbol
        allowed[begin:end] = self.symbols == symbol
        return self._fits(allowed)

    def _has_shift(self, end: int) -> bool:
        allowed = np.tile(self.symbols == self.problem.off_duty, (len(self.row), 1))
        allowed[[self.begin, end - 1]] = self.symbols != self.problem.off_duty
        allowed[self.begin + 1 : end - 1] = True
        return self._fits(allowed)

    def _time(self, slots: int) -> str:
        return duration(slots * self.problem.demand.slot_minutes)

    def _allowing(self, lengths: list[int]) -> str:
        is_allowed = [length in lengths for length in range(max(lengths) + 1)]
        ranges = [
            self._time(first) + (f" to {self._time(stop - 1)}" if stop - first > 1 else "")
            for holds, first, stop in stretches(is_allowed)
            if holds
        ]
        return f"the rules allow {' or '.join(ranges)}"
