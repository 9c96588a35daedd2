"""A plan, as a kind of problem to solve and explain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from pbenc.arrays import Ints
from pbenc.planner.driver import READING, Driver
from pbenc.planner.kind import Incumbent, Kind, Part, out_of_time
from pbenc.planner.multi_day.problem import UNLIMITED, MultiDayProblem
from pbenc.planner.plans.statement import KnownShifts, Statement
from pbenc.planner.problem import Problem
from pbenc.runtime.result import Result

# Each aim that comes before the cost gets this share of the time that is left.
AIM_SHARE = 0.5
# A later stage spends up to this share of its time near the incumbent.
NEAR_SHARE = 0.5


@dataclass(frozen=True)
class PlanKind(Kind[MultiDayProblem]):
    known: KnownShifts

    # The bound on the staff ignores most of a contract, so it may be far too low.
    has_tight_bound = False
    # Every row is priced in every sweep, idle or not, so the rows are added only as needed.
    first_staff_factor = 4
    # A plan's searches seldom end in a proof, so no step may use up the time of those after it.
    staff_share, shortfall_share, counting_share, test_share = 0.5, 0.5, 0.3, 0.15

    @staticmethod
    def of(problem: Problem, driver: Driver) -> "PlanKind | None":
        needed_next = ["pbenc.planner.multi_day.solve"]
        if own := driver.compute(lambda: Statement.of(problem), READING, needed_next):
            return PlanKind(problem, own.multi_day, own.members, own.unit, own.known)
        return None

    def with_rows(
        self, model: MultiDayProblem, rows: int, may_be_idle: bool = False
    ) -> MultiDayProblem:
        *others, last = model.groups
        schedule = replace(last.schedule, may_be_idle=True) if may_be_idle else last.schedule
        return replace(model, groups=(*others, last._replace(schedule=schedule, size=rows)))

    def run(
        self, model: MultiDayProblem, driver: Driver, stage: str, known: Ints | None = None
    ) -> Result[Ints]:
        """`known` may be a solution to start from."""
        from pbenc.planner.multi_day.solve import search_multi_day

        own, cost = driver.options, None if known is None else model.cost(known)
        form = own.encoding, own.strength, own.formulation, own.symmetry
        best = Result[Ints]() if cost is None else Result(known, cost)
        results = search_multi_day(model, driver.solve_options, *form, best.solution)
        return driver.follow(results, stage, best)

    def least_cost(
        self, best: Incumbent[MultiDayProblem], driver: Driver, stage: str
    ) -> Incumbent[MultiDayProblem]:
        """Minimise each aim in turn, and then the cost.

        Few rosters keep to the bound on an earlier aim, so the searches seldom find one unaided.
        Each later stage therefore begins in a neighbourhood of the incumbent where all rosters do.
        """
        for aim in best.model.aims:
            least = self._improve(
                best.model.for_least(aim), best.result, driver.settling(AIM_SHARE), aim.value
            )
            if least.cost is None:
                return replace(best, result=replace(least, bound=None))
            reason = best.reason or ("" if least.is_final else out_of_time(aim.value))
            model = best.model.with_at_most(aim, least.cost)
            is_settled = best.is_settled and least.is_final
            bounds = {**best.aim_bounds, aim.name.lower(): max(least.bound or 0, 0)}
            best = Incumbent(model, least, is_settled, reason, best.shortfall, bounds)

        def in_money(stage: str, result: Result[Ints]) -> None:
            driver.progress(stage, result.times(1, float(self.unit)))

        shown = replace(driver, progress=in_money) if self.problem.is_priced else driver
        return replace(best, result=self._improve(best.model, best.result, shown, stage))

    def _improve(
        self, model: MultiDayProblem, known: Result[Ints], driver: Driver, stage: str
    ) -> Result[Ints]:
        """Minimise the model's cost, from a solution of an earlier stage if there is one."""
        best = Result[Ints]()
        if (words := known.solution) is not None:
            best = Result(words, model.cost(words), found_by=known.found_by)
            if model.aim_limits:
                seconds = NEAR_SHARE * min(driver.deadline.remaining, driver.settle_at.remaining)
                near = self.run(model.near(words), driver.within(seconds), stage, words)
                best = best.merged(replace(near, bound=None))
        return best.merged(self.run(model, driver, stage, best.solution))

    def stage(self, aim: str, rows: int) -> str:
        """One aim may take searches at several staff counts, so the count is what is shown."""
        return f"{rows} staff"

    def staff_bound(self, model: MultiDayProblem, driver: Driver) -> int:
        """Bound the size by the peak demand, and by the hours that one person can work."""
        schedule, fixed = model.groups[-1].schedule, len(self.members or ())
        longest, days = int(schedule.shifts.worked.max(initial=0)), np.bincount(schedule.days.week)
        by_week = np.minimum(days, schedule.weekly_shifts[:, 1]) * longest
        by_week = np.minimum(by_week, schedule.weekly_work[:, 1])
        work = min(int(by_week.sum()), schedule.total_work[1])
        by_hours = 0 if fixed else -(-int(model.need.sum()) // max(work, 1))
        return max(int(model.need.sum(axis=1).max()) - fixed, by_hours, 0)

    def least_pay(self) -> int:
        ((schedule, cost, _),) = self.model.groups
        offered = schedule.shifts.worked[schedule.is_offered.any(axis=0)]
        work = max(schedule.least_work, int(offered.min(initial=UNLIMITED)))
        return work * int(cost[:, self.model.is_work].min())

    def bounds(
        self, model: MultiDayProblem, result: Result[Ints]
    ) -> tuple[int | None, Fraction | None]:
        if result.is_infeasible:
            return None, None
        least = max(result.bound or 0, 0) * self.unit
        owed = (size * own.least_work for own, _, size in model.groups if not own.may_be_idle)
        work = max(sum(owed), int(model.need.sum()) * (model.short_cost is None))
        return max(work, 0 if self.problem.is_priced else int(least)), least

    def restated(self, problem: Problem) -> MultiDayProblem:
        return Statement.of(problem, self.known).multi_day

    def conflict_without_demand(self, is_refuted: Callable[[], bool]) -> str | None:
        if self.problem.staff is not None and is_refuted():
            return "Whatever the demand, these cannot all hold with the rules and opening hours:"
        return None

    def with_demand(self, model: MultiDayProblem, need: Ints) -> MultiDayProblem:
        """A day's headcounts go with its demand."""
        days = set(map(self.problem.calendar.day_of, np.flatnonzero(need.any(axis=1)).tolist()))
        headcounts = tuple(own for own in model.headcounts if own[0].days[0] in days)
        return replace(model, need=need, headcounts=headcounts)

    def demand_parts(self) -> list[Part]:
        """A plan has too many slots to try singly, so a part is a day. High peaks come first."""
        length, need = self.problem.calendar.day_slots, self.model.need
        days = [range(first, first + length) for first in range(0, len(need), length)]
        parts = [part for part in product(days, range(need.shape[1])) if need[part].any()]
        return sorted(parts, key=lambda part: -need[part].max())
