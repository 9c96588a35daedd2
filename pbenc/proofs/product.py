"""The graph of a row that has several constraints, as the product of their automata.

The solver intersects a row's constraints, and multiplies its resources in, before it prices the
row. The OPB file states each of them on its own, so the proof has to build that product again. A
state of the product needs no variable: its premise is one state of each automaton.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import attrgetter
from typing import TypeAlias

from pbenc.proofs.automata import DEAD, Allowance, Automaton, Layers, Position
from pbenc.proofs.graph import Graph, Node, Part
from pbenc.proofs.lemmas import Unsupported
from pbenc.proofs.writer import Derivation

State: TypeAlias = tuple[int, ...]
# One of an automaton's tables, by layer, state and symbol.
Table: TypeAlias = Callable[[Automaton], list[list[list[int]]]]
_TARGETS: Table = attrgetter("layers.live_target")
_CLAUSES: Table = attrgetter("clause")


class Product:
    """The product automaton, which reads the row's positions in `order`.

    Its state is a state of each automaton that is open: past its first position, but not its last.
    """

    def __init__(
        self,
        row: list[Position],
        order: list[int],
        automata: Sequence[Automaton],
        allowance: Allowance,
    ) -> None:
        self._row, self._order, self._automata = row, order, automata
        layer_of = {position: layer for layer, position in enumerate(order)}
        # For each layer: the automata that read it, and those open before it, each with its own.
        self._readers: list[list[tuple[Automaton, int]]] = [[] for _ in order]
        self._open: list[list[tuple[Automaton, int]]] = [[] for _ in range(len(order) + 1)]
        for automaton in automata:
            layers = [layer_of[position] for position in automaton.positions]
            for own, layer in enumerate(layers):
                self._readers[layer].append((automaton, own))
                for waiting in range(layers[own - 1] + 1, layer + 1) if own else ():
                    self._open[waiting].append((automaton, own))
        # Where each reader's state is in the product's, with a 0 appended for one that is to start.
        self._sources: list[list[int]] = []
        # Where each part of the next state is in this one, with the readers' targets appended.
        self._next: list[list[int]] = []
        for before, readers, after in zip(self._open, self._readers, self._open[1:], strict=False):
            place = {automaton: n for n, (automaton, _) in enumerate(before)}
            self._sources.append([place.get(automaton, -1) for automaton, _ in readers])
            place |= {automaton: n for n, (automaton, _) in enumerate(readers, len(before))}
            self._next.append([place[automaton] for automaton, _ in after])
        self._layers = Layers((), len(order), self._step, allowance)
        if not self._layers.is_alive[0][0]:
            raise Unsupported("a row has no word")

    def _by_symbol(self, layer: int, state: State, table: Table) -> Iterable[tuple[int, ...]]:
        """For each symbol, the entry of each automaton that reads this layer."""
        padded, pairs = (*state, 0), zip(self._readers[layer], self._sources[layer], strict=True)
        entries = [table(automaton)[own][padded[source]] for (automaton, own), source in pairs]
        symbols = len(self._row[self._order[layer]].literals)
        return zip(*entries, strict=True) if entries else [()] * symbols

    def _step(self, layer: int, state: State) -> list[Hashable]:
        return [
            None if DEAD in moved else tuple(map((state + moved).__getitem__, self._next[layer]))
            for moved in self._by_symbol(layer, state, _TARGETS)
        ]

    def write(self, derivation: Derivation) -> Graph:
        """Derive the transitions, and refute the dead states. A node's span is what is unread."""
        for automaton in self._automata:
            automaton.write(derivation)
        nodes, span, layers = list[Node](), 0, self._layers
        # For each state of the next layer: its node if it is alive, or else its refutation.
        later: list[int] = []
        for layer, position in reversed(list(enumerate(self._order))):
            cell, span, first_leaf = self._row[position], span | 1 << position, len(nodes)
            nodes += [Node((literal,), 1 << position, (), literal) for literal in cell.literals]
            here = []
            for state, targets in zip(layers.states[layer], layers.target[layer], strict=True):
                pairs = zip(self._open[layer], state, strict=True)
                premise = tuple(filter(None, (a.variable[own][s] for (a, own), s in pairs)))
                members, excluded = list[int](), list[int]()
                entries = (self._by_symbol(layer, state, table) for table in (_TARGETS, _CLAUSES))
                for symbol, (target, moved, ids) in enumerate(zip(targets, *entries, strict=True)):
                    if target == DEAD:
                        excluded.append(ids[moved.index(DEAD)])
                        continue
                    taken, moves = (*premise, cell.literals[symbol]), tuple(filter(None, ids))
                    if not layers.is_alive[layer + 1][target]:
                        clause = [-literal for literal in taken]
                        excluded.append(derivation.rup(clause, [*moves, later[target]]))
                    else:
                        members.append(len(nodes))
                        rest = [Part(moves, (later[target],))] if later else []
                        nodes.append(Node(taken, span, (Part((), (first_leaf + symbol,)), *rest)))
                hints = *excluded, cell.at_least_one
                if members:
                    here.append(len(nodes))
                    nodes.append(Node(premise, span, (Part(hints, tuple(members)),)))
                else:
                    here.append(derivation.rup([-literal for literal in premise], hints))
            later = here
        cells = [position.literals for position in self._row]
        return Graph(nodes, cells, derivation.top, derivation.last)
