"""Operations on unfolded automata with costs, in the tropical semiring.

Each keeps the least cost of every word. The automata must not be empty.
"""

from dataclasses import replace

import numpy as np

from pbenc.arrays import Bools, Ints, member_count, members, owners, run_starts
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.layers import check_transitions

# A position of a word whose symbol is still to be chosen.
OPEN = -1


def projected(automaton: LayeredAutomaton, is_kept: Bools, cost: Ints) -> LayeredAutomaton:
    """Project onto the positions `is_kept`, which must include the first.

    A word of the result costs the least of any word that extends it, by `cost[position, symbol]`.
    """
    own_cost = cost[automaton.position, automaton.symbol]
    is_first = is_kept[automaton.position]
    parts = automaton.source, automaton.symbol, automaton.target, own_cost
    table, done = np.stack(parts)[:, is_first], []
    layer, offsets = owners(automaton.state_offsets), automaton.arc_offsets
    goes_on = ~np.append(is_kept, True)[layer]
    # Each round extends the transitions that end before a dropped position by one step.
    while table.size:
        done.append(table[:, ~goes_on[table[2]]])
        table = table[:, goes_on[table[2]]]
        check_transitions(member_count(offsets, table[2]))
        old, step = members(offsets, table[2])
        table = table[:, old]
        table[2], table[3] = automaton.target[step], table[3] + own_cost[step]
        table = table[:, np.lexsort(table[::-1])]
        table = table[:, run_starts(table[0]) | run_starts(table[1]) | run_starts(table[2])]
    place = np.append(0, is_kept.cumsum())
    source, symbol, target, total = np.concatenate(done, axis=1)
    return LayeredAutomaton.from_trimmed(
        automaton.symbols, int(place[-1]), place[layer], source, symbol, target, total
    )


def pushed(automaton: LayeredAutomaton) -> tuple[LayeredAutomaton, int]:
    """Push the costs towards the start and merge states, and return the least cost separately.

    Afterwards the cheapest way from each state to the end costs 0. States whose futures differ only
    by a constant are then equal, so a counter whose cost grows linearly needs no states. On a DFA
    this is the weighted minimisation of Mohri, "Minimization algorithms for sequential transducers"
    (Theoretical Computer Science, 2000).
    """
    if automaton.cost is None:
        return automaton.reduce(), 0
    ahead = automaton.distances(automaton.cost, to_end=True)
    cost = automaton.cost + ahead[automaton.target] - ahead[automaton.source]
    return replace(automaton, cost=cost).merged_backward(), int(ahead[0])


def cheapest_completion(automaton: LayeredAutomaton, word: Ints, cost: Ints) -> Ints:
    """Fill the `OPEN` positions of a word at the least `cost[position, symbol]`.

    Some word of the automaton must agree with it elsewhere. Only the states that such words can
    reach are visited, which in a DFA are few.
    """
    offsets, symbols, targets = (
        automaton.arc_offsets.data,
        automaton.symbol.data,
        automaton.target.data,
    )
    layers: list[dict[int, tuple[int, int, int]]] = [{0: (0, 0, 0)}]
    for position, wanted in enumerate(word.tolist()):
        reached: dict[int, tuple[int, int, int]] = {}
        for state, (spent, _, _) in layers[-1].items():
            for arc in range(offsets[state], offsets[state + 1]):
                if wanted in (OPEN, symbol := symbols[arc]):
                    label = spent + cost.item(position, symbol), state, symbol
                    reached[targets[arc]] = min(reached.get(targets[arc], label), label)
        layers.append(reached)
    filled, state = word.copy(), automaton.states - 1
    for position in reversed(range(len(word))):
        _, state, filled[position] = layers[position + 1][state]
    return filled
