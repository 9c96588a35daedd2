"""One call from a problem to its roster, or to the reason that it has none."""

from dataclasses import replace

from pbenc.errors import InputError
from pbenc.rostering.driver import Search
from pbenc.rostering.outcome import Outcome
from pbenc.rostering.problem import Problem
from pbenc.rostering.solving import solve_problem
from pbenc.rostering.statement import Options
from pbenc.solvers.backends import SolverChoice
from pbenc.solvers.result import Deadline
from pbenc.solvers.workers.pool import available_cores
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
    return solve_or_explain(
        problem, plan_search(solver, Options(), time_limit, jobs), allow_shortfall
    )


def plan_search(
    solver: str, options: Options, time_limit: float | None, jobs: int | None
) -> Search:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    deadline = Deadline.after(time_limit)
    return Search(SolverChoice.parse(solver), options, deadline, jobs or available_cores())


def solve_or_explain(problem: Problem, search: Search, allow_shortfall: bool) -> Outcome:
    outcome = solve_problem(problem, search, allow_shortfall)
    if outcome.status != Status.INFEASIBLE:
        return outcome
    from pbenc.rostering.explaining import explain

    deadline = Deadline.after(min(search.deadline.remaining, EXPLAINING_SECONDS))
    quick = Search(deadline=deadline, jobs=search.jobs, progress=search.progress)
    return replace(outcome, explanation=explain(problem, quick))
