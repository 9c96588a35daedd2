"""One person's contract, as the schedule of a row.

A row leaves out the past: those days are off in it, and what was worked on them is taken from its
bounds. The period before the plan is a past too. So a past that breaks a rule does no harm.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.planner.contract_terms import (
    count_limits,
    days_off_in_a_row,
    least_hours,
    overtime_above,
)
from pbenc.planner.covers import worked_slots
from pbenc.planner.day_symbols import meanings, over_symbols, symbol_count, symbol_of
from pbenc.planner.days import Calendar
from pbenc.planner.multi_day import day_automata
from pbenc.planner.multi_day.problem import UNLIMITED, Days, Schedule
from pbenc.planner.multi_day.row_sums import Indicator, Limit, PublishedShift, RowSums, Share
from pbenc.planner.multi_day.shifts import Shifts
from pbenc.planner.plans.prices import PriceList
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.replanning import earlier_symbols, past_shifts, published_shifts
from pbenc.planner.row_shifts import Shift, counted_in, day_symbols_of
from pbenc.planner.terms import Count, Plan, exact


def schedule_of(
    problem: Problem, person: Employee, days: Days, shifts: Shifts, prices: PriceList, weight: int
) -> Schedule:
    """Build the person's schedule. `weight` is their weight in the unfairness."""
    calendar, contract, plan = problem.calendar, person.contract, problem.plan or Plan()
    past = past_shifts(problem, person)
    week = np.array([calendar.week_of(shift.day) for shift in past], np.int64)
    work = [worked_slots(problem, [shift.word]) for shift in past]
    past_work = np.bincount(week, work, calendar.weeks).astype(np.int64)

    def work_bounds(hours: tuple[float, float] | None, week: int | None) -> tuple[int, int]:
        done = int(past_work.sum() if week is None else past_work[week])
        least = max(math.ceil(_slots(calendar, least_hours(problem, person, week))) - done, 0)
        if hours is None:
            return least, UNLIMITED
        return least, min(max(math.floor(_slots(calendar, exact(hours[1]))) - done, 0), UNLIMITED)

    weekly_work = np.array([work_bounds(contract.hours, own) for own in range(calendar.weeks)])
    most_shifts = 7 - contract.days_off if contract.days_off else UNLIMITED
    is_owed = not (contract.leave or plan.past_days)
    weekly_shifts = np.tile(
        (is_owed, min(most_shifts, 1)) if calendar.is_one_day else (0, most_shifts),
        (calendar.weeks, 1),
    )
    most, used = weekly_shifts[:, 1], np.bincount(week, minlength=calendar.weeks)
    weekly_shifts[:, 1] = np.where(most < UNLIMITED, np.maximum(most - used, 0), most)
    # With no slot between them, two shifts would be one.
    rest = max(math.ceil(_slots(calendar, exact(contract.rest_hours or 0))), 1)
    if contract.shifts is not None:
        shifts = _listed(shifts, frozenset(_position(calendar, *own) for own in contract.shifts))
    is_offered = _offered(problem, person, shifts, past, rest)
    times = zip(shifts.begin.tolist(), shifts.end.tolist(), strict=True)
    must_work = frozenset(pin.day for pin in contract.pins if pin.day >= plan.past_days)
    schedule = Schedule(
        days,
        shifts,
        problem.allowed(person),
        is_offered,
        rest,
        UNLIMITED if contract.days_in_a_row is None else contract.days_in_a_row,
        weekly_work,
        weekly_shifts,
        work_bounds(contract.total_hours, None),
        person.may_be_off and not (past or must_work),
        np.array(
            [symbol_of(problem, a - calendar.lead, b - calendar.lead) for a, b in times], np.int64
        ),
        symbol_count(plan),
        _pattern(problem, person, past),
        must_work,
    )
    sums = replace(
        _counts(problem, person, past, prices, weight),
        published=_published(problem, person, schedule),
    )
    above, rate = overtime_above(problem, contract), prices.overtime(contract)
    if above is not None and rate:
        left = np.maximum(int(_slots(calendar, above)) - past_work, 0)
        sums = replace(sums, overtime_above=tuple(left.tolist()), overtime_cost=rate)
        # Pricing counts a week's work only if that has a bound.
        weekly_work[:, 1] = np.minimum(weekly_work[:, 1], np.bincount(days.week) * days.length)
    schedule = replace(schedule, sums=sums)
    kept = range(plan.past_days, plan.kept_days)
    return schedule.with_published(kept) if sums.published and kept else schedule


def _slots(calendar: Calendar, hours: Fraction) -> Fraction:
    return hours * 60 / calendar.slot_minutes


def _position(calendar: Calendar, begin: int, end: int) -> tuple[int, int]:
    """Convert a shift's slots to positions within its day."""
    first = (begin + calendar.lead) % calendar.day_slots
    return first, first + end - begin


