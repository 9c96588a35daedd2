"""The model of a plan, a multi-day problem with a row for each employee, for every back end."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.compiler.language import numbered
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.planner.contract_terms import fairness_weights
from pbenc.planner.covers import cover_of
from pbenc.planner.day_symbols import meanings
from pbenc.planner.days import Calendar
from pbenc.planner.multi_day.problem import UNLIMITED, Days, MultiDayProblem, StaffGroup
from pbenc.planner.multi_day.row_sums import Indicator
from pbenc.planner.multi_day.shifts import Shifts
from pbenc.planner.plans.prices import PriceList
from pbenc.planner.plans.schedules import schedule_of
from pbenc.planner.problem import ANYONE, Employee, Problem
from pbenc.planner.replanning import past_shifts
from pbenc.planner.row_shifts import row_of
from pbenc.planner.terms import NO_MOST, Plan
from pbenc.size_limits import check_limit

# A cache of unfolded shifts. The key is the text of a person's own rules, or None for the common
# ones.
KnownShifts: TypeAlias = dict[str | None, Shifts]


@dataclass(frozen=True)
class Statement:
    """A plan's model, with what is needed to read its solutions.

    `members[row]` is the index of that row's employee among the named staff. A cost of 1 in the
    model is `unit` in the user's terms.
    """

    multi_day: MultiDayProblem
    members: Sequence[int] | None
    unit: Fraction
    known: KnownShifts

    @staticmethod
    def of(problem: Problem, known: KnownShifts | None = None) -> "Statement":
        """Build the model. If the staff count is still open, there is one staff group of size 0.

        `known` caches the unfolded rules, and may be shared by problems with the same opening
        hours.
        """
        plan, known = problem.plan or Plan(), {} if known is None else known
        check_limit(
            "cells", (problem.staff_count or 0) * problem.demand.slots, "the model has {} cells"
        )
        days, prices = _days(problem.calendar), PriceList(problem)
        alike: dict[tuple[Employee, int], list[int]] = {}
        people = problem.employees(1)
        weights = fairness_weights(problem, people) if plan.fair else [1] * len(people)
        for place, weight in enumerate(weights):
            alike.setdefault((replace(people[place], name=""), weight), []).append(place)
        is_named, groups = isinstance(problem.staff, tuple), []
        for (person, weight), places in alike.items():
            if (rules := person.contract.rules) not in known:
                known[rules] = _shifts(problem, person, days)
            schedule = schedule_of(problem, person, days, known[rules], prices, weight)
            check_limit(
                "hours_table",
                schedule.states,
                "counting one person's hours takes a table of {} entries",
            )
            size = len(places) if is_named else problem.staff_count or 0
            groups.append(StaffGroup(schedule, prices.of(person), size))
        need, most = _cover_bounds(problem)
        multi_day = MultiDayProblem(
            problem.symbols,
            problem.symbols.index(problem.off_duty or ""),
            problem.is_work,
            tuple(groups),
            need,
            most,
            prices.whole(plan.short_cost),
            prices.whole(plan.over_cost),
            plan.is_squared,
            offset=sum(prices.unmet(own) + prices.of_past(own) for own in problem.employees(0)),
            headcounts=tuple(
                (Indicator((day,), meanings(plan)[shift]), people)
                for day, shift, people in plan.headcounts
                if day >= plan.past_days
            ),
        )
        members = [place for places in alike.values() for place in places]
        return Statement(multi_day, members if is_named else None, prices.unit, known)


def _cover_bounds(problem: Problem) -> tuple[Ints, Ints]:
    """Return the least and the most cover by slot and symbol, less that of the past shifts.

    In the past itself a hard bound is dropped, whereas a penalty is still paid.
    """
    plan, need, most = problem.plan or Plan(), problem.demand.table, problem.most
    rows = [
        row_of(problem, past_shifts(problem, own)) for own in problem.employees(0) if plan.past_days
    ]
    past = np.array(list(cover_of(problem, rows).values())).T
    need, most = np.maximum(need - past, 0), np.where(most == NO_MOST, UNLIMITED, most - past)
    if plan.short_cost is None:
        need[: problem.past_slots] = 0
    if plan.over_cost is None:
        most = np.maximum(most, 0)
        most[: problem.past_slots] = UNLIMITED
    return problem.by_symbol(need), problem.by_symbol(most, UNLIMITED)


def _days(calendar: Calendar) -> Days:
    length, day = calendar.day_slots, np.arange(calendar.days)
    slot = day[:, None] * length + np.arange(2 * length) - calendar.lead
    inside = np.where((slot >= 0) & (slot < calendar.slots), slot, -1)
    week = np.array(list(map(calendar.week_of, day.tolist())))
    return Days(
        length, slot % calendar.slots if calendar.is_cyclic else inside, week, calendar.is_cyclic
    )


def _shifts(problem: Problem, person: Employee, days: Days) -> Shifts:
    """Unfold the person's rules into the legal shifts.

    A shift is parsed as a word of its day or, if it touches a midnight, of the two days around it.
    """
    grammar, length = problem.grammar_of(person), days.length
    is_off = np.array(problem.symbols) == problem.off_duty
    on_some_day = problem.allowed(ANYONE)[days.slot] & (days.slot >= 0)[:, :, None]
    allowed = on_some_day.any(axis=0) | is_off

    def unfolded(mask: Bools, on_duty_at: int | None = None) -> AndOrGraph:
        if on_duty_at is not None:
            (mask := mask.copy())[on_duty_at] &= ~is_off
        graph = numbered(problem.unfold(grammar, mask), problem.symbols)
        assert isinstance(graph, AndOrGraph)
        return graph

    from_midnight = np.concatenate([np.tile(is_off, (length, 1)), allowed[:length]])
    graphs = (
        (unfolded(allowed[:length]), 0),
        (unfolded(allowed, length - 1), 0),
        (unfolded(from_midnight, length), length),
    )
    return Shifts.of(graphs, problem.is_work, int(is_off.argmax()), length)
