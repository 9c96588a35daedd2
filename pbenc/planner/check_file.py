"""Checking a roster that was read from a file, so that it can be costed and published."""

from dataclasses import replace

from pbenc.arguments import checked
from pbenc.compiler.status import Status
from pbenc.files import PathLike
from pbenc.planner.check import cover_faults, faults
from pbenc.planner.outcome import Outcome
from pbenc.planner.problem import Problem
from pbenc.planner.readers.rosters import Roster, read_roster


@checked("check_roster(load_problem('week.toml'), 'roster.xlsx')")
def check_roster(problem: Problem, path: PathLike, *, charset: str | None = None) -> Outcome:
    """Return the roster in the file, with its `faults`. It is `feasible` if it has none."""
    read = read_roster(path, problem, charset)
    read.check_is_one(path)
    return outcome_of(read)


def outcome_of(read: Roster) -> Outcome:
    """Check a roster that has been read. Where two of its entries overlap, it keeps the first."""
    problem, rows = read.problem, read.rows
    # A day with an overlap is no one word, so the rules can say nothing true of it.
    clear = [place for place in range(len(rows)) if place not in read.clashes]
    wrong = read.doubts + faults(problem, [read.people[n] for n in clear], [rows[n] for n in clear])
    if problem.staff_count not in (None, len(rows)):
        wrong.append(f"The roster has {len(rows)} staff, not {problem.staff_count}")
    wrong += cover_faults(problem, rows + read.doubles)
    status = Status.UNKNOWN if wrong else Status.FEASIBLE
    return Outcome(
        replace(problem, staff=tuple(read.people)), status, rows, staff=len(rows), faults=wrong
    )
