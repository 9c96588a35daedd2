"""Graphs with costs: their cheapest words, and their form for back ends that know no costs.

In that interleaved form, an auxiliary cell follows each position whose cost is not determined by
its symbol, and says which cost was paid there. The graph is then a plain one over the longer
sequence, and the cost is a sum over cells.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, distinct_pairs, offsets_from_groups, owners, run_starts
from pbenc.compiler.combined import Combined
from pbenc.compiler.constraints import Cyclic, Regular, SequenceConstraint
from pbenc.compiler.language import Graph, Language, as_automaton
from pbenc.compiler.linear import Linear
from pbenc.errors import InputError
from pbenc.languages.automata.layered import FAR, LayeredAutomaton
from pbenc.languages.domains import Domains, Symbol
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.rules import Grammar


class Steps(NamedTuple):
    """The transitions of an automaton, or the leaves of an AND/OR graph."""

    position: Ints
    symbol: Ints
    cost: Ints


class Interleaved(NamedTuple):
    """`cost[position, symbol]` is paid at the positions where the symbol determines the cost.

    After each position in `choices`, the graph reads an auxiliary cell, whose value is an index
    into that position's list of costs.
    """

    graph: Graph
    cost: Ints
    choices: dict[int, Ints]

    def on_cells(self, own: Ints, added: Sequence[int]) -> tuple[Ints, Linear]:
        """The graph's scope and its cost, given an auxiliary cell for each of the `choices`."""
        position, symbol = np.nonzero(self.cost)
        terms = [(own[position], symbol, self.cost[position, symbol])]
        for cell, costs in zip(added, self.choices.values(), strict=True):
            terms.append((np.full(len(costs), cell), np.arange(len(costs)), costs))
        cells, symbols, weights = map(np.concatenate, zip(*terms, strict=True))
        scope = np.insert(own, [at + 1 for at in self.choices], added)
        return scope, Linear.of_terms(cells, symbols, weights)


def has_costs(constraint: SequenceConstraint) -> bool:
    inner = constraint.constraint if isinstance(constraint, Cyclic) else constraint
    return isinstance(inner, Grammar | Regular) and inner.has_costs


def check_has_costs(constraint: SequenceConstraint, length: int) -> None:
    if isinstance(constraint, Combined):
        raise InputError("~, & and | leave out costs; take model.cost of each constraint by itself")
    if not has_costs(constraint):
        inner = constraint.constraint if isinstance(constraint, Cyclic) else constraint
        kind = "regex or automaton" if isinstance(inner, Regular) else type(inner).__name__
        raise InputError(f"this {kind} has no costs; give them as @3, or on its transitions")
    if length == 0:
        raise InputError("a cost needs a sequence of one cell or more")


def with_costs(constraint: SequenceConstraint | Language, domains: Domains) -> Graph:
    if not isinstance(constraint, Grammar | Regular | Cyclic):
        raise TypeError(f"{constraint} cannot have costs")
    return constraint.unfold_quietly(len(domains), domains, with_costs=True)


def least_cost(constraint: SequenceConstraint | Language, word: Sequence[Symbol]) -> int:
    graph = with_costs(constraint, [[symbol] for symbol in word])
    if graph.is_empty:
        raise InputError("this solution is older than the cost, and its word has no run")
    return int(least_through(graph).min())


def steps_of(graph: Graph) -> Steps:
    if isinstance(graph, AndOrGraph):
        position, symbol, cost = graph.start[graph.leaf_head], graph.leaf_symbol, graph.leaf_cost
    else:
        position, symbol, cost = graph.position, graph.symbol, graph.cost
    return Steps(position, symbol, 0 * symbol if cost is None else cost)


def least_through(graph: Graph) -> Ints:
    """For each step, the least cost of a word that takes it."""
    cost = steps_of(graph).cost
    if graph.is_empty:
        return cost
    if isinstance(graph, LayeredAutomaton):
        before, after = graph.distances(cost), graph.distances(cost, to_end=True)
        return before[graph.source] + cost + after[graph.target]
    inside, outside = np.full((2, len(graph.start)), FAR)
    np.minimum.at(inside, graph.leaf_head, cost)
    for at in reversed(graph.levels):
        np.minimum.at(inside, graph.head[at], inside[graph.left[at]] + inside[graph.right[at]])
    outside[0] = 0
    for at in graph.levels:
        for child, sibling in (graph.left, graph.right), (graph.right, graph.left):
            np.minimum.at(outside, child[at], outside[graph.head[at]] + inside[sibling[at]])
    return outside[graph.leaf_head] + cost


