"""A problem that follows from other rosters: the published one, and that of the period before."""

from collections.abc import Iterable
from dataclasses import replace

from pbenc.errors import InputError
from pbenc.files import PathLike
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.readers.earlier import read_stretches, with_earlier
from pbenc.planner.readers.rosters import read_roster
from pbenc.planner.terms import Plan
from pbenc.text import name_key


def following(
    problem: Problem,
    published: PathLike | None,
    keep_until: object,
    after: PathLike | None,
    charset: str | None,
) -> Problem:
    """Staff who have no names take those of the roster."""
    if problem.is_staff_free:
        raise InputError("a roster says who the staff are, so their number cannot be 'cheapest'")
    if published is not None:
        problem = _with_published(problem, published, charset)
        problem = problem if keep_until is None else _with_kept_days(problem, str(keep_until))
    if after is not None:
        if problem.calendar.is_cyclic:
            raise InputError("a plan that repeats follows itself, so it takes no period before")
        stretches = read_stretches(after, problem, charset)
        problem = with_earlier(
            _with_names(problem, (own.who for own in stretches)), stretches, str(after)
        )
    return replace(problem, sources=(*problem.sources, *filter(None, (published, after))))


def _with_published(problem: Problem, path: PathLike, charset: str | None) -> Problem:
    roster = read_roster(path, problem, charset)
    roster.check_is_one(path)
    problem = _with_names(problem, (person.name for person in roster.people))
    rows = {person.name: tuple(row) for person, row in zip(roster.people, roster.rows, strict=True)}
    free = (problem.off_duty or "",) * problem.demand.slots
    staff = tuple(replace(own, published=rows.get(own.name, free)) for own in problem.employees(0))
    return replace(problem, staff=staff)


def _with_kept_days(problem: Problem, text: str) -> Problem:
    calendar = problem.calendar
    days = calendar.named(text) or []
    # The morning after the last night has the weekday of the first day.
    if len(days := [day for day in days if day <= problem.last_day] or days) != 1:
        cause = f"{text!r} is several days" if days else f"there is no day {text!r}"
        span = f"{calendar.key(0)} to {calendar.key(calendar.days - 1)}"
        raise InputError(f"--keep-until takes one day, but {cause}; the days are {span}")
    return replace(problem, plan=replace(problem.plan or Plan(), kept_days=days[0]))


def _with_names(problem: Problem, names: Iterable[str]) -> Problem:
    if isinstance(problem.staff, tuple):
        return problem
    spelt = {name_key(name): name for name in names}
    if problem.staff is not None and problem.staff < len(spelt):
        raise InputError(f"the roster has {len(spelt)} staff, which is more than {problem.staff}")
    numbered = [
        own.name for own in problem.employees(problem.staff or 0) if name_key(own.name) not in spelt
    ]
    every = [*spelt.values(), *numbered][: problem.staff]
    contract = (problem.plan or Plan()).contract
    return replace(problem, staff=tuple(Employee(name, contract=contract) for name in every))
