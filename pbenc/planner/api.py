"""The entry point that solves a rostering problem, or explains why it has no roster."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pbenc.arguments import checked
from pbenc.backends.options import Backend, SolveOptions
from pbenc.compiler.status import Status
from pbenc.files import PathLike
from pbenc.planner.driver import PLAN_SEARCHES, USUAL_SECONDS, Driver
from pbenc.planner.outcome import NO_ROSTER, Outcome
from pbenc.planner.problem import Problem
from pbenc.planner.solve import kind_of, solve
from pbenc.runtime.result import Deadline
from pbenc.runtime.workers.pool import keeping_workers

# Infeasibility is already proved, so explaining it gets at most this many seconds.
EXPLAINING_SECONDS = 60
SOLVER_GAVE_UP = "the solver ended without a proof; another solver may find one"


@checked("solve_roster(load_problem('demand.csv'), time_limit=60)")
def solve_roster(
    problem: Problem,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    allow_shortfall: bool = False,
    proof: PathLike | None = None,
) -> Outcome:
    driver = Driver(SolveOptions.of(solver, time_limit, jobs, PLAN_SEARCHES))
    driver = with_usual_limit(problem, driver, time_limit)
    return solve_as_asked(problem, driver, bool(allow_shortfall), proof)


def solve_as_asked(
    problem: Problem,
    driver: Driver,
    allow_shortfall: bool,
    proof: PathLike | None,
    outputs: Sequence[PathLike] = (),
    tell: Callable[[str], None] = lambda line: None,
) -> Outcome:
    """As `solve_or_explain`, with proofs if a file is named. None may replace one of `outputs`."""
    if proof is None:
        return solve_or_explain(problem, driver, allow_shortfall, tell)
    from pbenc.planner.certify import certify_outcome, proof_files
    from pbenc.proofs.certify import for_search

    files = proof_files(problem, allow_shortfall, proof, outputs)
    searching = replace(driver, solve_options=for_search(driver.solve_options))
    outcome = solve_or_explain(problem, searching, allow_shortfall, tell)
    return certify_outcome(outcome, driver, allow_shortfall, files)


def with_usual_limit(problem: Problem, driver: Driver, time_limit: float | None) -> Driver:
    """Give `auto` on a plan the default time limit, if the user has set none."""
    if time_limit is None and problem.plan and driver.solve_options.solver.backend == Backend.AUTO:
        return driver.within(USUAL_SECONDS)
    return driver


def solve_or_explain(
    problem: Problem,
    driver: Driver,
    allow_shortfall: bool,
    tell: Callable[[str], None] = lambda line: None,
) -> Outcome:
    """Solve the problem, and attach an explanation if it is infeasible.

    `tell` receives the first lines of the explanation as soon as they are known.
    """
    if allow_shortfall and problem.plan:
        # A shortfall is counted by time, and not by named shift.
        problem = replace(problem, plan=replace(problem.plan, headcounts=()))
    with keeping_workers():
        if (kind := kind_of(problem, driver)) is None:
            return _with_reason(_without_a_model(problem, allow_shortfall), driver)
        if (outcome := solve(kind, driver, allow_shortfall)).status != Status.INFEASIBLE:
            return _with_reason(outcome, driver)
        from pbenc.planner.explain import explain

        tell(NO_ROSTER)
        deadline = Deadline.after(min(driver.deadline.remaining, EXPLAINING_SECONDS))
        solve_options = SolveOptions(
            deadline=deadline, jobs=driver.solve_options.jobs, notes=driver.solve_options.notes
        )
        explaining_driver = Driver(solve_options, progress=driver.progress)
        return replace(outcome, explanation=explain(kind, explaining_driver, tell))


def _with_reason(outcome: Outcome, driver: Driver) -> Outcome:
    """Make sure that an answer given before the time limit has either a proof or a reason."""
    if outcome.status == Status.OPTIMAL or not driver.deadline.remaining:
        return replace(outcome, reason="")
    return replace(outcome, reason=outcome.reason or SOLVER_GAVE_UP)


def _without_a_model(problem: Problem, allow_shortfall: bool) -> Outcome:
    """Return what is known if time runs out before the model is built."""
    outcome = Outcome(problem, Status.UNKNOWN, staff=problem.staff_count)
    if problem.plan:
        return outcome
    bound = 0 if allow_shortfall else int(problem.demand.table.sum())
    return replace(outcome, bound=bound, method="total demand")