def is_single_valued(graph: Graph) -> bool:
    """Whether all the runs or derivations of any one word have the same cost.

    That is plain for a DFA, or if the position and the symbol determine each cost. Otherwise
    two runs of one word are a path in the automaton's product with itself, where the second's
    costs count negatively. By symmetry, all such paths cost 0 if the shortest does.
    """
    _, is_split = _costs_by_symbol(graph)
    if not is_split.any():
        return True
    automaton = as_automaton(graph).reduce()
    if automaton.is_deterministic:
        return True
    pairs = automaton & replace(automaton, cost=-steps_of(automaton).cost)
    return not pairs.distances(steps_of(pairs).cost)[-1]


def interleave(graph: Graph) -> Interleaved:
    """The graph must be over the numbers of symbols, as the result is."""
    position, _, cost = steps_of(graph)
    table, is_split = _costs_by_symbol(graph)
    pairs, choice = distinct_pairs(position, cost)
    offsets = offsets_from_groups(pairs[:, 0], graph.length)
    choices = {p: pairs[offsets[p] : offsets[p + 1], 1] for p in np.flatnonzero(is_split).tolist()}
    symbols = tuple(range(max([len(graph.symbols), *map(len, choices.values())])))
    choice = np.where(is_split[position], choice - offsets[position], -1)
    place = np.append(0, (1 + is_split).cumsum())
    if isinstance(graph, AndOrGraph):
        plain: Graph = _split_leaves(replace(graph, symbols=symbols), choice, place)
    else:
        plain = _split_transitions(replace(graph, symbols=symbols), choice, place)
    return Interleaved(plain, table, choices)


def _costs_by_symbol(graph: Graph) -> tuple[Ints, Bools]:
    """Return `cost[position, symbol]`, and the positions at which some symbol has several costs.

    The table is 0 at those positions.
    """
    position, symbol, cost = steps_of(graph)
    table = np.zeros((graph.length, len(graph.symbols)), np.int64)
    table[position, symbol] = cost
    is_split = np.bincount(position, table[position, symbol] != cost, graph.length) > 0
    table[is_split] = 0
    return table, is_split


def _split_transitions(automaton: LayeredAutomaton, choice: Ints, place: Ints) -> LayeredAutomaton:
    """Split each transition that is followed by an auxiliary cell in two.

    `choice` is the value that each transition gives that cell, or -1 if there is none. `place` maps
    each position to its new one.
    """
    is_split, layer = choice >= 0, place[owners(automaton.state_offsets)]
    ends, middle = distinct_pairs(automaton.target[is_split], choice[is_split])
    target = automaton.target.copy()
    target[is_split] = automaton.states + middle
    return LayeredAutomaton.from_trimmed(
        automaton.symbols,
        int(place[-1]),
        np.append(layer, layer[ends[:, 0]] - 1),
        np.append(automaton.source, automaton.states + np.arange(len(ends))),
        np.append(automaton.symbol, ends[:, 1]),
        np.append(target, ends[:, 0]),
    )


def _split_leaves(graph: AndOrGraph, choice: Ints, place: Ints) -> AndOrGraph:
    """The leaves of one node and cost become an AND-node: of those symbols, and of that choice."""
    start = place[graph.start]
    nodes = np.column_stack([graph.name, start, place[graph.start + graph.span] - start])
    leaves = np.column_stack([graph.leaf_head, choice, graph.leaf_symbol])
    split = np.unique(leaves[choice >= 0], axis=0)
    is_first = run_starts(split[:, 0]) | run_starts(split[:, 1])
    head, chosen, _ = split[is_first].T
    left = len(nodes) + np.arange(len(head))
    right = left + len(head)
    halves = [np.column_stack([graph.name[head], start[head] + k, 0 * head + 1]) for k in (0, 1)]
    pairs = np.column_stack([graph.head, graph.left, graph.right])
    new_leaves = [
        leaves[choice < 0][:, [0, 2]],
        np.column_stack([left[is_first.cumsum() - 1], split[:, 2]]),
        np.column_stack([right, chosen]),
    ]
    return AndOrGraph.from_unsorted(
        graph.symbols,
        int(place[-1]),
        graph.names,
        np.concatenate([nodes, *halves]),
        np.concatenate([pairs, np.column_stack([head, left, right])]),
        np.concatenate(new_leaves),
    )
