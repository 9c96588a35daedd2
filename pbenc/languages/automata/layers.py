"""The working form of an unfolded automaton: a list of layers, each numbered from 0.

The first layer leaves state 0, and the last one enters state 0. Every operation here is a few
array steps a layer, so that time grows linearly with the length of the word.
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import (
    Bools,
    Ints,
    distinct,
    member_count,
    members,
    number_groups,
    offsets_from_groups,
    run_starts,
)
from pbenc.size_limits import check_limit

# The result of merging a layer of up to this many transitions is cached, since layers repeat.
LARGEST_CACHED = 500
# The sink that the last layer of a completed DFA enters.
REJECTING = 1


class Layer(NamedTuple):
    """The transitions that read one position."""

    source: Ints
    symbol: Ints
    target: Ints


def check_transitions(count: int) -> None:
    what = "the unfolded automaton has {} transitions or more"
    check_limit("transitions", count, what, "Use a shorter word or a smaller automaton")


def reverse(layers: list[Layer]) -> list[Layer]:
    return [Layer(target, symbol, source) for source, symbol, target in reversed(layers)]


def merge_backward(layers: list[Layer], symbols: int) -> tuple[list[Layer], bool]:
    """Merge states with the same transitions out, last layer first; say whether any merged.

    On a trimmed DFA this is Revuz's minimisation.
    """
    merged = []
    number, count = np.zeros(1, np.int64), 1
    has_merged = False
    # Far from the ends of a long word the layers repeat, and so do their results.
    seen: dict[bytes, tuple[Layer, Ints, int]] = {}
    for layer in reversed(layers):
        is_small = len(layer.source) <= LARGEST_CACHED
        key = (
            np.concatenate([[count], layer.source, layer.symbol, number[layer.target]]).tobytes()
            if is_small
            else b""
        )
        if key not in seen or not is_small:
            seen[key] = _merge_layer(layer._replace(target=number[layer.target]), count, symbols)
        result, number, count = seen[key]
        has_merged |= count < len(number)
        merged.append(result)
    return merged[::-1], has_merged


def _merge_layer(layer: Layer, targets: int, symbols: int) -> tuple[Layer, Ints, int]:
    """The layer with equal sources merged, each source's new number, and how many are left."""
    labels = symbols * targets
    source, label = np.divmod(
        distinct(layer.source * labels + layer.symbol * targets + layer.target), labels
    )
    number, count = number_groups(label, source)
    if count < len(number):
        source, label = np.divmod(distinct(number[source] * labels + label), labels)
    else:
        source = number[source]
    return Layer(source, *np.divmod(label, targets)), number, count


def merge_both_ways(layers: list[Layer], symbols: int) -> list[Layer]:
    """The paper's heuristic for an NFA: merge backward, then forward, until nothing merges."""
    layers, _ = merge_backward(layers, symbols)
    is_reversed, has_merged = False, True
    while has_merged:
        layers, has_merged = merge_backward(reverse(layers), symbols)
        is_reversed = not is_reversed
    return reverse(layers) if is_reversed else layers


def determinize(layers: list[Layer], symbols: int) -> list[Layer]:
    """The subset construction. The layers are trimmed and sorted by source."""
    result = []
    subset = state = np.zeros(1, np.int64)
    subsets = 0
    way_out = "Use the NFA"
    for layer in layers:
        offsets = offsets_from_groups(layer.source, 0)
        what = "a layer of the subset construction takes {} transitions"
        check_limit("transitions", member_count(offsets, state), what, way_out)
        place, transition = members(offsets, state)
        targets = int(layer.target.max()) + 1
        move = subset[place] * symbols + layer.symbol[transition]
        move, target = np.divmod(distinct(move * targets + layer.target[transition]), targets)
        number, count = number_groups(target, move)
        subsets += count
        check_limit("subsets", subsets, "the DFA has {} states or more", way_out)
        is_first = run_starts(move)
        result.append(Layer(*np.divmod(move[is_first], symbols), number))
        subset, state = np.divmod(
            distinct(number[is_first.cumsum() - 1] * targets + target), targets
        )
    return result


def intersect(
    first: list[Layer], second: list[Layer], symbols: int
) -> tuple[list[Layer], tuple[list[Ints], list[Ints]]]:
    """The reachable part of the product, and the transitions of each side that make up its own.

    Layers are trimmed, and sorted by source and symbol.
    """
    result, our_moves, their_moves = [], [], []
    ours = theirs = np.zeros(1, np.int64)
    total = 0
    for one, other in zip(first, second, strict=True):
        our_offsets = offsets_from_groups(one.source, 0)
        check_transitions(total + member_count(our_offsets, ours))
        pair, our_move = members(our_offsets, ours)
        groups = (int(other.source[-1]) + 1) * symbols
        their_offsets = offsets_from_groups(other.source * symbols + other.symbol, groups)
        wanted = theirs[pair] * symbols + one.symbol[our_move]
        total += member_count(their_offsets, wanted)
        check_transitions(total)
        match, their_move = members(their_offsets, wanted)
        width = int(other.target.max()) + 1
        our_moves.append(our_move[match])
        their_moves.append(their_move)
        entered = one.target[our_moves[-1]] * width + other.target[their_move]
        pairs = distinct(entered)
        result.append(Layer(pair[match], other.symbol[their_move], pairs.searchsorted(entered)))
        ours, theirs = np.divmod(pairs, width)
    return result, (our_moves, their_moves)


def complement(layers: list[Layer], allowed: Bools) -> list[Layer]:
    """The other words within `allowed[position, symbol]`, given a trimmed DFA."""
    *first, last = completed(layers, allowed)
    is_rejected = last.target == REJECTING
    source, symbol = last.source[is_rejected], last.symbol[is_rejected]
    return [*first, Layer(source, symbol, 0 * source)]


def completed(layers: list[Layer], allowed: Bools) -> list[Layer]:
    """Give a trimmed DFA a sink in each layer, so that it reads every word within `allowed`.

    The last layer then enters two states: 0, and the sink `REJECTING`.
    """
    result, sources, total = [], 1, 0
    for position, (layer, domain) in enumerate(zip(layers, allowed, strict=True), 1):
        check_transitions(total := total + sources * len(domain))
        sink = REJECTING if position == len(layers) else int(layer.target.max(initial=-1)) + 1
        table = np.full((sources, len(domain)), sink)
        table[layer.source, layer.symbol] = layer.target
        source, symbol = np.nonzero(np.broadcast_to(domain, table.shape))
        result.append(Layer(source, symbol, table[source, symbol]))
        sources = sink + 1
    return result
