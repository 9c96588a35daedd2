"""A finite automaton for words of any length."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np

from encoders.arrays import Bools, Ints, distinct, freeze, members, offsets_from_groups, run_starts
from pbenc.automata.closure import EPSILON, remove_epsilon
from pbenc.automata.layered import LayeredAutomaton
from pbenc.automata.layers import Layer, check_transitions
from pbenc.automata.minimize import equivalence_classes
from pbenc.automata.subsets import subset_table
from pbenc.domains import Alphabet, Domains, Symbol, alphabet, domain_mask, named_in
from pbenc.errors import InputError, nearest
from pbenc.naming import fitted, held_in, note_mismatch


@dataclass(frozen=True, eq=False, repr=False)
class Automaton:
    """An NFA or DFA. Make one with `from_transitions`, `from_table` or `from_regex`.

    States are numbers, ε-moves are gone, and transitions are sorted by source and symbol.
    """

    symbols: Alphabet
    is_start: Bools
    is_final: Bools
    source: Ints
    symbol: Ints
    target: Ints

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        kind = "DFA" if self.is_deterministic else "NFA"
        return "<{}: {} states, {} transitions>".format(kind, *self.size)

    @staticmethod
    def from_transitions(
        transitions: Iterable[tuple[Hashable, Symbol, Hashable]],
        starts: Iterable[Hashable],
        finals: Iterable[Hashable],
        symbols: Iterable[Symbol] | None = None,
    ) -> "Automaton":
        """From (source, symbol, target) triples; a symbol of None makes an ε-move."""
        is_set = isinstance(transitions, set | frozenset)
        triples = sorted(transitions, key=repr) if is_set else list(transitions)
        triples = [row.tolist() if isinstance(row, np.ndarray) else row for row in triples]
        for triple in triples:
            if not isinstance(triple, tuple | list) or len(triple) != 3:
                raise InputError(f"a transition is (source, symbol, target), not {triple!r}")
        used = alphabet(symbol for _, symbol, _ in triples if symbol is not None)
        letters = used if symbols is None else alphabet(symbols)
        index: dict[Symbol, int] = {None: EPSILON, **{s: n for n, s in enumerate(letters)}}
        for symbol in used:
            if symbol not in index:
                hint = nearest(symbol, letters)
                raise InputError(f"the symbol {symbol!r} is not in the alphabet{hint}")
        first, last = _state_list("starts", starts), _state_list("finals", finals)
        states = alphabet(state for source, _, target in triples for state in (source, target))
        number = {state: n for n, state in enumerate(states)}
        for kind, named, other in ("start", first, last), ("final", last, first):
            for state in named:
                # A state that starts and accepts has a use without transitions: the empty word.
                if state not in number and state not in other and triples:
                    hint = nearest(state, states)
                    raise InputError(f"the {kind} state {state!r} is in no transition{hint}")
                number.setdefault(state, len(number))
        rows = [
            (number[source], index[symbol], number[target]) for source, symbol, target in triples
        ]
        return Automaton._from_numbers(
            letters, len(number), [number[s] for s in first], [number[s] for s in last], rows
        )

    @staticmethod
    def from_table(
        table: Iterable[Iterable[int]],
        start: int,
        finals: Iterable[int],
        symbols: Iterable[Symbol] | None = None,
    ) -> "Automaton":
        """From a table as MiniZinc's `regular` takes it: states count from 1, and 0 rejects.

        There is a row for each state and a column for each symbol, by default 1, 2, 3...
        """
        rows = [list(row) for row in table]
        width = len(rows[0]) if rows else 0
        letters = alphabet(range(1, width + 1) if symbols is None else symbols)

        def state(value: object, role: str, least: int = 1) -> int:
            if not isinstance(value, Integral) or not least <= int(value) <= len(rows):
                raise InputError(f"{role} is {value!r}, but the states are 1..{len(rows)}")
            return int(value) - 1

        triples = []
        for source, row in enumerate(rows):
            if len(row) != len(letters):
                raise InputError(f"row {source + 1} has {len(row)} entries, not {len(letters)}")
            for column, entry in enumerate(row):
                if (target := state(entry, f"row {source + 1}, column {column + 1}", 0)) >= 0:
                    triples.append((source, column, target))
        first = [state(start, "the start state")]
        last = [state(final, "a final state") for final in finals]
        return Automaton._from_numbers(letters, len(rows), first, last, triples)

    @staticmethod
    def from_regex(regex: str, symbols: Iterable[Symbol] | None = None) -> "Automaton":
        """From a regex such as `(day{2,5} off+)*`. `.` is any of `symbols`.

        Without `symbols`, the alphabet is the names in the regex.
        """
        from pbenc.automata.regex import regex_transitions

        letters, states, triples = regex_transitions(regex, symbols)
        return Automaton._from_numbers(letters, states, [0], [1], triples)

    @staticmethod
    def _from_numbers(
        symbols: Alphabet,
        states: int,
        starts: Sequence[int],
        finals: Sequence[int],
        triples: Sequence[tuple[int, int, int]] | Ints,
    ) -> "Automaton":
        is_start, is_final = (np.isin(np.arange(states), chosen) for chosen in (starts, finals))
        table = np.array(triples, np.int64).reshape(-1, 3)
        is_empty_move = table[:, 1] == EPSILON
        if is_empty_move.any():
            empty_moves = table[is_empty_move][:, [0, 2]]
            is_start, is_final, table = remove_epsilon(
                is_start, is_final, table[~is_empty_move], empty_moves
            )
        states, width = max(len(is_start), 1), max(len(symbols), 1)
        move = table[:, 0] * width + table[:, 1]
        move, target = np.divmod(distinct(move * states + table[:, 2]), states)
        return Automaton(symbols, is_start, is_final, *np.divmod(move, width), target)

    @property
    def size(self) -> tuple[int, int]:
        """States and transitions."""
        return len(self.is_start), len(self.source)

    @cached_property
    def is_deterministic(self) -> bool:
        moves = self.source * len(self.symbols) + self.symbol
        return bool(self.is_start.sum() <= 1 and run_starts(moves).all())

    def transitions(self) -> list[tuple[int, Symbol, int]]:
        symbols = [self.symbols[index] for index in self.symbol]
        return list(zip(self.source.tolist(), symbols, self.target.tolist(), strict=True))

    def accepts(self, word: Sequence[Symbol]) -> bool:
        return not self.unfold_quietly(len(word), [[symbol] for symbol in word]).is_empty

    def determinize(self) -> "Automaton":
        """The subset construction. `unfold(n).determinize()` is often far smaller."""
        return self._from_dense(*self._dense())

    def minimize(self) -> "Automaton":
        """The minimal DFA, by Hopcroft's algorithm, with no rejecting sink."""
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
        return self._from_dense(number[class_of[table[kept]]], is_final[kept])

    def unfold(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        """The layered automaton of the words of this length within the domains."""
        held = held_in(domains)
        note_mismatch(fitted(self.symbols, held), held)
        return self.unfold_quietly(length, domains)

    def unfold_quietly(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        """As `unfold`, for domains that pbenc itself has narrowed."""
        symbols = fitted(self.symbols, named_in(domains))
        allowed = domain_mask(symbols, length, domains)
        if length == 0:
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
                usable = domain[self.symbol[move]]
                source, move = source[usable], move[usable]
                entered = distinct(self.target[move])
                target = entered.searchsorted(self.target[move])
                seen[key] = Layer(source, self.symbol[move], target), entered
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

    def _from_dense(self, table: Ints, is_final: Bools) -> "Automaton":
        source, symbol = np.nonzero(table >= 0)
        is_start = np.arange(len(table)) == 0
        return Automaton(self.symbols, is_start, is_final, source, symbol, table[source, symbol])


def _state_list(argument: str, states: Iterable[Hashable]) -> Alphabet:
    if isinstance(states, str) or not isinstance(states, Iterable):
        raise InputError(f"{argument} must be a collection of states: write [{states!r}]")
    return alphabet(states)
