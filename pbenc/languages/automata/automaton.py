"""A finite automaton for words of any length."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pbenc.arguments import checked
from pbenc.arrays import Bools, Ints, distinct, freeze, members, offsets_from_groups, run_starts
from pbenc.errors import InputError
from pbenc.languages.automata import algebra
from pbenc.languages.automata.closure import EPSILON, remove_epsilon
from pbenc.languages.automata.costs import keeping_costs, label_table, labels_of, unlabelled
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.layers import Layer, check_transitions
from pbenc.languages.automata.minimize import equivalence_classes
from pbenc.languages.automata.subsets import subset_table
from pbenc.languages.automata.tables import Numbered, read_table, read_transitions
from pbenc.languages.domains import Alphabet, Domains, Symbol, domain_mask, named_in
from pbenc.languages.names import (
    fitted,
    held_in,
    misread_ranges,
    note_mismatch,
    refuse_misread_ranges,
)
from pbenc.languages.operators import OnWholeSequences


@dataclass(frozen=True, eq=False, repr=False)
class Automaton(OnWholeSequences):
    """An NFA or DFA. Make one with `from_transitions`, `from_table` or `from_regex`.

    States are numbers, ε-moves are gone, and transitions are sorted by source and symbol.
    `cost` is each transition's, or None if no cost was given.
    """

    symbols: Alphabet
    is_start: Bools
    is_final: Bools
    source: Ints
    symbol: Ints
    target: Ints
    cost: Ints | None = None
    # The text that it was read from. An automaton that is derived from it has none.
    regex: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        kind = "DFA" if self.is_deterministic else "NFA"
        return "<{}: {} states, {} transitions>".format(kind, *self.size)

    @staticmethod
    @checked("Automaton.from_transitions([(0, 'a', 1)], [0], [1])", but=["starts", "finals"])
    def from_transitions(
        transitions: Iterable[Any],
        starts: Iterable[Hashable],
        finals: Iterable[Hashable],
        symbols: Iterable[Symbol] | None = None,
        *,
        final_costs: Mapping[Any, int] | None = None,
    ) -> "Automaton":
        """From (source, symbol, target), perhaps with a cost; the symbol None makes an ε-move.

        A run that ends in a final state also pays its entry in `final_costs`.
        """
        numbered = read_transitions(transitions, starts, finals, symbols, final_costs)
        return Automaton.from_numbers(numbered)

    @staticmethod
    @checked("Automaton.from_table([[1, 2], [0, 2]], 1, [2])", but=["start"])
    def from_table(
        table: Iterable[Iterable[int]],
        start: int,
        finals: Iterable[int],
        symbols: Iterable[Symbol] | None = None,
        *,
        costs: Iterable[Iterable[int]] | None = None,
        final_costs: Mapping[Any, int] | None = None,
    ) -> "Automaton":
        """From a table as MiniZinc's `regular` takes it: states count from 1, and 0 rejects.

        There is a row for each state and a column for each symbol, by default 1, 2, 3...
        `costs` has the same shape, as for `cost_regular`.
        """
        return Automaton.from_numbers(read_table(table, start, finals, symbols, costs, final_costs))

    @staticmethod
    @checked("Automaton.from_regex('a* b', ['a', 'b'])")
    def from_regex(regex: str, symbols: Iterable[Symbol] | None = None) -> "Automaton":
        """From a regex such as `(day{2,5} off+)*`. `.` is any of `symbols`.

        Without `symbols`, the alphabet is the names in the regex.
        """
        from pbenc.languages.automata.regex import read_regex

        automaton = Automaton.from_numbers(read_regex(regex, symbols))
        object.__setattr__(automaton, "regex", regex)
        return automaton

    @staticmethod
    def from_numbers(numbered: Numbered) -> "Automaton":
        symbols, states, starts, finals, moves, has_costs = numbered
        is_start, is_final = (np.isin(np.arange(states), chosen) for chosen in (starts, finals))
        table = np.array(moves, np.int64).reshape(-1, 4)
        if (table[:, 1] == EPSILON).any():
            is_start, is_final, table = remove_epsilon(is_start, is_final, table)
        source, symbol, target, cost = table.T
        labels, label = labels_of(symbol, cost) if has_costs else (symbols, symbol)
        states, width = max(len(is_start), 1), max(len(labels), 1)
        move, target = np.divmod(distinct((source * width + label) * states + target), states)
        source, label = np.divmod(move, width)
        automaton = Automaton(labels, is_start, is_final, source, label, target)
        return unlabelled(automaton, symbols) if has_costs else automaton

    @staticmethod
    def from_layered(layered: LayeredAutomaton) -> "Automaton":
        state, moves = np.arange(layered.states), (layered.source, layered.symbol, layered.target)
        ends = state == 0, state == layered.states - 1
        return Automaton(layered.symbols, *ends, *moves, layered.cost)

    @property
    def size(self) -> tuple[int, int]:
        """States and transitions."""
        return len(self.is_start), len(self.source)

    @cached_property
    def is_deterministic(self) -> bool:
        moves = self.source * len(self.symbols) + self.symbol
        return bool(self.is_start.sum() <= 1 and run_starts(moves).all())

    def transitions(self) -> list[tuple[Any, ...]]:
        """(source, symbol, target), and then the cost if there are costs."""
        symbols = [self.symbols[index] for index in self.symbol]
        costs = () if self.cost is None else (self.cost.tolist(),)
        return list(zip(self.source.tolist(), symbols, self.target.tolist(), *costs, strict=True))

    def among(self, held: Iterable[Symbol]) -> "Automaton":
        """Reread the regex so that a held symbol's name, such as `1-3`, is not a range."""
        if self.regex is None:
            refuse_misread_ranges(self.symbols, held)
        elif names := misread_ranges(self.symbols, held):
            from pbenc.languages.syntax.parser import quote_members

            return Automaton.from_regex(quote_members(self.regex, "regex", names))
        return self

    @checked("automaton.accepts(['a', 'b'])")
    def accepts(self, word: Sequence[Symbol]) -> bool:
        domains = [[symbol] for symbol in word]
        return not self.among(word).unfold_quietly(len(word), domains).is_empty

    def union(self, other: "Automaton") -> "Automaton":
        return Automaton.from_numbers(algebra.union(*_operands(self, other)))

    def intersect(self, other: "Automaton") -> "Automaton":
        return Automaton.from_numbers(algebra.intersection(*_operands(self, other)))

    def __or__(self, other: Any) -> Any:
        return self.union(other) if isinstance(other, Automaton) else super().__or__(other)

    def __and__(self, other: Any) -> Any:
        return self.intersect(other) if isinstance(other, Automaton) else super().__and__(other)

    def determinize(self) -> "Automaton":
        """The subset construction. `unfold(n).determinize()` is often far smaller."""
        return keeping_costs(self._for_dfa, lambda plain: plain.from_dense(*plain._dense()))

    def minimize(self) -> "Automaton":
        """The minimal DFA, by Hopcroft's algorithm, with no rejecting sink."""
        return keeping_costs(self._for_dfa, Automaton._minimal)

    @property
    def _for_dfa(self) -> "Automaton":
        """The automaton without its costs if it is an NFA, since those may fit no DFA."""
        return self if self.is_deterministic else replace(self, cost=None)

    def _minimal(self) -> "Automaton":
        table, is_final = self._dense()
        class_of = equivalence_classes(table, is_final)
        sink = class_of[-1]
        kept = [
            member
            for member in np.sort(np.unique(class_of, return_index=True)[1])
            if class_of[member] != sink or member == 0
        ]
        number = np.full(len(class_of), -1)
        number[class_of[kept]] = np.arange(len(kept))
        number[sink] = -1
        return self.from_dense(number[class_of[table[kept]]], is_final[kept])

    @checked("automaton.unfold(2, [['a', 'b'], None])")
    def unfold(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        """The layered automaton of the words of this length within the domains."""
        held, automaton = held_in(domains), self.among(named_in(domains))
        note_mismatch(fitted(automaton.symbols, held), held)
        return automaton.unfold_quietly(length, domains, with_costs=True)

    def unfold_quietly(
        self, length: int, domains: Domains | None = None, with_costs: bool = False
    ) -> LayeredAutomaton:
        """As `unfold`, for domains that pbenc itself has narrowed."""
        symbols = fitted(self.symbols, named_in(domains))
        allowed = domain_mask(symbols, length, domains)
        if self.cost is None or not with_costs:
            return self._unfolded(symbols, self.symbol, allowed)
        labels, label = labels_of(self.symbol, self.cost)
        labelled = self._unfolded(labels, label, allowed[:, label_table(labels)[0]])
        return unlabelled(labelled, symbols)

    def _unfolded(self, symbols: Alphabet, read: Ints, allowed: Bools) -> LayeredAutomaton:
        """With each transition reading `symbols[read[transition]]`."""
        if len(allowed) == 0:
            accepts = bool((self.is_start & self.is_final).any())
            return LayeredAutomaton.trivial(symbols, 0, accepts)
        offsets = offsets_from_groups(self.source, len(self.is_start))
        # Once the reachable states settle, layers repeat and need not be computed again.
        seen: dict[bytes, tuple[Layer, Ints]] = {}
        states = np.flatnonzero(self.is_start)
        parts = []
        total = 0
        for domain in allowed:
            key = domain.tobytes() + states.tobytes()
            if key not in seen:
                source, move = members(offsets, states)
                usable = domain[read[move]]
                source, move = source[usable], move[usable]
                entered = distinct(self.target[move])
                target = entered.searchsorted(self.target[move])
                seen[key] = Layer(source, read[move], target), entered
            layer, states = seen[key]
            parts.append(layer)
            total += len(layer.source)
            check_transitions(total)
        parts[0] = parts[0]._replace(source=np.zeros_like(parts[0].source))
        source, symbol, target = parts[-1]
        ends = self.is_final[states[target]]
        parts[-1] = Layer(source[ends], symbol[ends], np.zeros_like(target[ends]))
        return LayeredAutomaton.from_layers(symbols, parts)

    def _dense(self) -> tuple[Ints, Bools]:
        moves = self.source, self.symbol, self.target
        return subset_table(self.is_start, self.is_final, len(self.symbols), *moves)

    def from_dense(self, table: Ints, is_final: Bools) -> "Automaton":
        """The DFA over the same symbols whose `table` is as `subset_table` returns it."""
        source, symbol = np.nonzero(table >= 0)
        is_start = np.arange(len(table)) == 0
        return Automaton(self.symbols, is_start, is_final, source, symbol, table[source, symbol])


def _operands(first: Automaton, other: object) -> tuple[Automaton, Automaton]:
    if not isinstance(other, Automaton):
        raise InputError(f"an Automaton combines with another Automaton, not with {other!r}")
    return first.among(other.symbols), other.among(first.symbols)
