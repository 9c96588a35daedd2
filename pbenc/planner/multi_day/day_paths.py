"""The compiled loops that find a row's sequence of shifts of least weight.

There are two levels of dynamic programming. The first is a weighted CYK pass over the graph of
shifts. It finds the least weight of each kind of shift, for eight days at once in SIMD lanes.

The second is a resource-constrained shortest path, computed backwards through the days. Its table
holds the least remaining weight for each day, state of the day automaton, earliest start and count
of slots worked so far. The day automaton holds the rules on the sequence of days, such as the
working days in a row. This level takes time proportional to days · states · kinds · counts.
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Floats, Ints, Small
from pbenc.runtime.native.jit import compiled
from pbenc.runtime.native.lanes import LANES
from pbenc.runtime.native.minima import least_sum, lower_by

# Weights are scaled so that no word's weight exceeds `HEAVIEST` in absolute value. A sum that
# includes `UNREACHABLE` is therefore at least `TOO_HEAVY`, even if its other terms are negative.
HEAVIEST, TOO_HEAVY, UNREACHABLE = 1 << 27, 1 << 28, 1 << 29


class ShiftGraph(NamedTuple):
    """The graph of `Shifts`, laid out for a table that has `LANES` entries for each node.

    The AND-nodes of a node are the consecutive pairs in `parts[offsets[node]:offsets[node + 1]]`.
    `parts` and `leaf_head` hold indices into that table, which are node numbers times `LANES`.
    """

    offsets: Small
    parts: Small
    leaf_head: Small
    leaf_position: Small
    leaf_symbol: Small


class Transitions(NamedTuple):
    """The effect of choosing each kind of shift on a day. The last kind stands for a day off.

    A kind adds `worked` to the count, and `rank` is the rank of its start among all distinct
    starts. The next shift can begin no sooner than `ahead` days later, at the start with
    `next_rank`. The day automaton is then in the state `after[day, state, move[kind]]`, which is -1
    if the choice is infeasible. A day off has an `ahead` of 0, although it advances by one day.
    Only the first `states[day]` states occur on a day.
    """

    worked: Ints
    rank: Ints
    ahead: Ints
    next_rank: Ints
    move: Ints
    after: Ints
    states: Ints


class Weights(NamedTuple):
    """A shift weighs `shift[day, kind] + state[day, state]`, and a day off weighs 0.

    A period that ends with some count of work adds `end[period, count]`.
    """

    shift: Small
    state: Small
    end: Small


class WorkBounds(NamedTuple):
    """The bounds on the count of work, which restarts in each period (a week or the horizon).

    `period` is by day. A period's total must lie from `least[period]` to `most[period]`. At the
    start of a day, only the counts from `low[day]` to `high[day]` are possible.
    """

    period: Ints
    least: Ints
    most: Ints
    low: Ints
    high: Ints


@compiled
def round_down(weight: Floats, allowed: Bools, off: int, small: Small) -> tuple[float, float]:
    """Write integer weights to `small`, relative to being off duty and rounded down.

    Return `base`, the weight of being off duty throughout, and `unit`, a power of two. A word
    weighs at least `base` plus `unit` times its sum in `small`.
    """
    slots, symbols = allowed.shape
    base, reach = 0.0, 1e-9
    for slot in range(slots):
        idle, largest = weight[slot * symbols + off], 0.0
        for symbol in range(symbols):
            if allowed[slot, symbol]:
                largest = max(largest, abs(weight[slot * symbols + symbol] - idle))
        base, reach = base + idle, reach + largest
    unit = 2.0 ** np.ceil(np.log2(reach / (HEAVIEST - slots)))
    for slot in range(slots):
        for symbol in range(symbols):
            above = weight[slot * symbols + symbol] - weight[slot * symbols + off]
            small[slot, symbol] = np.floor(above / unit) if allowed[slot, symbol] else UNREACHABLE
    return base, unit


@compiled
def weigh_shifts(graph: ShiftGraph, slot: Ints, small: Small, value: Small) -> None:
    """Write the least weight that each node derives to `value`, with one lane for each day."""
    offsets, parts, leaf_head, position, symbol = graph
    leaf_nodes = leaf_head[-1] // LANES + 1 if len(leaf_head) else 0
    for place in range(leaf_nodes * LANES):
        value[place] = UNREACHABLE
    for leaf in range(len(leaf_head)):
        for day in range(len(slot)):
            at, place = slot[day, position[leaf]], leaf_head[leaf] + day
            if at >= 0:
                value[place] = min(value[place], small[at, symbol[leaf]])
    for node in range(leaf_nodes, len(offsets) - 1):
        least_sum(value, node * LANES, parts, offsets[node], offsets[node + 1], UNREACHABLE)


@compiled
def fill(
    transitions: Transitions,
    work_bounds: WorkBounds,
    weights: Weights,
    table: Small,
    ranks: int,
    width: int,
) -> None:
    """Fill the flat `table` backwards.

    The table has a slice of `width` entries, indexed by count, for each day, state and rank. The
    caller fills the slices for the day after the last. One more slice at the end has the weights of
    the counts with which the current period may end. The counts of each slice are followed by
    `LANES` entries of `UNREACHABLE`, because `lower_by` runs past the end of its range.

    Only the counts from `low[day]` to `high[day]` are written, so no others may be read. A new
    period is entered with a count of 0. If a long rest ends so late in that period that `low` is
    above 0, the period's least work can no longer be reached, and the shift before the rest is
    infeasible.
    """
    worked, rank_of, ahead, next_rank, move, after, states_on = transitions
    weight, state_weight, end_weight = weights
    period, least, most, low, high = work_bounds
    days, states = after.shape[0], after.shape[1]
    period_end = (days + 1) * states * ranks * width
    for day in range(days - 1, -1, -1):
        own, first, last = period[day], low[day], high[day]
        for count in range(width):
            table[period_end + count] = (
                end_weight[own, count] if least[own] <= count <= most[own] else UNREACHABLE
            )
        for state in range(states_on[day]):
            kind = len(worked) - 1
            for rank in range(ranks - 1, -1, -1):
                here = ((day * states + state) * ranks + rank) * width
                for place in range(np.uint64(here + first), np.uint64(here + last + 1)):
                    table[place] = UNREACHABLE
                if rank + 1 < ranks:
                    lower_by(table, here + first, here + width + first, last + 1 - first, 0)
                while kind >= 0 and rank_of[kind] == rank:
                    amount = weight[day, kind] + (state_weight[day, state] if ahead[kind] else 0)
                    work = worked[kind]
                    then = after[day, state, move[kind]]
                    later = min(day + max(ahead[kind], 1), days)
                    there = ((later * states + then) * ranks + next_rank[kind]) * width
                    kind -= 1
                    if amount >= TOO_HEAVY or then < 0:
                        continue
                    floor = low[later]
                    if period[later] != own:
                        if floor > 0:
                            continue
                        amount = min(amount + table[there], UNREACHABLE)
                        there = period_end
                        floor = least[own]
                    begin, end = max(first, floor - work), min(last, most[own] - work) + 1
                    lower_by(table, here + begin, there + begin + work, end - begin, amount)
                for place in range(LANES):
                    table[here + last + 1 + place] = UNREACHABLE


@compiled
def trace_path(
    transitions: Transitions,
    work_bounds: WorkBounds,
    weights: Weights,
    table: Small,
    place: Ints,
    chosen: Ints,
) -> None:
    """Trace a shortest path through the filled table, from the day, state and rank in `place`.

    Write the kind of each day's shift to `chosen`, where -1 stands for a day off.
    """
    worked, rank_of, ahead, next_rank, move, after, _ = transitions
    weight, state_weight, end_weight = weights
    period, least, most, low, _ = work_bounds
    day, state, rank, count = place[0], place[1], place[2], 0
    while day < len(after):
        for kind in range(len(worked) - 1, -1, -1):
            then, total = after[day, state, move[kind]], count + worked[kind]
            later, start = min(day + max(ahead[kind], 1), len(after)), next_rank[kind]
            is_new = period[later] != period[day]
            floor = least[period[day]] if is_new else low[later]
            if rank_of[kind] < rank or then < 0 or not floor <= total <= most[period[day]]:
                continue
            amount = weight[day, kind] + (state_weight[day, state] if ahead[kind] else 0)
            if is_new:
                amount, total = amount + end_weight[period[day], total], 0
            if total < low[later] or amount >= TOO_HEAVY:
                continue
            if amount + table[later, then, start, total] == table[day, state, rank, count]:
                chosen[day] = kind if kind + 1 < len(worked) else -1
                day, state, rank, count = later, then, start, total
                break
        else:
            raise RuntimeError("the table of days has no way on")


@compiled
def write_shift(
    graph: ShiftGraph, slot: Ints, small: Small, value: Small, pending: Ints, word: Small
) -> None:
    """Write the cells of the cheapest shift below the entry `pending[0]` of `value` to `word`.

    The rest of `pending` is space for a stack. `slot` gives the slots of the shift's day.
    """
    offsets, parts, leaf_head, position, symbol = graph
    lane, count = pending[0] % LANES, 1
    while count:
        count -= 1
        here = pending[count]
        for pair in range(offsets[here // LANES], offsets[here // LANES + 1], 2):
            if value[parts[pair] + lane] + value[parts[pair + 1] + lane] == value[here]:
                pending[count], pending[count + 1] = parts[pair] + lane, parts[pair + 1] + lane
                count += 2
                break
        else:
            # Leaves are sorted by head and the first nodes all have one, so a node's leaves start
            # no earlier than its own number.
            leaf = here // LANES
            while leaf_head[leaf] + lane < here:
                leaf += 1
            at = slot[position[leaf]]
            while small[at, symbol[leaf]] != value[here]:
                leaf += 1
            word[at] = at * small.shape[1] + symbol[leaf]
