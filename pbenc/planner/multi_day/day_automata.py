"""The rules on a row's sequence of days, as layered automata over the days' symbols.

A forbidden pattern is the toolkit's Forbid constraint. The rules that count within a week are small
automata of their own. A row's rules are the intersection of them all.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, reduce
from itertools import product
from typing import TypeVar

import numpy as np

from pbenc.compiler.constraints import Forbid
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.planner.day_symbols import DAY_OFF

State = TypeVar("State", bound=Hashable)
# The state after a match that is harmless unless another shift follows.
_MATCHED = -1


def intersection(automata: Sequence[LayeredAutomaton]) -> LayeredAutomaton:
    return reduce(lambda one, other: (one & other).minimize(), automata).minimize()


def run_pattern(most: int) -> str:
    """Return the regex of more than `most` working days in a row."""
    return f"[^'{DAY_OFF}']{{{most + 1}}}"


@lru_cache(1024)
def without_patterns(
    regexes: tuple[str, ...],
    symbols: int,
    days: int,
    is_cyclic: bool,
    history: tuple[int, ...] = (),
    past: int = 0,
    tail: int = 0,
) -> LayeredAutomaton:
    """Return the words in which no window matches a regex.

    The first `past` days are off. What was really worked on them ends the `history`, which comes
    before the other days. A match may begin in it, but one that also ends in it does not count.
    The last `tail` days only hold the end of a night, so they count only up to their last shift.
    """
    alphabet, regex = range(symbols), " | ".join(f"({own})" for own in regexes)
    if not (history or tail):
        forbid = Forbid(Automaton.from_regex(regex, alphabet))
        return forbid.automaton(None, is_cyclic).unfold_quietly(days).minimize()
    # This DFA is in a final state whenever a match has just ended.
    search = Automaton.from_regex(f".* ({regex})", alphabet).determinize()
    table = np.zeros((len(search.is_final), symbols), np.int64)
    table[search.source, search.symbol] = search.target

    def step(day: int, state: int, symbol: int) -> int | None:
        if day < past:
            return state if symbol == DAY_OFF else None
        if state != _MATCHED and not search.is_final[target := int(table[state, symbol])]:
            return target
        return _MATCHED if day >= days - tail and symbol == DAY_OFF else None

    start = reduce(lambda state, symbol: int(table[state, symbol]), history, 0)
    return _layered(start, step, symbols, days)


@lru_cache(1024)
def with_days_off_together(
    wanted: int, symbols: int, days: int, weeks: int, is_cyclic: bool, past: tuple[int, ...]
) -> LayeredAutomaton:
    """Return the words in which each week has `wanted` days off in a row.

    Days beyond the horizon count as off, and in one week that repeats the first day follows the
    last. The first days were really the `past`, and a week that they have spoilt is exempt.
    """

    def has_run(works: tuple[bool, ...]) -> bool:
        marks = "".join("w" if own else "o" for own in works).ljust(7, "o")
        return "o" * wanted in marks * (1 + (is_cyclic and days == 7))

    def step(day: int, works: tuple[bool, ...], symbol: int) -> tuple[bool, ...] | None:
        if day >= 7 * weeks:
            return works
        own = (*works, (past[day] if day < len(past) else symbol) != DAY_OFF)
        if day >= len(past) and has_run(works) and not has_run(own):
            return None
        return () if len(own) == 7 else own

    return _layered(tuple[bool, ...](), step, symbols, days)


@lru_cache(1024)
def all_day_rules(
    symbols: int,
    week: tuple[int, ...],
    weekly_shifts: tuple[tuple[int, ...], ...],
    most_in_a_row: int | None,
    is_cyclic: bool,
    must_work: frozenset[int],
    pattern: LayeredAutomaton | None,
) -> LayeredAutomaton:
    """Add to the `pattern` those rules of a `Schedule` that the general model states as sums."""
    days = len(week)

    def step(day: int, shifts: int, symbol: int) -> int | None:
        (least, most), shifts = weekly_shifts[week[day]], shifts + (symbol != DAY_OFF)
        if shifts > most or (symbol == DAY_OFF and day in must_work):
            return None
        if week[day + 1 :][:1] == (week[day],):
            return shifts
        return 0 if shifts >= least else None

    automata = [_layered(0, step, symbols, days), *([] if pattern is None else [pattern])]
    # On a cyclic horizon, a limit of its length or more only requires some day to be off.
    if most_in_a_row is not None and (is_cyclic or most_in_a_row < days):
        regex = run_pattern(min(most_in_a_row, days))
        automata.append(without_patterns((regex,), symbols, days, is_cyclic))
    return intersection(automata)


def _layered(
    start: State, step: Callable[[int, State, int], State | None], symbols: int, days: int
) -> LayeredAutomaton:
    """Build the minimal DFA in which `step(day, state, symbol)` is the next state, or None."""
    number: dict[tuple[int, State | None], int] = {(0, start): 0}
    moves, states = [], [start]
    for day in range(days):
        targets: dict[State, None] = {}
        for state, symbol in product(states, range(symbols)):
            if (target := step(day, state, symbol)) is not None:
                targets[target] = None
                key = day + 1, target if day + 1 < days else None
                moves.append((number[day, state], symbol, number.setdefault(key, len(number))))
        states = list(targets)
    finals = [number[days, None]] if states else []
    automaton = Automaton.from_transitions(moves, [0], finals, range(symbols))
    return automaton.unfold_quietly(days).minimize()
