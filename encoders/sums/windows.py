"""Bounds on many windows of one sequence of literals, through unary counters that they share.

A counter starts at a cut between two literals and runs one way. Its column j counts the first j
literals that it meets. A window that holds a cut is the sum of two columns, one from each side of
the cut. On that sum, unit propagation is domain consistent for the window. Windows of length q need
one cut in q places, and all prefixes need one cut. For n literals and counts up to k, each length
of window thus takes O(n k) clauses.

Where there are upper and lower bounds, a window is also stated as the difference of two columns of
every counter that spans it. A column has variables only for the counts that these differences
allow. So windows and a total together prune what none of them does alone. This is the cumulative
sum of Brand, Narodytska, Quimper, Stuckey and Walsh (CP 2007), as Artigues, Hebrard,
Mayer-Eichberger, Siala and Walsh use it for car sequencing (CPAIOR 2014).
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.registry import CounterPlan, Window
from pbenc.cnf.template import Template

# The counters may have this many variables, or as many as the windows have terms, if that is more.
ALWAYS_WORTHWHILE = 60_000
# The ranges of the columns are sound after any number of sweeps. They seldom change after two.
MOST_SWEEPS = 8
# A literal that is always true. It is left out of the clauses.
TRUE = 2**31 - 1


@dataclass
class _Counter:
    """Column j, from 0, counts from `least[j]` to `most[j]` of the first j `literals`."""

    literals: range
    spanned: list[Window]
    least: list[int]
    most: list[int]

    @property
    def variables(self) -> int:
        return sum(map(self.width, range(len(self.least))))

    def width(self, column: int) -> int:
        return max(self.most[column] - self.least[column], 0)


class _Layout(NamedTuple):
    """The counters by their cut and direction, and the cut of each window that is no clause."""

    counters: dict[tuple[int, int], _Counter]
    cut_of: dict[Window, int]
    raises: bool
    lowers: bool


def plan(length: int, windows: Sequence[Window]) -> CounterPlan:
    """While the counters would be too large, the longest windows are left to other encoders."""
    while True:
        layout = _lay_out(length, windows)
        variables = sum(counter.variables for counter in layout.counters.values())
        if variables <= max(ALWAYS_WORTHWHILE, sum(window.length for window in windows)):
            break
        longest = max(window.length for window in windows)
        windows = [window for window in windows if 2 * window.length <= longest]
    literals = sum(4 * min(window.high + 2, window.length + 1) for window in layout.cut_of)
    for counter in layout.counters.values():
        literals += 10 * (counter.variables + 2 * len(counter.literals)) + 1
        for start, stop, _, _ in counter.spanned:
            literals += 2 * (counter.width(start) + counter.width(stop) + 2)
    return CounterPlan(frozenset(layout.cut_of), literals, cache(partial(_build, length, layout)))


def _lay_out(length: int, windows: Sequence[Window]) -> _Layout:
    cut_of = _cuts(length, [window for window in windows if not window.is_clause])
    # A window bounds its part on each side of its cut.
    parts: dict[tuple[int, int], list[Window]] = defaultdict(list)
    for (start, stop, low, high), cut in cut_of.items():
        for step, own, other in (1, stop - cut, cut - start), (-1, cut - start, stop - cut):
            parts[cut, step].append(Window(0, own, low - other, high))
    # Upper bounds need only the clauses that raise a count, and lower bounds those that lower it.
    most_false = max((window.length - window.high for window in windows), default=0)
    most_true = max((window.low for window in windows), default=0)
    by_start = sorted(windows) if most_false and most_true else []
    counters = {}
    for (cut, step), own_parts in parts.items():
        reach = max(part.stop for part in own_parts)
        first, last = sorted((cut, cut + step * reach))
        nearby = by_start[bisect_left(by_start, (first,)) : bisect_left(by_start, (last,))]
        spanned = [_seen_from(cut, window) for window in nearby if window.stop <= last]
        least, most = _ranges(reach, spanned + own_parts)
        # With bounds on one side only, a count stops once it is safe from every one of them.
        if not most_true:
            least = [max(column - most_false, 0) for column in range(reach + 1)]
        elif not most_false:
            most = [min(column, most_true) for column in range(reach + 1)]
        counters[cut, step] = _Counter(range(first + 1, last + 1)[::step], spanned, least, most)
    return _Layout(counters, cut_of, raises=most_false > 0, lowers=most_true > 0)


def _seen_from(cut: int, window: Window) -> Window:
    """A window on one side of the cut, between two columns of that side's counter."""
    start, stop = sorted((abs(window.start - cut), abs(window.stop - cut)))
    return window._replace(start=start, stop=stop)


