"""Explaining why a problem has no roster, by a set of demands and limits that conflict.

QuickXplain shrinks the demands first and then the limits, with one solver call for each subset that
it tries. To save calls it runs from coarse to fine: from the parts of the demand to their periods,
and from kinds of limit to the limits of single people. Unless time runs out the set is minimal:
without any one part of the demand or any one limit, the rest can be met.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.status import Status
from pbenc.errors import LimitError
from pbenc.planner.covers import stretches
from pbenc.planner.driver import Driver
from pbenc.planner.explanation import (
    EVERYONE,
    FIELDS,
    HEADCOUNTS,
    MOST,
    Explanation,
    Limit,
    cannot_help,
    staff_lines,
)
from pbenc.planner.kind import Kind, Model, Part
from pbenc.planner.problem import ANYONE, Employee, Problem
from pbenc.planner.staff_count import count_staff
from pbenc.planner.terms import Plan
from pbenc.runtime.quickxplain import minimal_conflict

# A conflict is refined to periods only if it has at most this many parts of the demand.
MOST_PARTS = 3


def explain(kind: Kind[Model], driver: Driver, tell: Callable[[str], None]) -> Explanation:
    """The problem must be known to have no roster. `tell` gets the staff needed, once known."""
    problem, conflict = kind.problem, _Conflict(kind, driver)
    # Named staff are followed by an empty group of staff who have no limits of their own.
    extra = () if kind.members is None else kind.restated(replace(problem, staff=None)).groups
    everyone = replace(kind.model, groups=kind.model.groups + extra).for_any_cover()
    need, staff_needed = 0 * everyone.need, None
    if cause := kind.conflict_without_demand(lambda: conflict.is_refuted(need)):
        headline = cause
    elif out_of_reach := np.argwhere(everyone.need * ~everyone.reach()).tolist():
        # The first demand that no legal shift covers is a conflict by itself.
        slot, symbol = out_of_reach[0]
        need[slot, symbol] = everyone.need[slot, symbol]
        cause = "no legal shift covers it" if problem.is_open[slot] else "it is closed"
        headline = f"No number of staff meets this demand, as {cause}:"
    else:
        staff = "any number of" if problem.staff is None else problem.staff_count
        kept = (problem.plan or Plan()).kept_days
        past = f", and the days before {problem.calendar.name(kept)} as published" * bool(kept)
        headline = f"These cannot all hold with {staff} staff{past}:"
        if problem.staff is not None:
            counting = driver.sharing(kind.counting_share)
            # Infeasibility is still reported if the staff needed would exceed the size limit.
            with suppress(LimitError):
                staff_needed = count_staff(kind, everyone, counting).staff
        for line in staff_lines(problem, staff_needed):
            tell(line)
        need = conflict.shrink_demand()
    limits = conflict.shrink_limits(need) if kind.may_limits_matter(need) else []
    return Explanation(
        problem, headline, problem.by_activity(need), limits, staff_needed, conflict.are_all_decided
    )


class _Conflict:
    """Runs QuickXplain, with the solver as its oracle for infeasibility.

    A subset that is not decided in time counts as feasible. The conflict found is therefore always
    infeasible, but it is known to be minimal only if `are_all_decided`.
    """

    def __init__(self, kind: Kind[Any], driver: Driver) -> None:
        self._kind, self._driver, self.are_all_decided = kind, driver, True
        self._seconds = kind.test_share * driver.deadline.remaining

    def shrink_demand(self) -> Ints:
        whole = self._kind.model.need

        def only(parts: Sequence[Part]) -> Ints:
            need = np.zeros_like(whole)
            for part in parts:
                need[part] = whole[part]
            return need

        def shrunk(parts: list[Part]) -> list[Part]:
            return minimal_conflict(parts, lambda kept: self.is_refuted(only(kept)))

        parts = self._kind.demand_parts()
        # Demand that none of these staff can cover is likely a conflict by itself.
        out_of_reach = whole * ~self._kind.model.reach()
        first = [own for own in parts if out_of_reach[own].any()][:1]
        if first and self.is_refuted(only(first) * (out_of_reach > 0)):
            whole, parts = out_of_reach, first
        else:
            parts = shrunk(parts)
        periods = [
            (slots[begin:end], symbol)
            for slots, symbol in parts
            for people, begin, end in stretches(whole[slots, symbol].tolist())
            if people
        ]
        if len(parts) <= MOST_PARTS and len(periods) > len(parts):
            parts = shrunk(sorted(periods, key=lambda period: -whole[period].max()))
        return only(parts)

    def shrink_limits(self, need: Ints) -> list[Limit]:
        every = limits = _limits_of(self._kind.problem)
        given: list[Limit] = []

        def of(fields: Sequence[str]) -> list[Limit]:
            return [limit for limit in limits if limit.field in fields]

        def all_but(kept: Sequence[Limit]) -> list[Limit]:
            return list(set(every).difference(kept, given))

        def is_refuted(kept: Sequence[Limit]) -> bool:
            return self.is_refuted(need, all_but(kept))

        def is_out_of_reach(kept: Sequence[Limit]) -> bool:
            return self._is_out_of_reach(need, all_but(kept))

        if not limits or is_refuted([]):
            return []
        # If many people lack the skills for this demand, that is one limit, and likely their only
        # one that matters. Trying each in turn would take most of the time.
        unskilled = cannot_help(self._kind.problem, self._kind.problem.by_activity(need), limits)
        others = [own for own in limits if own.place not in {each.place for each in unskilled}]
        if unskilled and is_refuted(unskilled + others):
            limits, given = others, [] if is_refuted(others) else unskilled
            if given and is_refuted([]):
                return given
        # This test needs no search, and leaves few limits for those that do.
        if is_out_of_reach(limits) and is_refuted(few := minimal_conflict(limits, is_out_of_reach)):
            limits = few
        fields = list(dict.fromkeys(limit.field for limit in limits))
        fields = minimal_conflict(fields, lambda kept: is_refuted(of(kept)))
        return minimal_conflict(of(fields), is_refuted) + given

    def is_refuted(self, need: Ints, lifted: Sequence[Limit] = ()) -> bool:
        """Whether this demand is proved infeasible, even without the `lifted` limits."""
        status = Status.UNKNOWN
        if self._driver.deadline.remaining:
            with suppress(LimitError):
                status = self._status(need, lifted)
        self.are_all_decided &= status != Status.UNKNOWN
        return status == Status.INFEASIBLE

    def _is_out_of_reach(self, need: Ints, lifted: Sequence[Limit]) -> bool:
        """Whether nobody has a shift that covers some of this demand."""
        if self._driver.deadline.remaining:
            with suppress(LimitError):
                return bool(need[~self._model_without(lifted).reach()].any())
        return False

    def _model_without(self, lifted: Sequence[Limit]) -> Any:
        kind = self._kind
        return kind.restated(_lifted(kind.problem, lifted)) if lifted else kind.model

    def _status(self, need: Ints, lifted: Sequence[Limit]) -> Status:
        kind = self._kind
        model = kind.with_demand(self._model_without(lifted).for_any_cover(), need)
        driver = self._driver.within(self._seconds)
        if kind.problem.staff is None:
            return count_staff(kind, model, driver, improving=driver.within(0)).result.status
        return kind.run(model, driver, "finding the conflict").status


def _limits_of(problem: Problem) -> list[Limit]:
    """Return the limits that rule anything out, field by field."""
    people, plan = problem.employees(1), problem.plan or Plan()
    places = range(len(people)) if isinstance(problem.staff, tuple) else [EVERYONE]
    shared = [MOST] * (plan.most is not None and plan.over_cost is None)
    return [
        Limit(place, field)
        for field in FIELDS
        for place in places
        if _limits_something(problem, people[place], field)
    ] + [Limit(EVERYONE, field) for field in shared + [HEADCOUNTS] * bool(plan.headcounts)]


def _lifted(problem: Problem, limits: Sequence[Limit]) -> Problem:
    people, plan = list(problem.employees(1)), problem.plan
    for place, field in limits:
        if field == MOST:
            plan = plan and replace(plan, most=None)
        elif field == HEADCOUNTS:
            plan = plan and replace(plan, headcounts=())
        else:
            people[place] = _without(problem, people[place], field)
    if isinstance(problem.staff, tuple):
        return replace(problem, staff=tuple(people), plan=plan)
    return replace(problem, plan=plan and replace(plan, contract=people[0].contract))


def _without(problem: Problem, person: Employee, field: str) -> Employee:
    """Lift a limit, and with it whatever would otherwise become stricter."""
    contract = person.contract
    has_lowered_hours = contract.leave or problem.past_days
    if has_lowered_hours and field in ("leave", "available", "off_on", "days_off"):
        contract = contract.without_least_hours()
    if field == "days_off" and contract.days_off == 1:
        contract = replace(contract, days_off_together=False)
    if hasattr(person, field):
        return replace(person, contract=contract, **{field: getattr(ANYONE, field)})
    return replace(person, contract=replace(contract, **{field: getattr(ANYONE.contract, field)}))


def _limits_something(problem: Problem, person: Employee, field: str) -> bool:
    if field == "earlier":
        return person.earlier is not None
    past, contract = problem.past_days, person.contract
    days = {"pins": [pin.day for pin in contract.pins], "leave": contract.leave}
    if field in days:
        return any(day >= past for day in days[field])
    if hasattr(person, field):
        return getattr(person, field) is not None and problem.is_restricted(person, field)
    return bool(getattr(contract, field) != getattr(ANYONE.contract, field))
