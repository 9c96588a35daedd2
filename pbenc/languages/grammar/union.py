"""The union of graphs of one length over one alphabet. Their costs are left out."""

from collections.abc import Sequence

import numpy as np

from pbenc.arrays import owners
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.grammar.graph import AndOrGraph


def union_of_automata(automata: Sequence[LayeredAutomaton]) -> LayeredAutomaton:
    """An NFA in which they share their first and their last state. None may be empty."""
    first, final, moves = 0, automata[0].states - 1, []
    for each in automata:
        number = np.concatenate([[0], first + np.arange(1, each.states - 1), [final]])
        moves.append((number[each.source], each.symbol, number[each.target]))
        first += each.states
    layer = np.concatenate([owners(each.state_offsets) for each in automata])
    arrays = map(np.concatenate, zip(*moves, strict=True))
    return LayeredAutomaton.from_trimmed(automata[0].symbols, automata[0].length, layer, *arrays)


def union_of_graphs(graphs: Sequence[AndOrGraph]) -> AndOrGraph:
    """An AND/OR graph in which they share their root. None may be empty."""
    nodes, and_nodes, leaves = [np.array([[0, 0, graphs[0].length]])], [], []
    first, names = 0, ["#union"]
    for each in graphs:
        number = np.append(0, first + np.arange(1, len(each.start)))
        nodes.append(np.column_stack([len(names) + each.name, each.start, each.span])[1:])
        and_nodes.append(number[np.column_stack([each.head, each.left, each.right])])
        leaves.append(np.column_stack([number[each.leaf_head], each.leaf_symbol]))
        first, names = first + len(each.start) - 1, [*names, *each.names]
    tables = *map(np.concatenate, (nodes, and_nodes)), np.unique(np.concatenate(leaves), axis=0)
    return AndOrGraph.from_unsorted(graphs[0].symbols, graphs[0].length, tuple(names), *tables)


def as_and_or_graph(graph: AndOrGraph | LayeredAutomaton) -> AndOrGraph:
    """An automaton becomes a right-linear grammar, with an OR-node for the suffixes of each state.

    It must have a word of length 1 or more.
    """
    if isinstance(graph, AndOrGraph):
        return graph
    layer, width = owners(graph.state_offsets)[:-1], len(graph.symbols)
    is_last = graph.position == graph.length - 1
    letters, letter = np.unique((graph.position * width + graph.symbol)[~is_last], False, True)
    position, symbol = np.divmod(letters, width)
    nodes = np.concatenate(
        [
            np.column_stack([0 * layer, layer, graph.length - layer]),
            np.column_stack([0 * position + 1, position, 0 * position + 1]),
        ]
    )
    and_nodes = graph.source[~is_last], len(layer) + letter, graph.target[~is_last]
    leaves = (
        np.append(graph.source[is_last], len(layer) + np.arange(len(letters))),
        np.append(graph.symbol[is_last], symbol),
    )
    tables = nodes, np.column_stack(and_nodes), np.column_stack(leaves)
    return AndOrGraph.from_unsorted(graph.symbols, graph.length, ("#state", "#symbol"), *tables)
