"""Removing the ε-moves of an automaton."""

from collections import defaultdict

import numpy as np

from encoders.arrays import Bools, Ints, member_count, members, offsets_from_groups
from pbenc.limiting import check_limit

EPSILON = -1


def remove_epsilon(
    is_start: Bools, is_final: Bools, reading: Ints, empty_moves: Ints
) -> tuple[Bools, Bools, Ints]:
    """Keep the states that start or are entered by a symbol; give each its closure's moves.

    `reading` has rows of (source, symbol, target), and `empty_moves` of (source, target).
    """
    successors = defaultdict(list)
    for source, target in empty_moves.tolist():
        successors[source].append(target)
    is_kept = is_start.copy()
    is_kept[reading[:, 2]] = True
    what = "removing ε-moves takes {} transitions or more"
    sizes: list[int] = []
    closures: list[int] = []
    for state in np.flatnonzero(is_kept).tolist():
        closure, pending = {state}, [state]
        while pending:
            for successor in successors[pending.pop()]:
                if successor not in closure:
                    closure.add(successor)
                    pending.append(successor)
        sizes.append(len(closure))
        closures += closure
        check_limit("transitions", len(closures), what)

    owner, reached = np.arange(len(sizes)).repeat(sizes), np.array(closures, np.int64)
    reading = reading[np.argsort(reading[:, 0])]
    offsets = offsets_from_groups(reading[:, 0], len(is_start))
    check_limit("transitions", member_count(offsets, reached), what)
    place, move = members(offsets, reached)
    number = is_kept.cumsum() - 1
    table = np.column_stack([owner[place], reading[move, 1], number[reading[move, 2]]])
    accepts = np.zeros(len(sizes), bool)
    accepts[owner[is_final[reached]]] = True
    return is_start[is_kept], accepts, table
