"""Comparing a roster's cover, the number of people on each activity, with the demand."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias, TypeVar

from pbenc.arrays import Ints
from pbenc.planner.problem import Problem
from pbenc.planner.terms import NO_MOST

Value = TypeVar("Value")
Rows: TypeAlias = Sequence[Sequence[str]]


class Gap(NamedTuple):
    """From slot `begin` up to `end`, `activity` has `cover` people where it should have `need`."""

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
    return sum(symbol in problem.work_symbols for row in rows for symbol in row)


def idle_rows(problem: Problem, rows: Rows) -> int:
    return sum(all(symbol == problem.off_duty for symbol in row) for row in rows)


def cover_of(problem: Problem, rows: Rows) -> dict[str, list[int]]:
    counts = [Counter(row[slot] for row in rows) for slot in range(problem.demand.slots)]
    return {name: [count[name] for count in counts] for name in problem.demand.activities}


def gaps(problem: Problem, rows: Rows) -> list[Gap]:
    need, has_price = problem.demand.table, problem.is_shortfall_priced
    return _misses(problem, rows, need, lambda need, cover: cover < need, has_price)


def overstaffing(problem: Problem, rows: Rows) -> list[Gap]:
    """Return the periods in which the cover exceeds a hard upper bound."""
    if problem.plan is None or problem.plan.over_cost is not None:
        return []
    return _misses(problem, rows, problem.most, lambda most, cover: NO_MOST < most < cover)


def _misses(
    problem: Problem,
    rows: Rows,
    aims: Ints,
    misses: Callable[[int, int], bool],
    has_price: bool = False,
) -> list[Gap]:
    found = []
    for (activity, cover), aim in zip(
        cover_of(problem, rows).items(), aims.T.tolist(), strict=True
    ):
        # Gaps are split between days, so that a day and two times identify each one.
        days = (slot // problem.calendar.day_slots for slot in range(len(cover)))
        runs = stretches(list(zip(aim, cover, days, strict=True)))
        found += [Gap(activity, a, b, *own[:2]) for own, a, b in runs if misses(*own[:2])]
    # A gap in the past breaks no rule, but it is still paid for if it has a price.
    first = 0 if has_price else problem.past_slots
    return sorted((gap for gap in found if gap.begin >= first), key=lambda gap: gap.begin)


def uncovered_slots(problem: Problem, rows: Rows) -> int:
    return sum((gap.end - gap.begin) * (gap.need - gap.cover) for gap in gaps(problem, rows))


def describe_gap(problem: Problem, gap: Gap) -> str:
    wants = "needs" if gap.cover < gap.need else "takes at most"
    period = problem.calendar.period(gap.begin, gap.end)
    return f"{gap.activity}, {period}: {wants} {gap.need}, has {gap.cover}"
