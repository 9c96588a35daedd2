"""Beam search in the product of a row's automaton and its factors.

A state's value is the cost of reaching it plus the estimates' lower bound on the rest. States of a
value above the cost limit are pruned, and of the others each layer keeps the best. Every word that
is missed passes through a state that was cut, so the least value of those is a lower bound. If none
was cut, the search is exact.
"""

import numpy as np

from pbenc.arrays import Ints, members, run_starts
from pbenc.decomposition.one_row.cost_partition import Estimates
from pbenc.decomposition.one_row.factors import Step


def beam_search(
    steps: list[Step], estimates: Estimates, most_cost: int, width: int
) -> tuple[Ints | None, int]:
    """Return the best word found that costs at most `most_cost`, or None, and a lower bound."""
    ahead, scale = estimates
    factors, beyond = len(steps[0].following), most_cost * scale + 1
    state = spent = np.zeros(1, np.int64)
    of_factors = np.zeros((factors, 1), np.int64)
    hashing = np.random.default_rng(0).integers(1 << 62, size=factors)
    least_cut, history = beyond, []
    for step, rest in zip(steps, ahead[1:], strict=True):
        parent, arc = members(step.offsets, state)
        cost, symbol, target = spent[parent] + step.cost[arc], step.symbol[arc], step.target[arc]
        value = cost * scale
        for following, own, own_rest in zip(step.following, of_factors, rest, strict=True):
            value += own_rest[following[own[parent], symbol], target]
        # Few states are reached twice, so most cuts can come before the costly test for that.
        kept = np.flatnonzero(value < beyond)
        kept, least_cut = _best(kept, value, 2 * width, least_cut)
        after = step.following[
            np.arange(factors)[:, None], of_factors[:, parent[kept]], symbol[kept]
        ]
        order = np.lexsort((cost[kept], hashing @ after + target[kept]))
        kept, after = kept[order], after[:, order]
        is_new = run_starts(target[kept])
        is_new[1:] |= (after[:, 1:] != after[:, :-1]).any(axis=0)
        chosen, least_cut = _best(np.flatnonzero(is_new), value[kept], width, least_cut)
        kept, of_factors = kept[chosen], after[:, chosen]
        state, spent = target[kept], cost[kept]
        history.append((parent[kept].astype(np.int32), symbol[kept].astype(np.int32)))
    bound = -(-least_cut // scale)
    if not len(state):
        return None, bound
    word, last = np.zeros(len(steps), np.int64), int(spent.argmin())
    for position, (parents, symbols) in reversed(list(enumerate(history))):
        word[position], last = symbols[last], parents[last]
    return word, min(bound, int(spent.min()))


def _best(places: Ints, value: Ints, count: int, least_cut: int) -> tuple[Ints, int]:
    """Keep the `count` places of least value, and lower `least_cut` to the least of the others."""
    if len(places) <= count:
        return places, least_cut
    ranked = places[np.argpartition(value[places], count)]
    return ranked[:count], min(least_cut, int(value[ranked[count]]))
