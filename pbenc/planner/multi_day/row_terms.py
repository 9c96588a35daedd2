"""The pattern and the sums over days, as constraints of the general model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from typing import Protocol

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.language import Language, narrowed
from pbenc.compiler.linear import Linear, LinearConstraint
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.domains import Alphabet
from pbenc.planner.day_symbols import DAY_OFF
from pbenc.planner.multi_day.auxiliary import indicators_of
from pbenc.planner.multi_day.problem import Aim, MultiDayProblem, Schedule
from pbenc.planner.multi_day.row_sums import Indicator, PublishedShift


class RowCells(Protocol):
    """What the cells of a row say about each of its days. All but `work` are 0 or 1."""

    schedule: Schedule

    def has_shift(self, day: int) -> Linear: ...
    def has_symbol(self, day: int, symbols: tuple[int, ...]) -> Linear: ...
    def work(self, day: int) -> Linear: ...
    def differences(self, day: int, shift: PublishedShift) -> list[Linear]: ...


class RowTerms:
    """The sums of one row. A disjunction of several terms gets a 0-1 cell, from `first` on.

    `definitions` has the terms of each such cell.
    """

    def __init__(self, multi_day: MultiDayProblem, row: RowCells, first: int) -> None:
        self._row, self._sums, self._first = row, row.schedule.sums, first
        self.definitions: list[list[Linear]] = []
        self.indicators = {
            own: self._any([row.has_symbol(day, own.symbols) for day in own.days])
            for own in indicators_of(multi_day, row.schedule)
        }
        published = self._sums.published if multi_day.weighs(Aim.CHANGES) else ()
        self.changes = total(starmap(self._is_changed, enumerate(published)))

    def constraints(self) -> Iterator[LinearConstraint]:
        for number, terms in enumerate(self.definitions):
            yield from (self._cell(number) >= term for term in terms)
            yield self._cell(number) <= total(terms)
        yield from (self._count(indicators) <= most for indicators, most in self._sums.limits)

    def values(self, symbol_of_cell: Ints) -> list[int]:
        """Return the symbols of the defined cells, given those of all earlier cells."""
        return [max(term.value(symbol_of_cell) for term in terms) for terms in self.definitions]

    def cost(self) -> Linear:
        sums, week = self._sums, self._row.schedule.days.week
        prices = Linear.of_parts((price, self.indicators[own]) for own, price in sums.prices)
        overtime = tuple(
            (
                sums.overtime_cost,
                total(map(self._row.work, np.flatnonzero(week == own).tolist())) - above,
            )
            for own, above in enumerate(sums.overtime_above)
        )
        return replace(prices, excesses=overtime)

    def unfairness(self) -> Linear:
        excesses = tuple(
            (rise, self._count(share.indicators) - at)
            for share in self._sums.shares
            for at, rise in share.breakpoints
        )
        past = sum(share.weight * share.past**2 for share in self._sums.shares)
        return replace(total([]), constant=past, excesses=excesses)

    def _count(self, indicators: Iterable[Indicator]) -> Linear:
        return total(self.indicators[own] for own in indicators)

    def _is_changed(self, day: int, shift: PublishedShift | None) -> Linear:
        if shift is None:
            return self._row.has_shift(day)
        is_possible = shift.kind >= 0 and self._row.schedule.is_offered[day, shift.kind]
        return self._any(self._row.differences(day, shift)) if is_possible else total([]) + 1

    def _any(self, terms: list[Linear]) -> Linear:
        if len(terms) == 1:
            return terms[0]
        self.definitions.append(terms)
        return self._cell(len(self.definitions) - 1)

    def _cell(self, number: int) -> Linear:
        return Linear(np.array([self._first + number]), *np.ones((2, 1), np.int64))


def total(parts: Iterable[Linear]) -> Linear:
    return Linear.of_parts((1, part) for part in parts)


def sums_over_rows(
    multi_day: MultiDayProblem, rows: Sequence[RowTerms]
) -> tuple[list[LinearConstraint], Linear]:
    """Return the headcounts and the bounds on the aims, and what the rows' sums add to the cost."""

    def value(aim: Aim) -> Linear:
        return total(row.changes if aim == Aim.CHANGES else row.unfairness() for row in rows)

    constraints = [
        total(row.indicators[own] for row in rows) >= people for own, people in multi_day.headcounts
    ]
    constraints += [value(aim) <= most for aim, most in multi_day.aim_limits.items()]
    costs = [row.cost() for row in rows] + ([value(multi_day.aim)] if multi_day.aim else [])
    return constraints, total(costs)


def pattern_language(
    schedule: Schedule, symbols: Alphabet, days: Sequence[Language]
) -> Language | None:
    """Return the pattern within the domains of the last cells of the `days`.

    Each day's symbol is the model's symbol of that number.
    """
    if (pattern := schedule.pattern) is None:
        return None
    if schedule.may_be_idle:
        idle = Automaton.from_regex(f"'{DAY_OFF}'*", pattern.symbols)
        pattern = (Automaton.from_layered(pattern) | idle).unfold_quietly(pattern.length).minimize()
    domains = np.array([day.graph.support()[-1] for day in days])
    return Language(narrowed(replace(pattern, symbols=symbols), domains))