@lru_cache(16)
def _listed(shifts: Shifts, times: frozenset[tuple[int, int]]) -> Shifts:
    """Keep only the kinds with these first positions and ends, which makes pricing quicker."""
    every = zip(shifts.begin.tolist(), shifts.end.tolist(), strict=True)
    return shifts.only(np.array([own in times for own in every], bool))


def _offered(
    problem: Problem, person: Employee, shifts: Shifts, past: list[Shift], rest: int
) -> Bools:
    calendar, contract, plan = problem.calendar, person.contract, problem.plan or Plan()

    def is_kind(begin: int, end: int) -> Bools:
        begin, end = _position(calendar, begin, end)
        return (shifts.begin == begin) & (shifts.end == end)

    is_offered = np.full((calendar.days, len(shifts.root)), contract.shifts is None)
    for begin, end in contract.shifts or ():
        is_offered[calendar.day_of(begin)] |= is_kind(begin, end)
    for day, period in contract.pins:
        is_offered[day] &= is_kind(*period) if period else True
    is_offered[[*(contract.off_on or ()), *contract.leave, *range(plan.past_days)]] = False
    if ends := [own.end for own in person.earlier or ()] + [own.end for own in past]:
        first = np.arange(calendar.days)[:, None] * calendar.day_slots + shifts.begin
        is_offered &= first - calendar.lead >= max(ends) + rest
    return is_offered


def _pattern(problem: Problem, person: Employee, past: list[Shift]) -> LayeredAutomaton | None:
    calendar, contract, plan = problem.calendar, person.contract, problem.plan or Plan()
    known = tuple(day_symbols_of(problem, past)[: plan.past_days])
    history, size = (*earlier_symbols(problem, person), *known), (symbol_count(plan), calendar.days)
    regexes = [over_symbols(plan, pattern) for pattern in contract.forbid]
    if history and contract.days_in_a_row is not None:
        regexes.append(
            day_automata.run_pattern(min(contract.days_in_a_row, len(history) + calendar.days))
        )
    automata = []
    if regexes:
        automata.append(
            day_automata.without_patterns(
                tuple(regexes),
                *size,
                plan.is_cyclic,
                history,
                len(known),
                calendar.days - 1 - problem.last_day,
            )
        )
    if wanted := days_off_in_a_row(contract):
        automata.append(
            day_automata.with_days_off_together(
                wanted, *size, calendar.weeks, plan.is_cyclic, known
            )
        )
    return day_automata.intersection(automata) if automata else None


def _counts(
    problem: Problem, person: Employee, past: list[Shift], prices: PriceList, weight: int
) -> RowSums:
    plan = problem.plan or Plan()
    free = range(plan.past_days, problem.calendar.days)

    def split(count: Count) -> tuple[tuple[Indicator, ...], int]:
        """Return an indicator for each span that is still open, and the count of the past."""
        is_done = [
            counted_in(problem, count._replace(spans=(span,)), past) if past else 0
            for span in count.spans
        ]
        spans = (
            tuple(day for day in span if day in free)
            for span, done in zip(count.spans, is_done, strict=True)
            if not done
        )
        symbols = meanings(plan)[count.shift]
        return tuple(Indicator(days, symbols) for days in spans if days), sum(is_done)

    limits = []
    for (count, most), _ in count_limits(problem, person.contract):
        indicators, done = split(count)
        if len(indicators) > (left := max(most - done, 0)):
            limits.append(Limit(indicators, left))
    priced = tuple(
        (Indicator((day,), meanings(plan)[shift.name]), prices.each(shift.price))
        for shift in plan.named_shifts
        for day in (free if shift.price else ())
    )
    return RowSums(
        priced, tuple(limits), tuple(Share(*split(count), weight) for count in plan.fair)
    )


def _published(
    problem: Problem, person: Employee, schedule: Schedule
) -> tuple[PublishedShift | None, ...]:
    if person.published is None:
        return ()
    calendar, shifts = problem.calendar, schedule.shifts
    found: list[PublishedShift | None] = [None] * calendar.days
    for day, shift in published_shifts(problem, person).items():
        if day < problem.past_days:
            continue
        begin, end = _position(calendar, shift.begin, shift.end)
        word: Ints = np.array(list(map(problem.symbols.index, shift.word)))
        is_kind = (shifts.begin == begin) & (shifts.end == end)
        is_kind &= (shifts.worked == problem.is_work[word].sum()) & schedule.is_offered[day]
        allowed = schedule.allowed_on(day)
        if is_kind.any():
            allowed[begin:end] &= np.arange(len(problem.symbols)) == word[:, None]
        is_legal = is_kind.any() and len(shifts.only(is_kind, allowed).root)
        found[day] = PublishedShift(
            begin, tuple(word.tolist()), int(is_kind.argmax()) if is_legal else -1
        )
    return tuple(found)
