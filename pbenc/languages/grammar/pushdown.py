"""The pushdown automaton of an acyclic grammar, and the NFA of its stacks (Algorithm 2)."""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from pbenc.arguments import checked
from pbenc.arrays import Ints, distinct, freeze, member_count, members, offsets_from_groups
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.grammar.nodes import Letter, Nodes, Nonterminal
from pbenc.languages.grammar.prediction import SizePrediction
from pbenc.size_limits import check_limit

_WAY_OUT = "Use the grammar encoding"
_EMPTY_STACK, _FIRST_STACK = 0, 1


class Move(NamedTuple):
    """Read `reads` (None for nothing), pop `pops`, and push `pushes` with its first on top."""

    reads: Letter | None
    pops: Nonterminal | Letter
    pushes: tuple[Nonterminal | Letter, ...]

    def __str__(self) -> str:
        return f"{self.reads or 'ε'}, {self.pops} -> {' '.join(map(str, self.pushes)) or 'ε'}"


@dataclass(frozen=True)
class Pushdown:
    """One state; it starts with the root on the stack and accepts on the empty stack."""

    graph: Nodes

    def transitions(self) -> list[Move]:
        productions = self.graph.productions()
        letters = (item for _, body in productions for item in body if isinstance(item, Letter))
        return [
            *(Move(None, head, body) for head, body in productions),
            *(Move(letter, letter, ()) for letter in dict.fromkeys(letters)),
        ]

    def to_epsilon_nfa(self) -> "EpsilonNfa":
        """A state for each stack that can occur."""
        graph = self.graph
        SizePrediction(graph).check_stacks(_WAY_OUT)
        nothing = np.zeros(0, np.int64)
        if graph.is_empty or graph.length == 0:
            bottom = np.full(len(graph.start), -1)
            return EpsilonNfa(graph, bottom, bottom, nothing, nothing)

        # A stack is `top + nodes * below`, numbered in order of discovery.
        nodes = len(graph.start)
        number = {-1: _EMPTY_STACK, 0: _FIRST_STACK}

        def push(top: Ints, below: Ints) -> Ints:
            keys = (top + nodes * below).tolist()
            return np.array([number.setdefault(key, len(number)) for key in keys], np.int64)

        stacks, sources, targets = [np.array([-1])], [], []
        done = 1
        moves = 0
        while done < len(number):
            fresh = np.fromiter(islice(reversed(number), len(number) - done), np.int64)[::-1]
            below, top = np.divmod(fresh, nodes)
            moves += member_count(graph.and_offsets, top)
            _check_transitions(moves)
            stack, and_node = members(graph.and_offsets, top)
            stacks.append(fresh)
            sources.append(stack + done)
            done = len(number)
            targets.append(push(graph.left[and_node], push(graph.right[and_node], below[stack])))
        below, top = np.divmod(np.concatenate(stacks), nodes)
        top[_EMPTY_STACK] = -1
        return EpsilonNfa(graph, top, below, np.concatenate(sources), np.concatenate(targets))


@dataclass(frozen=True, eq=False, repr=False)
class EpsilonNfa:
    """State `s` is the stack with OR-node `top[s]` on the stack `below[s]`.

    State 0, the empty stack, accepts; state 1 starts. The ε-moves go from `source` to `target`.
    Expanding a leaf and matching its letter are one transition, from `s` to `below[s]`.
    """

    graph: Nodes
    top: Ints
    below: Ints
    source: Ints
    target: Ints

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return "<EpsilonNfa: {} states, {} transitions>".format(*self.size)

    @property
    def size(self) -> tuple[int, int]:
        """States and transitions."""
        return len(self.top), len(self.source) + member_count(self.graph.leaf_offsets, self.top[1:])

    @checked("nfa.stack(1)")
    def stack(self, state: int) -> tuple[Nonterminal, ...]:
        """The stack of a state, top first."""
        items = []
        while state != _EMPTY_STACK:
            items.append(self.graph.nonterminal(self.top[state]))
            state = self.below[state]
        return tuple(items)

    def transitions(self) -> list[tuple[int, Letter | None, int]]:
        """(source, letter, target), with None for ε."""
        graph = self.graph
        state, leaf = members(graph.leaf_offsets, self.top[1:])
        symbols, positions = graph.leaf_symbol[leaf], graph.start[graph.leaf_head[leaf]]
        reads = zip((state + 1).tolist(), symbols, positions.tolist(), strict=True)
        return [
            *(
                (a, None, b)
                for a, b in zip(self.source.tolist(), self.target.tolist(), strict=True)
            ),
            *((a, Letter(graph.symbols[s], at), int(self.below[a])) for a, s, at in reads),
        ]

    def close(self) -> LayeredAutomaton:
        """The ε-closure. The start and the stacks that reading a letter leaves are kept."""
        graph, states = self.graph, len(self.top)
        if states <= 1:
            return LayeredAutomaton.trivial(graph.symbols, graph.length, accepts=states == 1)
        move_offsets = offsets_from_groups(self.source, states)
        origin = reached = distinct(np.append(self.below[self.below > 0], _FIRST_STACK))
        found = []
        total = 0
        while len(reached):
            place, leaf = members(graph.leaf_offsets, self.top[reached])
            found.append((origin[place], leaf, self.below[reached[place]]))
            total += len(place)
            _check_transitions(total + member_count(move_offsets, reached))
            place, move = members(move_offsets, reached)
            origin, reached = np.divmod(
                distinct(origin[place] * states + self.target[move]), states
            )
        source, leaf, target = map(np.concatenate, zip(*found, strict=True))
        layer = np.append(graph.start, graph.length)[self.top]
        cost = None if graph.leaf_cost is None else graph.leaf_cost[leaf]
        return LayeredAutomaton.from_trimmed(
            graph.symbols, graph.length, layer, source, graph.leaf_symbol[leaf], target, cost
        )


def _check_transitions(count: int) -> None:
    check_limit("transitions", count, "the NFA has {} transitions or more", _WAY_OUT)
