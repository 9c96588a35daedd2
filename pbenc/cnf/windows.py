"""Finding the counts that are windows, prefixes or totals of one sequence of indicators.

Two counts overlap along a sequence if they have the same two indicators next to each other. Such
pairs give each indicator a successor, and so form chains. A count that follows one chain without
a gap is a window on it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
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
        for chain in _chains(left):
            yield chain
            for keys in chain.windows.values():
                for key in keys:
                    del left[key]
        if len(left) == before:
            break


def _pairs(indicators: tuple[int, ...] | list[int]) -> list[tuple[int, int]]:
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