def _cuts(length: int, windows: list[Window]) -> dict[Window, int]:
    """Longest first, a window takes a cut that it holds, or else makes one at an end of its own.

    Of its two ends, it takes the one that more of the remaining windows hold.
    """
    holders = np.zeros(length + 1, np.int64)
    for window in windows:
        holders[window.start : window.stop + 1] += 1
    cuts, cut_of = list[int](), {}
    for window in sorted(windows, key=lambda window: (-window.length, window.start)):
        place = bisect_left(cuts, window.start)
        if place == len(cuts) or cuts[place] > window.stop:
            insort(cuts, max(window.stop, window.start, key=holders.item))
        cut_of[window] = cuts[place]
        holders[window.start : window.stop + 1] -= 1
    return cut_of


def _ranges(reach: int, windows: list[Window]) -> tuple[list[int], list[int]]:
    """The least and the most count of each column, by Bellman-Ford on the differences."""
    least, most = [0] * (reach + 1), list(range(reach + 1))
    windows = windows + [Window(column, column + 1, 0, 1) for column in range(reach)]
    forwards = sorted(windows, key=lambda window: window.stop)
    backwards = sorted(windows, reverse=True)
    for _ in range(MOST_SWEEPS):
        before = least + most
        for start, stop, low, high in backwards:
            least[start] = max(least[start], least[stop] - high)
            most[start] = min(most[start], most[stop] - low)
        # This sweep is last: a column's clauses need its range within a step of the one before.
        for start, stop, low, high in forwards:
            least[stop] = max(least[stop], least[start] + low)
            most[stop] = min(most[stop], most[start] + high)
        if before == least + most:
            break
    return least, most


class _Column(NamedTuple):
    """`first` is the variable for a count of `least` + 1 or more, and the others follow it."""

    least: int
    most: int
    first: int

    def at_least(self, count: int) -> int:
        if count <= self.least:
            return TRUE
        return self.first + count - self.least - 1 if count <= self.most else -TRUE

    @property
    def counts(self) -> range:
        return range(self.least, self.most + 1)


def _build(length: int, layout: _Layout) -> Template:
    steps = [_raise] * layout.raises + [_lower] * layout.lowers
    clauses: list[tuple[int, ...]] = []
    top, columns = length, {}
    for key, counter in layout.counters.items():
        if any(least > most for least, most in zip(counter.least, counter.most, strict=True)):
            return Template.constant(False, length)
        own = columns[key] = list[_Column]()
        for least, most in zip(counter.least, counter.most, strict=True):
            own.append(_Column(least, most, top + 1))
            top += most - least
        for literal, before, after in zip(counter.literals, own, own[1:], strict=False):
            clauses += chain.from_iterable(step(before, literal, after) for step in steps)
        for start, stop, low, high in counter.spanned:
            clauses += _at_most_more(own[start], own[stop], high if high < stop - start else None)
            clauses += _at_most_more(own[stop], own[start], -low if low else None)
    for window, cut in layout.cut_of.items():
        left, right = columns[cut, -1][cut - window.start], columns[cut, 1][window.stop - cut]
        clauses += _total_within(left, right, window)
    kept = [[x for x in clause if x != -TRUE] for clause in clauses if TRUE not in clause]
    return Template(Clauses.from_lists(kept), length, top - length)


def _raise(before: _Column, literal: int, after: _Column) -> Iterator[tuple[int, ...]]:
    """after >= before + literal."""
    for count in before.counts:
        yield -before.at_least(count), after.at_least(count)
        yield -before.at_least(count), -literal, after.at_least(count + 1)


def _lower(before: _Column, literal: int, after: _Column) -> Iterator[tuple[int, ...]]:
    """after <= before + literal."""
    for count in before.counts:
        yield before.at_least(count + 1), -after.at_least(count + 2)
        yield before.at_least(count + 1), literal, -after.at_least(count + 1)


def _at_most_more(base: _Column, other: _Column, more: int | None) -> list[tuple[int, ...]]:
    """other <= base + more."""
    if more is None:
        return []
    return [(-other.at_least(count), base.at_least(count - more)) for count in other.counts]


def _total_within(left: _Column, right: _Column, window: Window) -> Iterator[tuple[int, ...]]:
    for count in left.counts:
        yield -left.at_least(count), -right.at_least(window.high + 1 - count)
        yield left.at_least(count + 1), right.at_least(window.low - count)
