"""Checking each person's shifts in a plan, with no code of the solvers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pbenc.languages.grammar.rules import Grammar
from pbenc.planner.clock import duration
from pbenc.planner.costs import hours_of
from pbenc.planner.covers import stretches
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.row_shifts import Shift, shifts_of
from pbenc.planner.terms import exact

Fault = tuple[int, str]


def words_for(problem: Problem, shift: Shift) -> list[tuple[tuple[str, ...], int]]:
    """Pad the shift with time off duty to words of one or two days.

    The shift is legal if the rules accept any of them. Each word comes with the position at which
    the shift begins in it.
    """
    calendar, off = problem.calendar, (problem.off_duty or "",)
    day, length = calendar.day_slots, len(shift.word)
    at = (shift.begin + calendar.lead) % day
    frames = [(at, day)] * (at + length <= day) + [(at, 2 * day)] * (at + length >= day)
    frames += [(day, 2 * day)] * (at == 0)
    return [(off * at + shift.word + off * (size - at - length), at) for at, size in frames]


def plan_faults(
    problem: Problem,
    person: Employee,
    row: Sequence[str],
    known: dict[tuple[Grammar, object], bool],
) -> tuple[list[Fault], list[str]]:
    """Return the faults that begin at a slot, and the faults of the row as a whole.

    `known` caches whether a grammar accepts a shift.
    """
    shifts, found = shifts_of(problem, row), list[Fault]()
    grammar = problem.grammar_of(person)
    for shift in shifts:
        if len(shift.word) > problem.calendar.day_slots:
            found.append((shift.begin, "the shift is longer than a day"))
            continue
        words = words_for(problem, shift)
        if (key := (grammar, words[0])) not in known:
            known[key] = any(grammar.accepts(word) for word, _ in words)
        if not known[key]:
            from pbenc.planner.diagnosis import diagnose_shift

            word, at = words[-1]
            found += diagnose_shift(problem, grammar, word, shift.begin - at)
    found += _contract_faults(problem, person, shifts)
    is_excused = person.may_be_off and not shifts
    return found, [] if is_excused else list(_total_faults(problem, person, shifts))


def _contract_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[Fault]:
    calendar, contract = problem.calendar, person.contract
    minutes = calendar.slot_minutes
    for shift in shifts:
        if shift.day in (contract.off_on or ()):
            yield shift.begin, "starts a shift on a day off"
        if contract.shifts is not None and (shift.begin, shift.end) not in contract.shifts:
            yield (
                shift.begin,
                f"a shift until {calendar.time(shift.end, True)} is not on their list",
            )
    for before, after in pairwise(shifts + shifts[:1] * calendar.is_cyclic):
        rest = (after.begin - before.begin - 1) % calendar.slots + 1 - len(before.word)
        if rest <= 0:
            yield after.begin, "is never off duty"
        elif rest * minutes < 60 * exact(contract.rest_hours or 0):
            wanted = f"the contract has {contract.rest_hours:g} hours"
            yield after.begin, f"starts after {duration(rest * minutes)} of rest; {wanted}"
    if (most := contract.days_in_a_row) is None:
        return
    begins = {shift.day: shift.begin for shift in shifts}
    if calendar.is_cyclic and len(begins) == calendar.days:
        yield begins[0], f"has no day off; the contract allows {most} in a row"
        return
    first = min(set(range(calendar.days)) - set(begins)) if calendar.is_cyclic else 0
    days = [(first + ahead) % calendar.days for ahead in range(calendar.days)]
    for works, begin, end in stretches([day in begins for day in days]):
        if works and end - begin > most:
            yield (
                begins[days[begin]],
                f"works {end - begin} days in a row; the contract allows {most}",
            )


def _total_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[str]:
    calendar, contract = problem.calendar, person.contract

    def outside(own: list[Shift], bounds: tuple[float, float] | None, when: str) -> Iterator[str]:
        hours = hours_of(problem, [shift.word for shift in own])
        if bounds and not exact(bounds[0]) <= hours <= exact(bounds[1]):
            wanted = f"the contract has {bounds[0]:g} to {bounds[1]:g}"
            yield f"works {float(hours):g} hours {when}; {wanted}"

    if calendar.is_one_day and len(shifts) != 1:
        yield "has two shifts" if shifts else "has no shift, and may not have the day off"
    for week in range(calendar.weeks):
        own = [shift for shift in shifts if calendar.week_of(shift.day) == week]
        when = f"in week {week + 1}" if calendar.weeks > 1 else "in the week"
        hours = contract.hours
        yield from outside(
            own, hours and (hours[0] * calendar.owes_least_hours(week), hours[1]), when
        )
        if contract.days_off and len(own) > 7 - contract.days_off:
            yield f"works {len(own)} days {when}; the contract has {contract.days_off} off"
    yield from outside(shifts, contract.total_hours, "in all")
