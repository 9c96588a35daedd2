"""Removing the ε-moves of an automaton."""

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np

from pbenc.arrays import Bools, Ints, member_count, members, offsets_from_groups
from pbenc.errors import InputError
from pbenc.size_limits import check_limit

EPSILON = -1

_WHAT = "removing ε-moves takes {} transitions or more"


def remove_epsilon(is_start: Bools, is_final: Bools, moves: Ints) -> tuple[Bools, Bools, Ints]:
    """Keep the states that start or are entered by a symbol; give each its closure's moves.

    `moves` has rows of (source, symbol, target, cost).
    """
    reading = moves[moves[:, 1] != EPSILON]
    is_kept = is_start.copy()
    is_kept[reading[:, 2]] = True
    owner, reached, distance = _closures(np.flatnonzero(is_kept), moves[moves[:, 1] == EPSILON])
    reading = reading[np.argsort(reading[:, 0])]
    offsets = offsets_from_groups(reading[:, 0], len(is_start))
    check_limit("transitions", member_count(offsets, reached), _WHAT)
    place, move = members(offsets, reached)
    _, symbol, target, cost = reading[move].T
    number = is_kept.cumsum() - 1
    table = np.column_stack([owner[place], symbol, number[target], cost + distance[place]])
    never = np.iinfo(np.int64).max
    ending = np.full(int(is_kept.sum()), never)
    np.minimum.at(ending, owner[is_final[reached]], distance[is_final[reached]])
    is_start, has_final_cost = is_start[is_kept], (ending != 0) & (ending < never)
    if not has_final_cost.any():
        return is_start, ending == 0, table
    # What it costs to end goes onto the last move, which enters a final state of its own.
    last = table[has_final_cost[table[:, 2]]]
    last[:, 3] += ending[last[:, 2]]
    last[:, 2] = len(ending)
    is_start = np.append(is_start, (is_start & has_final_cost).any())
    return is_start, np.append(ending == 0, True), np.concatenate([table, last])


def _closures(states: Ints, empty_moves: Ints) -> Ints:
    """Find the shortest paths from each state, and return arrays of its index, an end and a cost.

    This is Dijkstra's algorithm, except that a negative cost may reopen a state.
    """
    successors = defaultdict(list)
    for source, _, target, cost in empty_moves.tolist():
        successors[source].append((target, cost))
    found: list[int] = []
    for place, state in enumerate(states.tolist()):
        least, pending = dict[int, int](), [(0, 0, state)]
        while pending:
            distance, moves, reached = heappop(pending)
            if reached not in least or distance < least[reached]:
                if moves > len(successors):
                    raise InputError(
                        "a cycle of ε-moves has a cost below 0, so no cost is the least"
                    )
                least[reached] = distance
                for successor, cost in successors.get(reached, ()):
                    heappush(pending, (distance + cost, moves + 1, successor))
        for reached, distance in least.items():
            found += place, reached, distance
        check_limit("transitions", len(found) // 3, _WHAT)
    return np.array(found, np.int64).reshape(-1, 3).T
