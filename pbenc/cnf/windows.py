"""Finding the counts that are windows, prefixes or totals of one sequence of indicators.

Two counts overlap along a sequence if they have the same two indicators next to each other. Such
pairs give each indicator a successor, and so form chains. A count that follows one chain without
a gap is a window on it.

A count lists its indicators in the order of their variables. A sequence may have another order,
which then shows in how its windows slide from one constraint to the next.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pbenc.cnf.indicators import Count
from pbenc.cnf.registry import Window

# An indicator can be on this many sequences, such as its row, its column and two diagonals.
MOST_DIRECTIONS = 4


class Chain(NamedTuple):
    """A sequence of signed indicators, with the keys of the counts that make each window."""

    indicators: list[int]
    windows: dict[Window, list[int]]


def find_chains(counts: Mapping[int, Count]) -> Iterator[Chain]:
    """Each count is in at most one chain."""
    left = dict(counts)
    for _ in range(MOST_DIRECTIONS):
        before = len(left)
        slid = _in_sliding_order(left)
        for chain in max(map(_chains, [left] if slid == left else [left, slid]), key=_coverage):
            yield chain
            for keys in chain.windows.values():
                for key in keys:
                    del left[key]
        if len(left) == before:
            break


def _coverage(chains: list[Chain]) -> int:
    return sum(window.length for chain in chains for window in chain.windows)


@dataclass
class _Slide:
    """Scopes that each differ from the one before by at most one indicator in and one out.

    For each indicator, `stays` has the numbers of the first and the last scope in the first
    unbroken run of scopes that contain it.
    """

    latest: set[int] = field(default_factory=set)
    steps: int = 0
    stays: dict[int, list[int]] = field(default_factory=dict)

    def leads_to(self, scope: set[int]) -> bool:
        return max(len(scope), len(self.latest)) - len(scope & self.latest) <= 1

    def add(self, scope: list[int]) -> None:
        self.latest, self.steps = set(scope), self.steps + 1
        for indicator in scope:
            stay = self.stays.setdefault(indicator, [self.steps, self.steps])
            stay[1] += stay[1] == self.steps - 1


def _in_sliding_order(counts: Mapping[int, Count]) -> dict[int, Count]:
    """Sort the indicators by when they enter a sliding window, and then by when they leave it."""
    slides, slides_of = list[_Slide](), defaultdict[int, list[_Slide]](list)
    for count in counts.values():
        own = set(scope := list(map(abs, count.indicators)))
        recent = (slide for each in scope[:2] for slide in slides_of[each][-MOST_DIRECTIONS:])
        if (slide := next((each for each in recent if each.leads_to(own)), None)) is None:
            slides.append(slide := _Slide())
        for indicator in own.difference(slide.stays):
            slides_of[indicator].append(slide)
        slide.add(scope)
    rank: dict[int, int] = {}
    for slide in sorted(slides, key=lambda slide: -slide.steps):
        for indicator in sorted(slide.stays, key=slide.stays.__getitem__):
            rank.setdefault(indicator, len(rank))
    return {
        key: Count(sorted(indicators, key=lambda each: rank[abs(each)]), bound)
        for key, (indicators, bound) in counts.items()
    }


def _pairs(indicators: list[int]) -> list[tuple[int, int]]:
    """The neighbours, with signs that are the same for a count and for its negation."""
    return [(a, b) if a > 0 else (-a, -b) for a, b in pairwise(indicators)]


def _successors(counts: Mapping[int, Count]) -> dict[int, int]:
    """Where counts disagree on a neighbour, the pair that most of them have wins."""
    scopes = dict.fromkeys(tuple(_pairs(count.indicators)) for count in counts.values())
    uses = Counter(pair for scope in scopes for pair in scope)
    shared = {
        pair: uses[pair] for scope in scopes if any(uses[p] > 1 for p in scope) for pair in scope
    }
    successor, followers = dict[int, int](), set[int]()
    for first, second in sorted(shared, key=shared.__getitem__, reverse=True):
        if first not in successor and abs(second) not in followers:
            successor[first] = second
            followers.add(abs(second))
    return successor


def _chains(counts: Mapping[int, Count]) -> list[Chain]:
    successor = _successors(counts)
    sequences, place = list[list[int]](), dict[int, tuple[int, int]]()
    for head in sorted(successor.keys() - set(map(abs, successor.values()))):
        sequence = [head]
        while (following := successor.get(abs(sequence[-1]))) is not None:
            sequence.append(following if sequence[-1] > 0 else -following)
        place.update({abs(each): (len(sequences), at) for at, each in enumerate(sequence)})
        sequences.append(sequence)
    spans: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for key, (indicators, _) in counts.items():
        pairs = _pairs(indicators)
        if pairs and pairs[0][0] in place and all(successor.get(a) == b for a, b in pairs):
            number, start = place[pairs[0][0]]
            spans[number, start, start + len(indicators)].append(key)
    chains = [Chain(sequence, {}) for sequence in sequences]
    for (number, start, stop), keys in spans.items():
        low, high = 0, stop - start
        for indicators, bound in map(counts.__getitem__, keys):
            if indicators[0] == sequences[number][start]:
                low = max(low, bound)
            else:
                high = min(high, stop - start - bound)
        chains[number].windows[Window(start, stop, low, high)] = keys
    return [chain for chain in chains if len(chain.windows) > 1]
