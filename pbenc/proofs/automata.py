"""A row's constraints as deterministic automata, whose states and transitions the proof derives.

A state is an extension variable, and a transition is the clause "this state and this symbol imply
that state". For a linear constraint, a state is what the remaining terms must come to. For a
Grammar or Regular constraint, it is a set of gates that are false, as in the subset construction.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from pbenc.proofs.circuit import ROOT, Circuit
from pbenc.proofs.writer import Derivation, Expression, Reified, Term, added

# The target of a transition that no word takes.
DEAD = -1
# A state that holds whatever the symbols are, and so needs no variable.
_TRUE = Reified(0, 0, 0, 0, 0)


class TooLarge(Exception):
    """The automata have more transitions than a proof can afford."""


class Allowance:
    """The transitions that all the automata of a proof may still have."""

    def __init__(self, transitions: int) -> None:
        self.left = transitions

    def spend(self, transitions: int) -> None:
        self.left -= transitions
        if self.left < 0:
            raise TooLarge


class Position(NamedTuple):
    """The literals of a cell, and the IDs that say it has at least and at most one of them."""

    literals: list[int]
    at_least_one: int
    at_most_one: int


class Layers:
    """The states that can be reached from `start`, numbered from 0 in each layer.

    `step(layer, state)` gives the next state for each symbol, or None. `target[layer][state]` has
    their numbers, or `DEAD`. A state `is_alive` if it can reach the last layer.
    """

    def __init__(
        self,
        start: Hashable,
        length: int,
        step: Callable[[int, Any], Sequence[Hashable]],
        allowance: Allowance,
    ) -> None:
        self.states: list[list[Any]] = [[start]]
        self.target: list[list[list[int]]] = []
        for layer in range(length):
            number: dict[Hashable, int] = {}
            self.target.append([])
            for state in self.states[layer]:
                after = step(layer, state)
                allowance.spend(1 + len(after) - after.count(None))
                targets = [DEAD if s is None else number.setdefault(s, len(number)) for s in after]
                self.target[layer].append(targets)
            self.states.append(list(number))
        self.is_alive = [[True] * len(self.states[-1])]
        for targets_of in reversed(self.target):
            later = [*self.is_alive[-1], False]
            self.is_alive.append([any(later[t] for t in targets) for targets in targets_of])
        self.is_alive.reverse()

    @cached_property
    def live_target(self) -> list[list[list[int]]]:
        """As `target`, with `DEAD` in place of each state that is not alive."""
        return [
            [[t if t != DEAD and is_alive[t] else DEAD for t in targets] for targets in targets_of]
            for targets_of, is_alive in zip(self.target, self.is_alive[1:], strict=True)
        ]


class Automaton(ABC):
    """An automaton over some `positions` of a row, in the order in which the product reads them.

    After `write`, `variable[layer][state]` is a state's variable, or 0 if it always holds. The ID
    of a transition is `clause[layer][state][symbol]`, or 0 if its target always holds. A transition
    to a dead state is a clause with no target.
    """

    def __init__(
        self, row: list[Position], positions: list[int], start: Hashable, allowance: Allowance
    ) -> None:
        self.positions, self._cells = positions, [row[position] for position in positions]
        self._allowance = allowance
        self.layers = Layers(start, len(positions), self._step, allowance)
        self.variable: list[list[int]] = []
        self.clause: list[list[list[int]]] = []

    @abstractmethod
    def _step(self, layer: int, state: Any) -> Sequence[Hashable]: ...

    @abstractmethod
    def _define(self, derivation: Derivation, layer: int, state: Any) -> Reified: ...

    @abstractmethod
    def _hints(
        self, derivation: Derivation, layer: int, state: Any, symbol: int, *ends: Reified
    ) -> list[int]:
        """With the symbol true and the others false, these lead from one end to the other."""

    def write(self, derivation: Derivation) -> None:
        layers = self.layers
        defined = [
            [self._define(derivation, layer, state) for state in states]
            for layer, states in enumerate(layers.states)
        ]
        self.variable = [[each.variable for each in states] for states in defined]
        self.clause, refuted = [[] for _ in self._cells], dict[tuple[int, int], int]()
        for layer, cell in reversed(list(enumerate(self._cells))):
            for number, (state, here) in enumerate(
                zip(layers.states[layer], defined[layer], strict=True)
            ):
                unless, clauses = [-here.variable] * bool(here.variable), []
                for symbol, target in enumerate(layers.target[layer][number]):
                    there = _TRUE if target == DEAD else defined[layer + 1][target]
                    is_alive = layers.live_target[layer][number][symbol] != DEAD
                    if is_alive and not there.variable:
                        clauses.append(0)
                        continue
                    hints = self._hints(derivation, layer, state, symbol, here, there)
                    hints = [cell.at_most_one, *hints, refuted.get((layer + 1, target), 0)]
                    clause = [*unless, -cell.literals[symbol], *[there.variable] * is_alive]
                    clauses.append(derivation.rup(clause, filter(None, hints)))
                self.clause[layer].append(clauses)
                if not layers.is_alive[layer][number]:
                    refuted[layer, number] = derivation.rup(unless, [*clauses, cell.at_least_one])


class SumAutomaton(Automaton):
    """The constraint `terms >= bound`, whose ID is `source`.

    A state is the least that the remaining terms must come to, or `_MET` if any symbols will do.
    """

    _MET = "met"

    def __init__(
        self,
        row: list[Position],
        order: list[int],
        terms: Sequence[Term],
        bound: int,
        source: int,
        allowance: Allowance,
    ) -> None:
        weight = {literal: own for own, literal in terms}
        positions = [p for p in order if any(map(weight.get, row[p].literals))]
        self._weights = [[weight.get(each, 0) for each in row[p].literals] for p in positions]
        self._least, self._most = (
            list(accumulate(map(extreme, reversed(self._weights)), initial=0))[::-1]
            for extreme in (min, max)
        )
        self._source, self._remaining = source, dict[int, Expression]()
        self._sums: dict[tuple[int, int], int] = {}
        super().__init__(row, positions, bound, allowance)

    def _step(self, layer: int, state: Any) -> Sequence[Hashable]:
        least, most = self._least[layer + 1], self._most[layer + 1]
        is_last = layer + 1 == len(self._weights)
        # A state's definition has all the remaining terms, and ten cost as much as a transition.
        self._allowance.spend((len(self._weights) - layer) // 10)
        needs = [least if state == self._MET else state - own for own in self._weights[layer]]
        return [
            self._MET if need <= least else None if is_last else min(need, most + 1)
            for need in needs
        ]

    def _define(self, derivation: Derivation, layer: int, state: Any) -> Reified:
        if layer == 0:
            return _TRUE._replace(forward=self._source)
        if state == self._MET:
            return _TRUE
        if layer not in self._remaining:
            pairs = zip(self._weights[layer:], self._cells[layer:], strict=True)
            terms = (term for own, cell in pairs for term in zip(own, cell.literals, strict=True))
            self._remaining[layer] = Expression(terms)
        return derivation.reify(self._remaining[layer], state)

    def _hints(
        self, derivation: Derivation, layer: int, state: Any, symbol: int, *ends: Reified
    ) -> list[int]:
        if (pair := (ends[0].forward, ends[1].backward)) not in self._sums:
            self._sums[pair] = derivation.pol(*added(*pair))
        return [self._sums[pair]]


class CircuitAutomaton(Automaton):
    """A circuit whose cells are at these `places` of the row.

    `rename` gives the derivation's number of each variable, and the circuit's clauses have the IDs
    after `offset`. A group is decided once the last cell below it is read. If all its members are
    false then, so is its gate. A state has the false members of the groups that are still open.
    """

    def __init__(
        self,
        row: list[Position],
        order: list[int],
        circuit: Circuit,
        places: Sequence[int],
        rename: Sequence[int],
        offset: int,
        allowance: Allowance,
    ) -> None:
        own_position = {place: position for position, place in enumerate(places)}
        positions = [place for place in order if place in own_position]
        self._symbols = [circuit.cells[own_position[place]] for place in positions]
        layer_of = {each: layer for layer, cell in enumerate(self._symbols) for each in cell}
        self._decided: list[list[tuple[int, int, list[int]]]] = [[] for _ in positions]
        self._uses: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for gate in circuit.order:
            for clause, members in circuit.groups[gate]:
                if (layer := max(layer_of.get(member, -1) for member in members)) >= 0:
                    self._decided[layer].append((gate, offset + clause, members))
                    layer_of[gate] = max(layer, layer_of.get(gate, -1))
                    for member in members:
                        self._uses[member].append((layer, gate))
        self._rename = rename
        super().__init__(row, positions, frozenset(), allowance)

    def _read(self, layer: int, state: frozenset[int], symbol: int) -> tuple[set[int], list[int]]:
        """The gates and symbols that are false after this symbol, and the clauses that say so."""
        false, hints = {*state, *self._symbols[layer]} - {self._symbols[layer][symbol]}, []
        for gate, clause, members in self._decided[layer]:
            if gate not in false and false.issuperset(members):
                false.add(gate)
                hints.append(clause)
        return false, hints

    def _step(self, layer: int, state: Any) -> Sequence[Hashable]:
        def matters(member: int, false: set[int]) -> bool:
            return any(at > layer and gate not in false for at, gate in self._uses[member])

        # Each gate that becomes false takes a hint, and ten cost as much as a transition.
        self._allowance.spend(len(self._symbols[layer]) * len(self._decided[layer]) // 10)
        after = (self._read(layer, state, s)[0] for s in range(len(self._symbols[layer])))
        return [
            None if ROOT in false else frozenset(each for each in false if matters(each, false))
            for false in after
        ]

    def _define(self, derivation: Derivation, layer: int, state: Any) -> Reified:
        if not state:
            return _TRUE
        false = Expression((1, -self._rename[gate]) for gate in sorted(state))
        return derivation.reify(false, len(state))

    def _hints(
        self, derivation: Derivation, layer: int, state: Any, symbol: int, *ends: Reified
    ) -> list[int]:
        return [ends[0].forward, *self._read(layer, state, symbol)[1], ends[1].backward]
