"""The word of least weight under a grammar, by weighted CYK, without building its AND/OR graph.

With a weight for each position and symbol, the least weight of nonterminal A on a span is

    best(A, start, length) = min best(B, start, k) + best(C, start + k, length - k)

over the productions A -> B C and the splits k. One array operation takes all the starts and splits
of a production and a length. The time is cubic in the length, and the memory quadratic.
"""

from collections import defaultdict

import numpy as np

from pbenc.arrays import Ints
from pbenc.languages.automata.layered import FAR
from pbenc.languages.grammar.cyk import Leaves
from pbenc.languages.grammar.normal import NormalForm
from pbenc.languages.grammar.spans import Spans
from pbenc.size_limits import check_limit


def cheapest_word(grammar: NormalForm, leaves: Leaves, weight: Ints) -> Ints | None:
    """`weight[position, symbol]` is never negative. Return None if there is no word."""
    place = {head: number for number, head in enumerate(grammar.pairs)}
    best, size = _least_weights(grammar, place, leaves, weight), len(leaves)
    if best[place[0], 0, size] == FAR:
        return None
    word, pending = np.zeros(size, np.int64), [(0, 0, size)]
    while pending:
        head, start, length = pending.pop()
        if length == 1:
            word[start] = min(leaves[start][head], key=weight[start].__getitem__)
            continue
        splits = np.arange(1, length)
        for (left, right, _), spans in grammar.pairs[head].items():
            totals = (
                best[place[left], start, splits]
                + best[place[right], start + splits, length - splits]
            )
            if spans.at(start) >> length & 1 and totals.min() == best[place[head], start, length]:
                split = int(splits[totals.argmin()])
                pending += (left, start, split), (right, start + split, length - split)
                break
    return word


def _least_weights(
    grammar: NormalForm, place: dict[int, int], leaves: Leaves, weight: Ints
) -> Ints:
    """`best[place[nonterminal], start, length]`, which is `FAR` where nothing is derived."""
    size = len(leaves)
    shape = 2, len(place), size + 1, size + 1
    check_limit("parse_table", 64 * int(np.prod(shape)), "weighted CYK needs a table of {} bits")
    # The second table has the same by end, with lengths falling, so that splits are contiguous.
    by_start, by_end = np.full(shape, FAR)
    heads_of: dict[tuple[int, int], list[tuple[int, Spans]]] = defaultdict(list)
    for head, pairs in grammar.pairs.items():
        for (left, right, _), spans in pairs.items():
            heads_of[place[left], place[right]].append((place[head], spans))
    for start, (here, own) in enumerate(zip(leaves, weight.tolist(), strict=True)):
        for head, symbols in here.items():
            by_start[place[head], start, 1] = min(map(own.__getitem__, symbols))
    # The lengths derived so far bound the splits, so a terminal's production takes one split.
    shortest, longest = [size + 1] * len(place), [0] * len(place)
    for length in range(1, size + 1):
        starts = size - length + 1
        column = by_start[:, :starts, length]
        for (left, right), heads in heads_of.items():
            first = max(shortest[left], length - longest[right])
            stop = min(longest[left], length - shortest[right]) + 1
            if first < stop:
                rights = by_end[right, length:, size - length + first : size - length + stop]
                totals = (by_start[left, :starts, first:stop] + rights).min(axis=1)
                for head, spans in heads:
                    is_allowed = spans.lengths is None or [
                        m >> length & 1 == 1 for m in spans.lengths[:starts]
                    ]
                    np.minimum(column[head], totals, out=column[head], where=is_allowed)
        by_end[:, length:, size - length] = column
        for head in np.flatnonzero(column.min(axis=1) < FAR).tolist():
            shortest[head], longest[head] = min(shortest[head], length), length
    return by_start
