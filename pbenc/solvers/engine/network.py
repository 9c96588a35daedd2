"""An AND/OR graph or an NFA as one kind of network, for pricing words and for flow models.

A word is a tree of arcs: one arc out of the root, and one out of each tail of a chosen arc. An
arc writes runs of one symbol. A node with a single arc is folded into the arcs above it, so the
rest before opening is one run, and the shift rules are five levels deep instead of ninety-six.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from encoders.arrays import Bools, Floats, Ints, offsets_from_groups, offsets_from_sizes, owners
from pbenc.automata.layered import LayeredAutomaton
from pbenc.grammar.graph import AndOrGraph

# A symbol, and the positions from which and up to which it is written.
Run: TypeAlias = tuple[int, int, int]
Arc: TypeAlias = tuple[tuple[Run, ...], tuple[int, ...]]

LARGEST_FOLD = 6
UNREACHED = 1 << 61


class Level(NamedTuple):
    """Nodes of equal depth, their arcs, and where each node's arcs begin among those."""

    nodes: slice
    arcs: slice
    first_arcs: Ints
    tails: Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Tails come before their heads, so the root is the last node. `arcs` are sorted by `head`."""

    length: int
    arcs: list[Arc]
    head: Ints
    depth: Ints

    @staticmethod
    def of(graph: AndOrGraph | LayeredAutomaton) -> "Network":
        """The graph must have a word of length 1 or more."""
        arcs_of = (
            _automaton_arcs(graph) if isinstance(graph, LayeredAutomaton) else _graph_arcs(graph)
        )
        return Network.from_arcs(graph.length, arcs_of)

    @staticmethod
    def from_arcs(length: int, arcs_of: dict[int, list[Arc]]) -> "Network":
        """From each node's arcs, tails first and the root last. What the root lacks is dropped."""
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
        number = {node: place for place, node in enumerate(order)}.__getitem__
        arcs = [
            (runs, tuple(map(number, tails))) for node in order for runs, tails in arcs_of[node]
        ]
        head = np.arange(len(order)).repeat([len(arcs_of[node]) for node in order])
        return Network(length, arcs, head, np.array([depth[node] for node in order]))

    @property
    def nodes(self) -> int:
        return len(self.depth)

    @cached_property
    def arc_offsets(self) -> Ints:
        return offsets_from_groups(self.head, self.nodes)

    @cached_property
    def runs(self) -> tuple[Ints, Ints, Ints, Ints]:
        """For each run: its arc, symbol, first position, and the position after its last."""
        sizes = np.array([len(runs) for runs, _ in self.arcs])
        flat = chain.from_iterable(chain.from_iterable(runs for runs, _ in self.arcs))
        symbol, begin, end = np.fromiter(flat, np.int64).reshape(-1, 3).T
        return owners(offsets_from_sizes(sizes)), symbol, begin, end

    @cached_property
    def tails(self) -> Ints:
        """`tails[k, arc]` is an arc's k-th tail, or `nodes` where it has fewer."""
        sizes = np.array([len(tails) for _, tails in self.arcs])
        table = np.full((len(sizes), max(sizes.max(), 1)), self.nodes)
        flat = chain.from_iterable(tails for _, tails in self.arcs)
        table[np.arange(table.shape[1]) < sizes[:, None]] = np.fromiter(flat, np.int64)
        return table.T.copy()

    def arc_weights(self, weight: Ints) -> Ints:
        """The weight of what each arc writes, given `weight[position, symbol]`."""
        totals = np.zeros((self.length + 1, weight.shape[1]), np.int64)
        weight.cumsum(axis=0, out=totals[1:])
        symbol, begin, end, run_of = self._distinct_runs
        of_run = np.append(totals[end, symbol] - totals[begin, symbol], 0)
        return of_run[run_of].sum(axis=0)

    def lightest(self, weight: Ints) -> tuple[Ints, Ints]:
        """The weight of the lightest tree below each node, and below each arc."""
        return self.lightest_by_arc(self.arc_weights(weight))

    def lightest_by_arc(self, below_arc: Ints) -> tuple[Ints, Ints]:
        """As `lightest`, from the weight of each arc. That array becomes part of the result."""
        below_node = np.zeros(self.nodes + 1, np.int64)
        for nodes, arcs, first_arcs, tails in self._levels:
            for tail in tails:
                below_arc[arcs] += below_node[tail]
            below_node[nodes] = np.minimum.reduceat(below_arc[arcs], first_arcs)
        return below_node[:-1], below_arc

    def detours(self, below_node: Ints, below_arc: Ints) -> Ints:
        """How much heavier than the lightest word is the lightest through each arc."""
        by_node = np.full(self.nodes + 1, UNREACHED)
        by_node[self.nodes - 1] = 0
        by_arc = below_arc - below_node[self.head]
        for _, arcs, _, tails in reversed(self._levels):
            by_arc[arcs] += by_node[self.head[arcs]]
            for tail in tails:
                np.minimum.at(by_node, tail, by_arc[arcs])
        return by_arc

    def lightest_word(self, weight: Ints) -> Ints:
        _, below_arc = self.lightest(weight)
        return self.word(lambda first, last: first + int(below_arc[first:last].argmin()))

    def word(self, choose: Callable[[int, int], int]) -> Ints:
        """The word that takes the arc `choose(first, last)` from each node's range of arcs."""
        word = np.empty(self.length, np.int16)
        offsets, nodes = self._offset_list, [self.nodes - 1]
        for node in nodes:
            runs, tails = self.arcs[choose(offsets[node], offsets[node + 1])]
            nodes += tails
            for symbol, begin, end in runs:
                word[begin:end] = symbol
        return word

    def words_of_flow(self, flow: Floats, count: int) -> list[Ints]:
        """Split a whole flow of `count` units into its words."""
        left = np.rint(flow)

        def take(first: int, last: int) -> int:
            arc = first + int(left[first:last].argmax())
            left[arc] -= 1
            return arc

        return [self.word(take) for _ in range(count)]

    def keep(self, wanted: Bools) -> "Network | None":
        """The words made of `wanted` arcs alone, if there is one."""
        if wanted.all():
            return self
        arcs_of: dict[int, list[Arc]] = {}
        for arc, head in zip(
            np.flatnonzero(wanted).tolist(), self.head[wanted].tolist(), strict=True
        ):
            if all(tail in arcs_of for tail in self.arcs[arc][1]):
                arcs_of.setdefault(head, []).append(self.arcs[arc])
        return Network.from_arcs(self.length, arcs_of) if self.nodes - 1 in arcs_of else None

    @cached_property
    def _offset_list(self) -> list[int]:
        return self.arc_offsets.tolist()

    @cached_property
    def _distinct_runs(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The distinct runs, and `run_of[k, arc]`: each arc's k-th, or one past the last."""
        arc, symbol, begin, end = self.runs
        width = self.length + 1
        _, first, number = np.unique(
            (symbol * width + begin) * width + end, return_index=True, return_inverse=True
        )
        place = np.arange(len(arc)) - arc.searchsorted(arc)
        run_of = np.full((place.max() + 1, len(self.arcs)), len(first))
        run_of[place, arc] = number
        return symbol[first], begin[first], end[first], run_of

    @cached_property
    def _levels(self) -> list[Level]:
        levels = []
        for first, last in pairwise(offsets_from_groups(self.depth, 0).tolist()):
            offsets = self.arc_offsets[first : last + 1]
            arcs = slice(offsets[0], offsets[-1])
            tails = self.tails[:, arcs]
            tails = tails[(tails < self.nodes).any(axis=1)]
            levels.append(Level(slice(first, last), arcs, offsets[:-1] - offsets[0], tails))
        return levels


def _joined(first: Arc, second: Arc) -> Arc:
    runs, more = first[0], second[0]
    if runs and more and runs[-1][0] == more[0][0] and runs[-1][2] == more[0][1]:
        return (*runs[:-1], (more[0][0], runs[-1][1], more[0][2]), *more[1:]), first[1] + second[1]
    return runs + more, first[1] + second[1]


def _stand_in(node: int, arcs: list[Arc]) -> Arc:
    """What an arc above takes in for this node: its only arc, or else the node as a tail."""
    is_folded = len(arcs) == 1 and len(arcs[0][0]) + len(arcs[0][1]) <= LARGEST_FOLD
    return arcs[0] if is_folded else ((), (node,))


def _graph_arcs(graph: AndOrGraph) -> dict[int, list[Arc]]:
    start, left, right = graph.start.tolist(), graph.left.tolist(), graph.right.tolist()
    pairs, leaves = graph.and_offsets.tolist(), graph.leaf_offsets.tolist()
    symbols = graph.leaf_symbol.tolist()
    arcs_of: dict[int, list[Arc]] = {}
    stand_in: dict[int, Arc] = {}
    for node in reversed(range(len(start))):
        arcs = [
            _joined(stand_in[left[a]], stand_in[right[a]]) for a in range(*pairs[node : node + 2])
        ]
        for symbol in symbols[leaves[node] : leaves[node + 1]]:
            arcs.append((((symbol, start[node], start[node] + 1),), ()))
        arcs_of[node], stand_in[node] = arcs, _stand_in(node, arcs)
    return arcs_of


def _automaton_arcs(automaton: LayeredAutomaton) -> dict[int, list[Arc]]:
    position, symbol = automaton.position.tolist(), automaton.symbol.tolist()
    target = automaton.target.tolist()
    offsets = offsets_from_groups(automaton.source, 0).tolist()
    arcs_of: dict[int, list[Arc]] = {}
    stand_in: dict[int, Arc] = {automaton.states - 1: ((), ())}
    for state in reversed(range(automaton.states - 1)):
        arcs = [
            _joined((((symbol[t], position[t], position[t] + 1),), ()), stand_in[target[t]])
            for t in range(*offsets[state : state + 2])
        ]
        arcs_of[state], stand_in[state] = arcs, _stand_in(state, arcs)
    return arcs_of
