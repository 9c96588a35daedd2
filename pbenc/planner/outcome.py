"""The answer to a rostering problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from pbenc.compiler.status import Status
from pbenc.planner.costs import hours_of, objective_of, overtime_of, pay_of, unfairness_of
from pbenc.planner.covers import gaps, uncovered_slots, worked_slots
from pbenc.planner.problem import Problem
from pbenc.planner.replanning import Change, changes
from pbenc.planner.row_shifts import Shift, counts_of, shifts_of

if TYPE_CHECKING:
    from pbenc.planner.explanation import Explanation

# Rosters of one day are still written as version 1, which every release reads.
DAY_VERSION, FORMAT_VERSION = 1, 2
NO_ROSTER = "infeasible: there is no roster."


def plain_number(amount: Fraction) -> int | float:
    return int(amount) if amount.denominator == 1 else float(amount)


class ProofReport(NamedTuple):
    """A proof `about` the cost, the staff or the shortfall, and the `command` that checks it.

    There is no command if nothing was written. `reason` says why it is not complete.
    """

    about: str
    command: str = ""
    reason: str = ""


@dataclass(frozen=True)
class Outcome:
    """`roster[employee][slot]` is a symbol's name. `bound` holds for `staff` employees.

    `staff_bound` is set where the staff count was left open: no fewer can cover the demand.
    `method` is what proved the bound or the infeasibility. `least_objective` is the bound on
    a plan's wages and penalties. `reason` says why a search ended with neither a proof nor its
    time used up, and is otherwise empty.

    If proofs were asked for, `certified_bound` is the bound on the objective that they show for
    `staff` employees. `is_certified` says that they show the whole answer, and `proofs` has
    what became of each, that of the cost first.

    `aim_bounds` has a lower bound for "changes" and for "unfairness", where those were minimised.
    If the roster was checked and not solved for, `faults` has what is wrong with it.
    """

    problem: Problem
    status: Status
    roster: list[list[str]] | None = None
    bound: int | None = None
    staff: int | None = None
    staff_bound: int | None = None
    method: str = ""
    found_by: str = ""
    explanation: "Explanation | None" = None
    least_objective: Fraction | None = None
    reason: str = ""
    certified_bound: float | None = None
    is_certified: bool = False
    proofs: tuple[ProofReport, ...] = ()
    aim_bounds: Mapping[str, int] = field(default_factory=dict)
    faults: list[str] | None = None

    @property
    def version(self) -> int:
        return DAY_VERSION if self.problem.plan is None else FORMAT_VERSION

    @cached_property
    def objective(self) -> float | None:
        return (
            None if self.roster is None else plain_number(objective_of(self.problem, self.roster))
        )

    @property
    def objective_bound(self) -> float | None:
        if not self.problem.is_priced:
            return self.bound
        return None if self.least_objective is None else plain_number(self.least_objective)

    @property
    def cost(self) -> int | None:
        """Worked slots."""
        return None if self.roster is None else worked_slots(self.problem, self.roster)

    @property
    def uncovered(self) -> int | None:
        return None if self.roster is None else uncovered_slots(self.problem, self.roster)

    @cached_property
    def changed(self) -> list[Change]:
        return [] if self.roster is None else changes(self.problem, self.roster)

    @property
    def changes(self) -> int | None:
        """When replanning, the number of person-days that differ from the published roster."""
        return len(self.changed) if self.roster is not None and self.problem.is_replanned else None

    @property
    def unfairness(self) -> int | None:
        if self.roster is None or not (self.problem.plan and self.problem.plan.fair):
            return None
        return unfairness_of(self.problem, self.roster)

    @property
    def names(self) -> list[str]:
        return [person.name for person in self.problem.employees(self.staff or 0)]

    def to_json(self) -> dict[str, Any]:
        calendar = self.problem.calendar
        missing = [] if self.roster is None else gaps(self.problem, self.roster)
        return {
            "format": self.version,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "objective": self.objective,
            "objective_bound": self.objective_bound,
            "certified_bound": self.certified_bound,
            "certified": self.is_certified,
            "staff": self.staff,
            "staff_bound": self.staff_bound,
            "method": self.method,
            "found_by": self.found_by,
            "reason": self.reason,
            "activities": list(self.problem.demand.activities),
            "slot_minutes": calendar.slot_minutes,
            "start": calendar.time(0),
            "names": self.names,
            "roster": self.roster,
            "uncovered": self.uncovered,
            "gaps": [
                {"activity": activity, **calendar.to_json(begin, end)}
                | {"need": need, "cover": cover}
                for activity, begin, end, need, cover in missing
            ],
            "explanation": self.explanation and self.explanation.to_json(),
            "faults": self.faults,
        } | (self._of_a_plan() if calendar.is_plan else {})

    def _of_a_plan(self) -> dict[str, Any]:
        problem, calendar, rows = self.problem, self.problem.calendar, self.roster or []

        def times(shift: Shift | None) -> dict[str, str] | None:
            return shift and calendar.to_json(shift.begin, shift.end)

        people = [
            {
                "name": person.name,
                "hours": plain_number(hours_of(problem, [row])),
                "pay": plain_number(pay_of(problem, person, row)),
                "shifts": list(map(times, shifts_of(problem, row))),
                "overtime": plain_number(overtime_of(problem, person, row)),
                "leave": list(map(calendar.key, person.contract.leave)),
                "counts": counts_of(problem, row),
            }
            for person, row in zip(problem.employees(len(rows)), rows, strict=False)
        ]
        return {
            "days": list(map(calendar.key, range(calendar.days))),
            "cyclic": calendar.is_cyclic,
            "people": people,
            "changes": self.changes,
            "changes_bound": self.aim_bounds.get("changes"),
            "changed": [
                {"name": name, "day": calendar.key(day), "was": times(was), "now": times(now)}
                for name, day, was, now in self.changed
            ],
            "unfairness": self.unfairness,
            "unfairness_bound": self.aim_bounds.get("unfairness"),
        }
