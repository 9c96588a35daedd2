"""The number of states of the NFA, found without building it (the paper's section 4.4)."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from math import inf

from pbenc.arguments import checked
from pbenc.languages.grammar.nodes import Nodes
from pbenc.size_limits import check_limit, current_limits

# A count of up to this many steps is always finished, so that a refusal gives the exact figure.
_QUICK_STEPS = 200_000


@dataclass(frozen=True)
class SizePrediction:
    """State counts, the empty stack included. Each is computed when it is first read.

    `nfa <= nfa_eps <= path_bound`, and `nfa_eps <= stack_graph_bound`.
    """

    graph: Nodes

    def __repr__(self) -> str:
        return f"<SizePrediction: at most {self.path_bound} states>"

    @cached_property
    def path_bound(self) -> int:
        """An upper bound before ε-closure, in linear time: the paths from the root."""
        if self._is_trivial:
            return len(self.graph.start)
        paths = [1] + [0] * (len(self.graph.start) - 1)
        for head, left, right in self._and_nodes:
            paths[left] += paths[head]
            paths[right] += paths[head]
        return sum(paths) + 1

    @cached_property
    def stack_graph_bound(self) -> int:
        """An upper bound before ε-closure, in quadratic time: the paths of the stack graphs.

        The paper calls this count exact. It counts too many where a stack graph joins the top
        of one stack to the bottom of another.
        """
        if self._is_trivial:
            return len(self.graph.start)
        return sum(map(self._stack_graph_paths, range(len(self.graph.start)))) + 1

    @property
    def nfa_eps(self) -> int:
        """The exact number of states before ε-closure."""
        return self._exact[0]

    @property
    def nfa(self) -> int:
        """The exact number of states after ε-closure."""
        return self._exact[1]

    @checked("prediction.stack_graph(1)")
    def stack_graph(self, node: int) -> dict[int, set[int]]:
        """Algorithm 3: for each OR-node in a stack topped by `node`, those directly above it."""
        above: dict[int, set[int]] = {node: set()}
        label = {node: {node}}
        # Children have larger numbers, so a node's label is complete when it leaves the heap.
        pending = [-node]
        while pending:
            child = -heappop(pending)
            for head, sibling in self._parents[child]:
                if head not in label:
                    label[head] = set()
                    heappush(pending, -head)
                if sibling is None:
                    label[head] |= label[child]
                else:
                    above.setdefault(sibling, set()).update(label[child])
                    label[head].add(sibling)
        return above

    def _stack_graph_paths(self, node: int) -> int:
        above, start, end = self.stack_graph(node), *self._extent
        paths: dict[int, int] = {}
        for item in sorted(above, key=start.__getitem__):
            paths[item] = sum(map(paths.__getitem__, above[item])) or 1
        return sum(count for item, count in paths.items() if end[item] == self.graph.length)

    def check_stacks(self, way_out: str) -> None:
        """Refuse an ε-NFA that is too large. A slow count stops as soon as it passes the limit."""
        if self.path_bound > (most := current_limits()["stacks"]):
            stacks, _, is_whole = self._count(most)
            what = "the NFA is predicted to have {} states" + " or more" * (not is_whole)
            check_limit("stacks", stacks, f"{what} before ε-closure", way_out)

    @cached_property
    def _exact(self) -> tuple[int, int]:
        return self._count(inf)[:2]

    def _count(self, enough: float) -> tuple[int, int, bool]:
        """Determinise the regular language of stacks, read from the bottom.

        Return the states before and after ε-closure, and whether those are all.

        A state of that automaton is the set of OR-nodes that can lie on a stack, and it stands
        for all the stacks with that set. Sets are visited from the end of the word backwards.
        """
        if self._is_trivial:
            return len(self.graph.start), len(self.graph.start), True
        children = defaultdict(list)
        for head, left, right in self._and_nodes:
            children[head].append((left, right))
        start, _ = self._extent
        ending_at: list[Counter[frozenset[int]]] = [Counter() for _ in range(self.graph.length)]
        ending_at.append(Counter({frozenset([0]): 1}))
        stacks = after_closure = 1
        steps = 0
        while ending_at:
            for seeds, count in ending_at.pop().items():
                tops, pending = set(seeds), list(seeds)
                lefts = defaultdict(list)
                while pending:
                    pairs = children[pending.pop()]
                    steps += len(pairs)
                    for left, right in pairs:
                        lefts[right].append(left)
                        if right not in tops:
                            tops.add(right)
                            pending.append(right)
                stacks += count * len(tops)
                after_closure += count
                for right, group in lefts.items():
                    ending_at[start[right]][frozenset(group)] += count
                if stacks > enough and steps > _QUICK_STEPS:
                    return stacks, after_closure, False
                what = "counting the NFA's states takes {} steps or more"
                check_limit("parse_steps", steps, what, "Use the grammar encoding")
        return stacks, after_closure, True

    @property
    def _is_trivial(self) -> bool:
        return self.graph.is_empty or self.graph.length == 0

    @cached_property
    def _extent(self) -> tuple[list[int], list[int]]:
        return self.graph.start.tolist(), (self.graph.start + self.graph.span).tolist()

    @cached_property
    def _and_nodes(self) -> list[tuple[int, int, int]]:
        graph = self.graph
        return list(
            zip(graph.head.tolist(), graph.left.tolist(), graph.right.tolist(), strict=True)
        )

    @cached_property
    def _parents(self) -> dict[int, list[tuple[int, int | None]]]:
        """For each OR-node its parents, each with the sibling to its right, if any."""
        parents: dict[int, list[tuple[int, int | None]]] = defaultdict(list)
        for head, left, right in self._and_nodes:
            parents[left].append((head, right))
            parents[right].append((head, None))
        return parents
