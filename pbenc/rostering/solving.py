"""From a problem to a checked roster: the staff count, then the shortfall, then the cost."""

from dataclasses import replace

from encoders.arrays import Ints
from pbenc.errors import InputError
from pbenc.rostering.checking import certify
from pbenc.rostering.driver import Search
from pbenc.rostering.outcome import Outcome
from pbenc.rostering.problem import Problem
from pbenc.rostering.teams import Crew
from pbenc.solvers.backends import Backend
from pbenc.solvers.engine.finding.stopgap import stopgap, stopgap_with_more_rows
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Deadline, Result
from pbenc.spec.status import Status

# The search for the least shortfall leaves some time for making its roster cheap.
SHORTFALL_SHARE = 0.7


def solve_problem(problem: Problem, search: Search, allow_shortfall: bool = False) -> Outcome:
    search.progress("reading the rules", Result())
    crew = Crew.of(problem)
    task, staff, staff_bound = crew.task, problem.staff_count, None
    is_settled = True
    if staff is None:
        if allow_shortfall:
            # More staff can cover all but what no shift reaches.
            task = replace(task, need=task.need * task.teams[0].language.graph.support())
        staff_bound, result = _with_open_staff(task, search)
        staff = staff_bound if result.solution is None else len(result.solution)
        is_settled = staff == staff_bound
    elif allow_shortfall:
        result, is_settled = _with_shortfall(task, search)
    elif _is_too_few(crew, search):
        result = Result(is_infeasible=True, method="LP bound")
    else:
        result = _with_given_staff(task, search, f"{staff} staff")

    roster = None if result.solution is None else crew.roster(result.solution)
    if roster is not None:
        certify(problem, roster, result.cost, int(crew.task.need.sum()) if allow_shortfall else 0)
    status = result.status if is_settled or roster is None else Status.FEASIBLE
    return Outcome(
        problem, status, roster, result.bound, staff, staff_bound, result.method, result.found_by
    )


def with_fewest_staff(problem: Problem) -> Problem:
    """The problem with its staff count settled, for writing it or comparing solvers on it."""
    if problem.staff is not None:
        return problem
    staff, _ = Search().with_fewest_rows(Crew.of(problem).task.for_any_cover())
    if staff is None:
        raise InputError("no number of staff can cover the demand; 'pbenc solve' says why")
    return replace(problem, staff=staff)


def _with_open_staff(task: Task, search: Search) -> tuple[int | None, Result[Ints]]:
    """The bound on the staff, and the best roster; from `auto`, one with more staff over none."""
    staff, result = search.impatient().with_fewest_rows(task)
    if staff is not None and search.wants_stopgap(result):
        result = stopgap_with_more_rows(task, staff, search.deadline)
    return staff, result


def _with_given_staff(task: Task, search: Search, stage: str) -> Result[Ints]:
    result = search.impatient().run(task, stage)
    return result.merged(stopgap(task, search.deadline)) if search.wants_stopgap(result) else result


def _is_too_few(crew: Crew, search: Search) -> bool:
    """Too few staff is a counting argument, which takes SAT very long and the LP no time."""
    if crew.members is not None or search.solver.backend in (Backend.AUTO, Backend.HIGHS):
        return False
    bound = search.fewest_rows(crew.task)
    return bound is None or crew.task.rows < bound


def _with_shortfall(task: Task, search: Search) -> tuple[Result[Ints], bool]:
    """The cheapest roster among those with the least shortfall, and whether that is proved."""
    deadline = Deadline.after(SHORTFALL_SHARE * search.deadline.remaining)
    least = replace(search, deadline=deadline).run(task.for_least_shortfall(), "fewest gaps")
    if least.solution is None:
        return replace(least, bound=None), True
    task = replace(task, max_shortfall=least.cost or 0)
    known = Result(least.solution, task.cost(least.solution), found_by=least.found_by)
    return known.merged(search.run(task, "fewest worked")), least.is_final
