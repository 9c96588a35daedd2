"""A language as a directed acyclic hypergraph, for pricing and for flow models.

This is the hypergraph of a dynamic program, as in Martin, Rardin and Campbell, "Polyhedral
characterization of discrete dynamic programming" (Operations Research, 1990). It represents
automata and grammars alike. An arc leads from its head to any number of tails, and writes runs,
each of which is one symbol over an interval of positions. An automaton's arcs have one tail at
most.

A word is a hyperpath: a tree with one arc out of the root, and one out of each tail of a chosen
arc. One bottom-up pass finds the shortest hyperpath, and one top-down pass then gives the reduced
cost of every arc. Both take time linear in the size of the hypergraph.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pbenc.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_from_groups,
    offsets_from_sizes,
    owners,
    run_starts,
)

UNREACHED = 1 << 61


class Level(NamedTuple):
    """The nodes of one depth and their arcs, which a pass handles in one vectorised step.

    `first_arcs` gives the index of each node's first arc, counted from the start of `arcs`.
    """

    nodes: slice
    arcs: slice
    first_arcs: Ints
    tails: Ints


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Nodes are sorted by `depth`, so the root is the last. Arcs are sorted by `head`.

    `tails[k, arc]` is the arc's k-th tail, or the sentinel `nodes` if it has fewer. Each column of
    `runs` holds a symbol, its first position, and the position after its last. An arc's runs begin
    at column `run_offsets[arc]`.
    """

    length: int
    head: Ints
    tails: Ints
    depth: Ints
    run_offsets: Ints
    runs: Ints

    def __reduce__(self) -> tuple[Any, ...]:
        return Hypergraph, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def nodes(self) -> int:
        return len(self.depth)

    @property
    def arcs(self) -> int:
        return len(self.head)

    @cached_property
    def arc_offsets(self) -> Ints:
        return offsets_from_groups(self.head, self.nodes)

    @cached_property
    def arc_of_run(self) -> Ints:
        return owners(self.run_offsets)

    @cached_property
    def longest_hyperpath(self) -> int:
        """The largest number of arcs in any hyperpath."""
        return -int(self.shortest_by_arc(np.full(self.arcs, -1))[0][-1])

    def arc_weights(self, weight: Ints) -> Ints:
        """The total weight of the cells that each arc writes, given `weight[position, symbol]`.

        Here and in `shortest`, an optional third axis holds several sets of weights.
        """
        totals = np.zeros((self.length + 1, *weight.shape[1:]), np.int64)
        weight.cumsum(axis=0, out=totals[1:])
        symbol, begin, end, run_of = self.distinct_runs
        of_run = totals[end, symbol] - totals[begin, symbol]
        by_arc = of_run.take(run_of[0], axis=0)
        for run in run_of[1:]:
            by_arc += of_run.take(run, axis=0)
        return by_arc

    def shortest(self, weight: Ints) -> tuple[Ints, Ints]:
        """The weight of the shortest hyperpath from each node, and from each arc.

        The root's entry, which is the last, is the minimum weight of any word.
        """
        return self.shortest_by_arc(self.arc_weights(weight))

    def shortest_by_arc(self, below_arc: Ints) -> tuple[Ints, Ints]:
        """Like `shortest`, given the weight of each arc. It overwrites and returns that array."""
        below_node = np.zeros((self.nodes + 1, *below_arc.shape[1:]), np.int64)
        for nodes, arcs, first_arcs, tails in self.levels:
            here = below_arc[arcs]
            for tail in tails:
                here += below_node.take(tail, axis=0)
            np.minimum.reduceat(here, first_arcs, out=below_node[nodes])
        return below_node[:-1], below_arc

    def reduced_costs(self, below_node: Ints, below_arc: Ints) -> Ints:
        """For each arc, the weight of the best word that uses it minus that of the best word.

        The arguments are the results of `shortest`.
        """
        by_node = np.full(self.nodes + 1, UNREACHED)
        by_node[self.nodes - 1] = 0
        by_arc = below_arc - below_node[self.head]
        for _, arcs, _, tails in reversed(self.levels):
            by_arc[arcs] += by_node[self.head[arcs]]
            for tail in tails:
                np.minimum.at(by_node, tail, by_arc[arcs])
        return by_arc

    def tree(self, choose: Callable[[int, int], int]) -> list[int]:
        """Build a hyperpath. At each node, `choose(first, last)` picks from its range of arcs."""
        offsets, tails = self.arc_offsets.data, [tail.data for tail in self.tails]
        arcs, nodes = [], [(none := self.nodes) - 1]
        for node in nodes:
            arcs.append(arc := choose(offsets[node], offsets[node + 1]))
            nodes += [tail[arc] for tail in tails if tail[arc] != none]
        return arcs

    def shortest_hyperpath(self, below_arc: Ints) -> list[int]:
        return self.tree(lambda first, last: first + int(below_arc[first:last].argmin()))

    def word(self, arcs: Iterable[int]) -> Ints:
        word = np.zeros(self.length, np.int32)
        offsets, (symbol, begin, end) = self.run_offsets.data, (part.data for part in self.runs)
        for arc in arcs:
            for run in range(offsets[arc], offsets[arc + 1]):
                word[begin[run] : end[run]] = symbol[run]
        return word

    def shortest_path_word(self, weight: Ints) -> Ints:
        return self.word(self.shortest_hyperpath(self.shortest(weight)[1]))

    def words_of_flow(self, flow: Floats, count: int) -> list[Ints]:
        """Decompose a flow of `count` units into words. A fractional flow is rounded greedily."""
        left = np.rint(flow)

        def take(first: int, last: int) -> int:
            arc = first + int(left[first:last].argmax())
            left[arc] -= 1
            return arc

        return [self.word(self.tree(take)) for _ in range(count)]

    def keep(self, wanted: Bools) -> "Hypergraph | None":
        """Restrict to the hyperpaths that use only `wanted` arcs. Return None if there is none."""
        if wanted.all():
            return self
        below_node, below_arc = self.shortest_by_arc((~wanted).astype(np.int64))
        return (
            None if below_node[-1] else self.trimmed(self.reduced_costs(below_node, below_arc) == 0)
        )

    def within(self, allowed: Bools) -> "Hypergraph | None":
        """Restrict to the words within `allowed[position, symbol]`, or return None if none is."""
        return self.keep(self.arc_weights((~allowed).astype(np.int64)) == 0)

    def trimmed(self, is_kept: Bools) -> "Hypergraph":
        """Delete all other arcs. Every kept arc must lie on a hyperpath of kept arcs."""
        if is_kept.all():
            return self
        head = self.head[is_kept]
        nodes = head[run_starts(head)]
        number = np.full(self.nodes + 1, len(nodes))
        number[nodes] = np.arange(len(nodes))
        return Hypergraph(
            self.length,
            number[head],
            np.ascontiguousarray(number[self.tails[:, is_kept]]),
            run_starts(self.depth[nodes]).cumsum() - 1,
            offsets_from_sizes(np.diff(self.run_offsets)[is_kept]),
            np.ascontiguousarray(self.runs[:, is_kept[self.arc_of_run]]),
        )

    def made_optional(self, mark: int) -> "Hypergraph":
        """Add a root with two arcs, so that a row may be left unused.

        One arc writes nothing. The other leads to the old root, and writes the symbol `mark` at
        position 0, so that a cost on that symbol counts the rows in use.
        """
        tails = np.pad(self.tails, [(0, 0), (0, 2)], constant_values=self.nodes)
        tails[tails == self.nodes] += 1
        tails[0, -1] = self.nodes - 1
        return Hypergraph(
            self.length,
            np.append(self.head, [self.nodes] * 2),
            tails,
            np.append(self.depth, self.depth[-1] + 1),
            np.append(self.run_offsets, self.run_offsets[-1] + np.arange(2)),
            np.column_stack([self.runs, [mark, 0, 1]]),
        )

    @cached_property
    def distinct_runs(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The symbol, beginning and end of each distinct run, and the table `run_of`.

        `run_of[k, arc]` is the number of the arc's k-th run. If the arc has fewer, it is 0, which
        is an empty run.
        """
        arc, width = self.arc_of_run, self.length + 1
        symbol, begin, end = self.runs
        keys, number = np.unique(
            np.append(0, (symbol * width + begin) * width + end), return_inverse=True
        )
        place = np.arange(len(arc)) - self.run_offsets[arc]
        run_of = np.zeros((place.max() + 1, self.arcs), np.int64)
        run_of[place, arc] = number[1:]
        return keys // width**2, keys // width % width, keys % width, run_of

    @cached_property
    def levels(self) -> list[Level]:
        levels = []
        for first, last in pairwise(offsets_from_groups(self.depth, 0).tolist()):
            offsets = self.arc_offsets[first : last + 1]
            arcs = slice(offsets[0], offsets[-1])
            tails = self.tails[:, arcs]
            tails = tails[(tails < self.nodes).any(axis=1)]
            levels.append(Level(slice(first, last), arcs, offsets[:-1] - offsets[0], tails))
        return levels
