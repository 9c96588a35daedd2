"""One call from a problem to its roster, or to the reason that it has none."""

from dataclasses import replace

from pbenc.rostering.driver import Driver
from pbenc.rostering.outcome import Outcome
from pbenc.rostering.problem import Problem
from pbenc.rostering.solving import solve_problem, unfolded_crew
from pbenc.solvers.backends import Effort
from pbenc.solvers.base.result import Deadline
from pbenc.solvers.workers.pool import keeping_workers
from pbenc.spec.status import Status

# The verdict is already known, so its explanation does not take all the time there is.
EXPLAINING_SECONDS = 60


def solve_roster(
    problem: Problem,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    allow_shortfall: bool = False,
) -> Outcome:
    return solve_or_explain(problem, Driver(Effort.of(solver, time_limit, jobs)), allow_shortfall)


def solve_or_explain(problem: Problem, driver: Driver, allow_shortfall: bool) -> Outcome:
    with keeping_workers():
        return _solve_or_explain(problem, driver, allow_shortfall)


def _solve_or_explain(problem: Problem, driver: Driver, allow_shortfall: bool) -> Outcome:
    if (crew := unfolded_crew(problem, driver)) is None:
        bound = 0 if allow_shortfall else int(problem.demand.table.sum())
        staff = problem.staff_count
        return Outcome(problem, Status.UNKNOWN, None, bound, staff, method="total demand")
    outcome = solve_problem(problem, crew, driver, allow_shortfall)
    if outcome.status != Status.INFEASIBLE:
        return outcome
    from pbenc.rostering.explaining import explain

    deadline = Deadline.after(min(driver.deadline.remaining, EXPLAINING_SECONDS))
    quick = Driver(Effort(deadline=deadline, jobs=driver.effort.jobs), progress=driver.progress)
    return replace(outcome, explanation=explain(problem, crew, quick))
