"""Build a hypergraph from an AND/OR graph or an automaton, contracting chains.

A node with a single arc is folded into the arcs that lead to it, and adjacent runs of one symbol
are merged. For example, the time off before a shift becomes a single run. A pass takes one
vectorised step for each level, and folding leaves the shift grammar 5 levels deep instead of 96.
"""

from itertools import chain
from typing import TypeAlias

import numpy as np

from pbenc.arrays import offsets_from_sizes, owners
from pbenc.decomposition.hypergraph import Hypergraph
from pbenc.decomposition.tuning import FOLDED_SHARE, LARGEST_FOLD
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.grammar.graph import AndOrGraph

# A run is a symbol, its first position, and the position after its last. An arc is its runs and its
# tails.
Run: TypeAlias = tuple[int, int, int]
Arc: TypeAlias = tuple[tuple[Run, ...], tuple[int, ...]]


def hypergraph_of(graph: AndOrGraph | LayeredAutomaton) -> Hypergraph:
    """The graph must have a word of length 1 or more."""
    if isinstance(graph, AndOrGraph):
        return _from_arcs(graph.length, _graph_arcs(graph))
    if (np.bincount(graph.source) == 1).mean() > FOLDED_SHARE:
        return _from_arcs(graph.length, _automaton_arcs(graph))
    return _without_folding(graph)


def _without_folding(automaton: LayeredAutomaton) -> Hypergraph:
    """Make an arc of each transition and a node of each state but the last, in reverse order."""
    nodes, position = automaton.states - 1, automaton.position[::-1]
    head, tail = (nodes - 1 - state[::-1] for state in (automaton.source, automaton.target))
    depth = automaton.length - 1 - owners(automaton.state_offsets)[-2::-1]
    runs = np.stack([automaton.symbol[::-1], position, position + 1])
    tails = np.where(tail < 0, nodes, tail)[None]
    return Hypergraph(automaton.length, head, tails, depth, np.arange(len(head) + 1), runs)


def _from_arcs(length: int, arcs_of: dict[int, list[Arc]]) -> Hypergraph:
    """Build the arrays, dropping the nodes that the root does not reach.

    `arcs_of` must list each node after its tails, and the root last.
    """
    *_, root = arcs_of
    used = {root}
    for node in reversed(arcs_of):
        if node in used:
            for _, tails in arcs_of[node]:
                used.update(tails)
    depth: dict[int, int] = {}
    for node, arcs in arcs_of.items():
        if node in used:
            depth[node] = 1 + max([depth[t] for _, tails in arcs for t in tails], default=-1)
    order = sorted(depth, key=depth.__getitem__)
    number = np.zeros(max(order) + 1, np.int64)
    number[order] = np.arange(len(order))
    runs, tails_of = zip(*chain.from_iterable(arcs_of[node] for node in order), strict=True)
    sizes = np.fromiter(map(len, tails_of), np.int64)
    table = np.full((len(sizes), max(sizes.max(), 1)), len(order))
    flat = np.fromiter(chain.from_iterable(tails_of), np.int64)
    table[np.arange(table.shape[1]) < sizes[:, None]] = number[flat]
    return Hypergraph(
        length,
        np.arange(len(order)).repeat([len(arcs_of[node]) for node in order]),
        table.T.copy(),
        np.array([depth[node] for node in order]),
        offsets_from_sizes(np.fromiter(map(len, runs), np.int64)),
        np.fromiter(chain.from_iterable(chain.from_iterable(runs)), np.int64)
        .reshape(-1, 3)
        .T.copy(),
    )


def _joined(first: Arc, second: Arc) -> Arc:
    runs, more = first[0], second[0]
    if runs and more and runs[-1][0] == more[0][0] and runs[-1][2] == more[0][1]:
        return (*runs[:-1], (more[0][0], runs[-1][1], more[0][2]), *more[1:]), first[1] + second[1]
    return runs + more, first[1] + second[1]


def _reference_to(node: int, arcs: list[Arc]) -> Arc:
    """What a parent arc includes for this node: its only arc if small, or the node as a tail."""
    is_folded = len(arcs) == 1 and len(arcs[0][0]) + len(arcs[0][1]) <= LARGEST_FOLD
    return arcs[0] if is_folded else ((), (node,))


def _graph_arcs(graph: AndOrGraph) -> dict[int, list[Arc]]:
    start, left, right = graph.start.tolist(), graph.left.tolist(), graph.right.tolist()
    pairs, leaves = graph.and_offsets.tolist(), graph.leaf_offsets.tolist()
    symbols = graph.leaf_symbol.tolist()
    arcs_of: dict[int, list[Arc]] = {}
    reference: dict[int, Arc] = {}
    for node in reversed(range(len(start))):
        arcs = [
            _joined(reference[left[a]], reference[right[a]]) for a in range(*pairs[node : node + 2])
        ]
        for symbol in symbols[leaves[node] : leaves[node + 1]]:
            arcs.append((((symbol, start[node], start[node] + 1),), ()))
        arcs_of[node], reference[node] = arcs, _reference_to(node, arcs)
    return arcs_of


def _automaton_arcs(automaton: LayeredAutomaton) -> dict[int, list[Arc]]:
    position, symbol = automaton.position.tolist(), automaton.symbol.tolist()
    target = automaton.target.tolist()
    offsets = automaton.arc_offsets.tolist()
    arcs_of: dict[int, list[Arc]] = {}
    reference: dict[int, Arc] = {automaton.states - 1: ((), ())}
    for state in reversed(range(automaton.states - 1)):
        arcs = [
            _joined((((symbol[t], position[t], position[t] + 1),), ()), reference[target[t]])
            for t in range(*offsets[state : state + 2])
        ]
        arcs_of[state], reference[state] = arcs, _reference_to(state, arcs)
    return arcs_of
