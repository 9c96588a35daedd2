"""The answer to a rostering problem."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pbenc.rostering.checking import gaps, uncovered_slots, worked_slots
from pbenc.rostering.clock import clock
from pbenc.rostering.problem import Problem
from pbenc.spec.status import Status

if TYPE_CHECKING:
    from pbenc.rostering.explaining import Explanation

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Outcome:
    """`roster[employee][slot]` is a symbol's name. `bound` holds for `staff` employees.

    `staff_bound` is set where the staff count was left open: no fewer can cover the demand.
    `method` is what proved the bound or the infeasibility.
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

    @property
    def cost(self) -> int | None:
        """Worked slots."""
        return None if self.roster is None else worked_slots(self.problem, self.roster)

    @property
    def uncovered(self) -> int | None:
        return None if self.roster is None else uncovered_slots(self.problem, self.roster)

    @property
    def names(self) -> list[str]:
        return [person.name for person in self.problem.employees(self.staff or 0)]

    def to_json(self) -> dict[str, Any]:
        minutes = self.problem.demand.slot_minutes
        missing = [] if self.roster is None else gaps(self.problem, self.roster)
        return {
            "format": FORMAT_VERSION,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "staff": self.staff,
            "staff_bound": self.staff_bound,
            "method": self.method,
            "found_by": self.found_by,
            "activities": list(self.problem.demand.activities),
            "slot_minutes": minutes,
            "names": self.names,
            "roster": self.roster,
            "uncovered": self.uncovered,
            "gaps": [
                {"activity": activity, "from": clock(begin * minutes), "to": clock(end * minutes)}
                | {"need": need, "cover": cover}
                for activity, begin, end, need, cover in missing
            ],
            "explanation": self.explanation and self.explanation.to_json(),
        }
