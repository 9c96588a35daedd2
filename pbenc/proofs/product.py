"""The graph of a row that has several constraints, as the product of their automata.

The solver intersects a row's constraints, and multiplies its resources in, before it prices the
row. The OPB file states each of them on its own, so the proof has to build that product again. It
follows Demirović, McCreesh and others, "Pseudo-Boolean reasoning about states and transitions"
(CP 2024). A state of the product needs no variable: its premise is one state of each automaton.
"""

from collections.abc import Hashable, Sequence

from pbenc.proofs.automata import DEAD, Allowance, Automaton, Layers, Position
from pbenc.proofs.graph import Graph, Node, Part
from pbenc.proofs.lemmas import Unsupported
from pbenc.proofs.writer import Derivation


class Product:
    """It reads the row's positions in `order`. A state has one of each automaton that is open.

    An automaton is open from its first position to its last.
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
        self._layers = Layers((), len(order), self._step, allowance)
        if not self._layers.is_alive[0][0]:
            raise Unsupported("a row has no word")

    def _by_automaton(self, layer: int, state: tuple[int, ...]) -> dict[Automaton, int]:
        return {each: own for (each, _), own in zip(self._open[layer], state, strict=True)}

    def _step(self, layer: int, state: tuple[int, ...]) -> list[Hashable]:
        before, targets = self._by_automaton(layer, state), list[Hashable]()
        for symbol in range(len(self._row[self._order[layer]].literals)):
            after = before.copy()
            for automaton, own in self._readers[layer]:
                after[automaton] = automaton.layers.live_target(
                    own, before.get(automaton, 0), symbol
                )
                if after[automaton] == DEAD:
                    targets.append(None)
                    break
            else:
                targets.append(tuple([after[automaton] for automaton, _ in self._open[layer + 1]]))
        return targets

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
                for symbol, target in enumerate(targets):
                    moves, refuted = self._moves(layer, state, symbol)
                    taken = *premise, cell.literals[symbol]
                    if target == DEAD:
                        excluded.append(refuted)
                    elif not layers.is_alive[layer + 1][target]:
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

    def _moves(
        self, layer: int, state: tuple[int, ...], symbol: int
    ) -> tuple[tuple[int, ...], int]:
        """The IDs of the automata's transitions, and that of one that is dead, or 0."""
        before, moves = self._by_automaton(layer, state), []
        for automaton, own in self._readers[layer]:
            source = before.get(automaton, 0)
            if automaton.layers.live_target(own, source, symbol) == DEAD:
                return (), automaton.clause[own][source][symbol]
            moves.append(automaton.clause[own][source][symbol])
        return tuple(filter(None, moves)), 0
