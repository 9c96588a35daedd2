"""Checking each person's shifts in a plan, with no code of the solvers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pbenc.languages.grammar.rules import Grammar
from pbenc.planner.check_patterns import in_week, pattern_faults
from pbenc.planner.clock import duration
from pbenc.planner.contract_terms import least_hours
from pbenc.planner.costs import hours_of
from pbenc.planner.covers import stretches
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.replanning import changes_of
from pbenc.planner.row_shifts import Shift, shifts_of
from pbenc.planner.terms import Plan, exact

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
    grammar, plan = problem.grammar_of(person), problem.plan or Plan()
    for shift in shifts:
        if shift.day < plan.past_days:
            continue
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
    found += _shift_faults(problem, person, shifts)
    found += _rest_faults(problem, person, shifts)
    found += _run_faults(problem, person, shifts)
    others = list(_pin_faults(problem, person, shifts))
    others += [
        f"{problem.calendar.name(change.day)} is kept, but is not as it was published"
        for change in changes_of(problem, person, row)
        if change.day < plan.kept_days
    ]
    if shifts or not person.may_be_off:
        others += [
            *_total_faults(problem, person, shifts),
            *pattern_faults(problem, person, shifts),
        ]
    return found, others


def _shift_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[Fault]:
    contract = person.contract
    for shift in shifts:
        if shift.day < problem.past_days:
            continue
        if shift.day in contract.leave:
            yield shift.begin, "starts a shift while on leave"
        elif shift.day in (contract.off_on or ()):
            yield shift.begin, "starts a shift on a day off"
        if contract.shifts is not None and (shift.begin, shift.end) not in contract.shifts:
            until = problem.calendar.time(shift.end, True)
            lengths = [end - begin for begin, end in contract.shifts]
            is_long = bool(lengths) and shift.end - shift.begin > max(lengths)
            hint = "; with no rest between them, two shifts count as one" * is_long
            yield shift.begin, f"a shift until {until} is none of those that they may work{hint}"


def _pin_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[str]:
    calendar, periods = problem.calendar, {own.day: (own.begin, own.end) for own in shifts}
    for day, period in person.contract.pins:
        is_met = day in periods and period in (None, periods[day])
        if not is_met and day >= problem.past_days:
            what = calendar.period(*period) if period else f"work on {calendar.name(day)}"
            yield f"is pinned to {what}, but has {'another' if day in periods else 'no'} shift"


def _rest_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[Fault]:
    calendar, hours = problem.calendar, person.contract.rest_hours or 0
    times = [*(person.earlier or ()), *((own.day, own.begin, own.end) for own in shifts)]
    for (_, first, end), (day, begin, _) in pairwise(times + times[:1] * calendar.is_cyclic):
        if day < problem.past_days:
            continue
        apart = (begin - first - 1) % calendar.slots + 1 if calendar.is_cyclic else begin - first
        minutes = (apart - (end - first)) * calendar.slot_minutes
        if minutes <= 0:
            yield begin, "is never off duty"
        elif minutes < 60 * exact(hours):
            yield (
                begin,
                f"starts after {duration(minutes)} of rest; the contract has {hours:g} hours",
            )


def _run_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[Fault]:
    calendar, past = problem.calendar, problem.past_days
    if (most := person.contract.days_in_a_row) is None:
        return
    begins = {own.day: own.begin for own in person.earlier or ()}
    begins |= {own.day: own.begin for own in shifts}
    if calendar.is_cyclic and len(begins) == calendar.days:
        yield begins[0], f"has no day off; the contract allows {most} in a row"
        return
    days = list(range(min([0, *begins]), calendar.days))
    if calendar.is_cyclic:
        first = min(set(days) - set(begins))
        days = days[first:] + days[:first]
    for works, begin, end in stretches([day in begins for day in days]):
        if works and end - begin > most and days[end - 1] >= past:
            at = begins[max(days[begin], past)]
            yield at, f"works {end - begin} days in a row; the contract allows {most}"


def _total_faults(problem: Problem, person: Employee, shifts: list[Shift]) -> Iterator[str]:
    """An upper bound that the past has broken already only rules out further shifts."""
    calendar, contract = problem.calendar, person.contract

    def has_more(own: list[Shift]) -> bool:
        return any(shift.day >= problem.past_days for shift in own)

    def outside(
        own: list[Shift], bounds: tuple[float, float] | None, week: int | None
    ) -> Iterator[str]:
        if bounds is None:
            return
        hours = hours_of(problem, [shift.word for shift in own])
        least, most = least_hours(problem, person, week), bounds[1]
        is_over = hours > exact(most) and has_more([s for s in own if hours_of(problem, [s.word])])
        if hours < least or is_over:
            wanted = f"the contract has {round(float(least), 2):g} to {most:g}"
            yield f"works {float(hours):g} hours {in_week(problem, week)}; {wanted}"

    if calendar.is_one_day and len(shifts) != 1 and (shifts or not contract.leave):
        yield "has two shifts" if shifts else "has no shift, and may not have the day off"
    for week in range(calendar.weeks):
        own = [shift for shift in shifts if calendar.week_of(shift.day) == week]
        yield from outside(own, contract.hours, week)
        if contract.days_off and len(own) > 7 - contract.days_off and has_more(own):
            when = in_week(problem, week)
            yield f"works {len(own)} days {when}; the contract has {contract.days_off} off"
    yield from outside(shifts, contract.total_hours, None)
