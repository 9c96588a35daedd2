"""Reading an automaton from the lists and tables in which users give one."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pbenc.arguments import is_hashable, is_iterable, shown, whole
from pbenc.arrays import Ints
from pbenc.errors import InputError, nearest, note
from pbenc.languages.automata.closure import EPSILON
from pbenc.languages.automata.costs import check_cost
from pbenc.languages.domains import Alphabet, Symbol, alphabet

# Finding the nearest name takes time for every state of the automaton.
_MOST_LOOKED_UP = 10


class Numbered(NamedTuple):
    """An automaton with ε-moves, whose `moves` are rows of (source, symbol, target, cost)."""

    symbols: Alphabet
    states: int
    starts: Sequence[int] | Ints
    finals: Sequence[int] | Ints
    moves: Sequence[tuple[int, int, int, int]] | Ints
    has_costs: bool


def read_transitions(
    transitions: Iterable[Sequence[Any]],
    starts: Iterable[Hashable],
    finals: Iterable[Hashable],
    symbols: Iterable[Symbol] | None,
    final_costs: Mapping[Any, int] | None,
) -> Numbered:
    _note_values_of(finals)
    is_set = isinstance(transitions, set | frozenset)
    given = sorted(transitions, key=repr) if is_set else list(transitions)
    rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in given]
    for row in rows:
        if not isinstance(row, tuple | list) or len(row) not in (3, 4):
            shape = "(source, symbol, target), perhaps with a cost after those"
            raise InputError(f"a transition is {shape}, not {row!r}")
        if not is_hashable(tuple(row[:3])):
            raise InputError(f"states and symbols must be hashable, unlike those in {shown(row)}")
    used = alphabet(row[1] for row in rows if row[1] is not None)
    letters = used if symbols is None else alphabet(symbols)
    index: dict[Symbol, int] = {None: EPSILON, **{s: n for n, s in enumerate(letters)}}
    for symbol in used:
        if symbol not in index:
            hint = nearest(symbol, letters)
            raise InputError(f"the symbol {symbol!r} is not in the alphabet{hint}")
    first, last = _state_list("starts", starts), _state_list("finals", finals)
    states = alphabet(state for row in rows for state in (row[0], row[2]))
    number = {state: n for n, state in enumerate(states)}
    if rows:
        _check_ends("start", first, last, states)
        _check_ends("final", last, first, states)
    for state in (*first, *last):
        number.setdefault(state, len(number))
    moves = [
        (number[source], index[symbol], number[target], _cost(*cost))
        for source, symbol, target, *cost in rows
    ]
    ends = [number[state] for state in first], [number[state] for state in last]
    plain = Numbered(letters, len(number), *ends, moves, any(len(row) == 4 for row in rows))
    return _with_final_costs(plain, last, final_costs)


def read_table(
    table: Iterable[Iterable[int]],
    start: int,
    finals: Iterable[int],
    symbols: Iterable[Symbol] | None,
    costs: Iterable[Iterable[int]] | None,
    final_costs: Mapping[Any, int] | None,
) -> Numbered:
    _note_values_of(finals)
    rows = [list(row) for row in table]
    width = len(rows[0]) if rows else 0
    letters = alphabet(range(1, width + 1) if symbols is None else symbols)
    prices = [[0] * len(row) for row in rows] if costs is None else [list(row) for row in costs]
    if list(map(len, prices)) != list(map(len, rows)):
        raise InputError(f"the costs must have the table's shape: {len(rows)} rows of {width}")

    def state(value: object, role: str, least: int = 1) -> int:
        if (number := whole(value)) is None or not least <= number <= len(rows):
            raise InputError(f"{role} is {value!r}, but the states are 1..{len(rows)}")
        return number - 1

    moves = []
    for source, row in enumerate(rows):
        if len(row) != len(letters):
            raise InputError(f"row {source + 1} has {len(row)} entries, not {len(letters)}")
        for column, entry in enumerate(row):
            if (target := state(entry, f"row {source + 1}, column {column + 1}", 0)) >= 0:
                moves.append((source, column, target, _cost(prices[source][column])))
    last = list(finals)
    ends = [state(start, "the start state")], [state(final, "a final state") for final in last]
    plain = Numbered(letters, len(rows), *ends, moves, costs is not None)
    return _with_final_costs(plain, last, final_costs)


def _with_final_costs(
    plain: Numbered, finals: Sequence[Hashable], costs: Mapping[Hashable, int] | None
) -> Numbered:
    """Lead each final state by an ε-move, at its cost, to one new final state."""
    if costs is None:
        return plain
    for state in costs:
        if state not in finals:
            hint = nearest(state, finals)
            raise InputError(f"final_costs names {state!r}, which is not among the finals{hint}")
    endings = [
        (number, EPSILON, plain.states, _cost(costs.get(state, 0), "a final state"))
        for state, number in zip(finals, plain.finals, strict=True)
    ]
    moves = [*plain.moves, *endings]
    return Numbered(plain.symbols, plain.states + 1, plain.starts, [plain.states], moves, True)


def _note_values_of(finals: object) -> None:
    if isinstance(finals, Mapping) and any(type(cost) is int and cost for cost in finals.values()):
        note("only the keys of finals are read; to give them costs, pass final_costs= too")


def _cost(cost: object = 0, owner: str = "a transition") -> int:
    if (number := whole(cost)) is None:
        raise InputError(f"the cost of {owner} must be a whole number, not {cost!r}")
    return check_cost(number)


def _state_list(argument: str, states: Iterable[Hashable]) -> Alphabet:
    if isinstance(states, str) or not is_iterable(states):
        raise InputError(f"{argument} must be a collection of states: write [{states!r}]")
    listed = states if isinstance(states, set | frozenset) else tuple(states)
    if not all(map(is_hashable, listed)):
        raise InputError(f"{argument} must be hashable states, not {shown(states)}")
    return alphabet(listed)


def _check_ends(kind: str, ends: Alphabet, others: Alphabet, states: Alphabet) -> None:
    """A start or final state may be in no transition. Say so only where it looks like a mistake."""
    # A state that starts and accepts has a use without transitions: the empty word.
    used = {*states, *others}
    unused, rest = [s for s in ends if s not in used], alphabet(set(states).difference(ends))
    for state in unused[:_MOST_LOOKED_UP]:
        hint = nearest(state, rest)
        message = f"the {kind} state {state!r} is in no transition{hint}"
        if kind == "start" and used.isdisjoint(ends):
            raise InputError(message)
        if hint or used.isdisjoint(ends):
            note(message)
            return
