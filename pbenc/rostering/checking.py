"""Checking a roster against rules, staff and demand, with no code of the encoders."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias, TypeVar

from pbenc.errors import SolverError
from pbenc.rostering.clock import clock
from pbenc.rostering.problem import Employee, Problem

Value = TypeVar("Value")
Rows: TypeAlias = Sequence[Sequence[str]]


class Gap(NamedTuple):
    """From slot `begin` up to `end`, `activity` has `cover` people where it needs `need`."""

    activity: str
    begin: int
    end: int
    need: int
    cover: int


def stretches(values: Sequence[Value]) -> Iterator[tuple[Value, int, int]]:
    """Each run of one value, with its first slot and the slot after its last."""
    begin = 0
    for value, run in groupby(values):
        end = begin + len(list(run))
        yield value, begin, end
        begin = end


def worked_slots(problem: Problem, rows: Rows) -> int:
    return sum(symbol in problem.demand.activities for row in rows for symbol in row)


def cover_of(problem: Problem, rows: Rows) -> dict[str, list[int]]:
    counts = [Counter(row[slot] for row in rows) for slot in range(problem.demand.slots)]
    return {name: [count[name] for count in counts] for name in problem.demand.activities}


def gaps(problem: Problem, rows: Rows) -> list[Gap]:
    found = []
    for column, (activity, cover) in enumerate(cover_of(problem, rows).items()):
        pairs = [
            (need[column], have) for need, have in zip(problem.demand.need, cover, strict=True)
        ]
        found += [
            Gap(activity, a, b, *pair) for pair, a, b in stretches(pairs) if pair[1] < pair[0]
        ]
    return sorted(found, key=lambda gap: gap.begin)


def uncovered_slots(problem: Problem, rows: Rows) -> int:
    return sum((gap.end - gap.begin) * (gap.need - gap.cover) for gap in gaps(problem, rows))


def describe_gap(problem: Problem, gap: Gap) -> str:
    begin, end = (clock(slot * problem.demand.slot_minutes) for slot in (gap.begin, gap.end))
    return f"{gap.activity}, {begin}-{end}: needs {gap.need}, has {gap.cover}"


def faults(problem: Problem, people: Sequence[Employee], rows: Rows) -> list[str]:
    """What is wrong with each person's day, in a planner's words. Demand is left to `gaps`."""
    is_legal = {row: problem.grammar.accepts(row) for row in set(map(tuple, rows))}
    messages = []
    for person, row in zip(people, rows, strict=True):
        found = list(_domain_faults(problem, person, row))
        if all(symbol == problem.off_duty for symbol in row):
            if not (person.may_be_off or is_legal[tuple(row)]):
                messages.append(f"{person.name}: has no shift, and may not have the day off")
        elif not is_legal[tuple(row)]:
            from pbenc.rostering.diagnosis import diagnose

            found += diagnose(problem, row)
        minutes = problem.demand.slot_minutes
        messages += [
            f"{person.name}, {clock(at * minutes)}: {cause}" for at, cause in sorted(found)
        ]
    return messages


def certify(problem: Problem, rows: Rows, cost: int | None, max_shortfall: int = 0) -> None:
    """Refuse to pass on a solver's roster that is not what the solver says it is."""
    wrong = faults(problem, problem.employees(len(rows)), rows)
    if uncovered_slots(problem, rows) > max_shortfall:
        wrong += [describe_gap(problem, gap) for gap in gaps(problem, rows)]
    if cost != worked_slots(problem, rows):
        wrong.append(f"it has {worked_slots(problem, rows)} worked slots, not {cost}")
    if wrong:
        raise SolverError(f"the solver's roster fails its check: {wrong[0]}")


def _domain_faults(
    problem: Problem, person: Employee, row: Sequence[str]
) -> Iterator[tuple[int, str]]:
    is_open, is_present = problem.is_open.tolist(), problem.within(person.available).tolist()

    def fault(slot: int, symbol: str) -> str | None:
        if symbol != problem.off_duty and not is_present[slot]:
            return "is not available"
        if symbol not in problem.demand.activities:
            return None
        if person.activities is not None and symbol not in person.activities:
            return f"cannot do {symbol}"
        return None if is_open[slot] else f"works on {symbol} outside opening hours"

    causes = [fault(slot, symbol) for slot, symbol in enumerate(row)]
    return ((begin, cause) for cause, begin, _ in stretches(causes) if cause)
