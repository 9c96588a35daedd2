"""Checking the rules on a person's sequence of days, with no code of the solvers.

A pattern is found by the chart parser, where the solvers use automata. What lies wholly in the past
is no fault, since no roster can mend it.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache

from pbenc.languages.grammar.rules import Grammar
from pbenc.planner.contract_terms import count_limits, days_off_in_a_row
from pbenc.planner.day_symbols import DAY_OFF, over_symbols, symbol_count
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.replanning import earlier_symbols
from pbenc.planner.row_shifts import Shift, counted_in, day_symbols_of
from pbenc.planner.terms import Plan

# A cyclic plan is repeated for at least this many more days, to find matches across its end.
_LEAST_CYCLIC_DAYS = 100


def pattern_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[str]:
    symbols = day_symbols_of(problem, shifts)
    yield from _forbidden(problem, person, symbols)
    yield from _split_days_off(problem, person, symbols)
    past = [shift for shift in shifts if shift.day < problem.past_days]
    for (count, most), week in count_limits(problem, person.contract):
        own = counted_in(problem, count, shifts)
        if own > max(most, counted_in(problem, count, past)):
            yield f"has {own} of {count.name!r} {in_week(problem, week)}; the most is {most}"


def in_week(problem: Problem, week: int | None) -> str:
    if week is None:
        return "in all"
    return f"in week {week + 1}" if problem.calendar.weeks > 1 else "in the week"


def _forbidden(problem: Problem, person: Employee, symbols: list[int]) -> Iterator[str]:
    """Report the first match of each pattern."""
    plan, calendar = problem.plan or Plan(), problem.calendar
    earlier = earlier_symbols(problem, person)
    while len(symbols) > problem.last_day + 1 and symbols[-1] == DAY_OFF:
        symbols = symbols[:-1]
    word = earlier + symbols * (2 + _LEAST_CYCLIC_DAYS // len(symbols) if plan.is_cyclic else 1)
    for pattern in person.contract.forbid:
        regex = over_symbols(plan, pattern)
        if match := _first_match(regex, symbol_count(plan), word, len(earlier) + plan.past_days):
            days = [at - len(earlier) for at in match]
            names = dict.fromkeys(
                calendar.name(day % calendar.days) if day >= 0 else "the period before"
                for day in days
            )
            when = ("from " if len(names) > 1 else "on ") + " to ".join(names)
            yield f"has {pattern!r}, which is forbidden, {when}"


def _first_match(regex: str, symbols: int, word: list[int], first: int) -> tuple[int, int] | None:
    """Return the ends of the first match that ends at the position `first` or later."""

    def has_match(begin: int, last: int) -> bool:
        grammar = _grammar(f"S -> .* ({regex}) .{{0,{last - first}}}", symbols)
        return grammar.accepts(word[begin : last + 1])

    ends = range(first, len(word))
    if not ends or not has_match(0, ends[-1]):
        return None
    last = ends[bisect_left(ends, True, key=lambda last: has_match(0, last))]
    return bisect_left(range(last + 1), True, key=lambda at: not has_match(at, last)) - 1, last


@lru_cache(256)
def _grammar(rules: str, symbols: int) -> Grammar:
    return Grammar.parse(rules, range(symbols))


def _split_days_off(problem: Problem, person: Employee, symbols: list[int]) -> Iterator[str]:
    """Days beyond the plan count as off. In one week that repeats, the first follows the last."""
    plan, wanted = problem.plan or Plan(), days_off_in_a_row(person.contract)

    def has_run(days: Sequence[int]) -> bool:
        marks = "".join("w" if symbol != DAY_OFF else "o" for symbol in days).ljust(7, "o")
        return "o" * wanted in marks * (2 if plan.is_cyclic and len(symbols) == 7 else 1)

    for week in range(problem.calendar.weeks):
        days = symbols[7 * week : 7 * week + 7]
        if not has_run(days) and has_run(days[: max(plan.past_days - 7 * week, 0)]):
            yield f"has no {wanted} days off next to each other {in_week(problem, week)}"
