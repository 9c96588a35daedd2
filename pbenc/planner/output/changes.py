"""What has changed since the published roster, person by person."""

from itertools import groupby

from pbenc.planner.day_symbols import OFF
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.week import LEAVE, activities_of, name_of, steps_of, times_of
from pbenc.planner.problem import Problem
from pbenc.planner.replanning import Change
from pbenc.planner.row_shifts import Shift
from pbenc.text import counted


def change_rows(outcome: Outcome) -> list[tuple[str, str, str, str]]:
    """Return who, the day, what it was and what it is now. Each person's rows are together."""
    leave = {person.name: person.contract.leave for person in outcome.problem.employees(0)}
    return [
        (
            own.name,
            outcome.problem.calendar.name(own.day),
            *_sides(outcome.problem, own, own.day in leave[own.name]),
        )
        for own in outcome.changed
    ]


def change_lines(outcome: Outcome) -> list[str]:
    lines = []
    for name, rows in groupby(change_rows(outcome), lambda row: row[0]):
        lines += [
            f"Changes for {name}:",
            *(f"  {day}: {now} (was {was})" for _, day, was, now in rows),
        ]
    return lines


def change_summary(outcome: Outcome) -> list[str]:
    if (number := outcome.changes) is None:
        return []
    if not number:
        return ["Nothing changes from the published roster."]
    people, bound = len({own.name for own in outcome.changed}), outcome.aim_bounds.get("changes")
    proof = (
        "" if bound is None else " (the fewest)" if bound == number else f" (at least {bound} must)"
    )
    who = "1 person" if people == 1 else f"{people} people"
    return [f"{counted(number, 'person-day')} changed{proof}, for {who}."]


def _sides(problem: Problem, change: Change, is_leave: bool) -> tuple[str, str]:
    """Describe what the day was and what it is. If the two read alike, list their stretches."""
    before, after = change.before, change.after

    def plain(shift: Shift) -> str:
        what = ", ".join(activities_of(problem, shift)) * (len(problem.demand.activities) > 1)
        return " ".join(
            filter(None, [name_of(problem, shift), times_of(problem.calendar, shift), what])
        )

    def steps(shift: Shift) -> str:
        parts = steps_of(problem.calendar, shift)
        return f"{', '.join(parts)}, until {problem.calendar.time(shift.end, True)}"

    if before and after and plain(before) == plain(after):
        return steps(before), steps(after)
    free = LEAVE if is_leave else OFF
    return plain(before) if before else OFF, plain(after) if after else free
