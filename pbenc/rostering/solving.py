"""From a problem to a checked roster: the staff count, then the shortfall, then the cost."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

from encoders.arrays import Ints
from pbenc.covering.formulation import Options
from pbenc.covering.search import search_task
from pbenc.covering.stopgap import stopgap
from pbenc.covering.task import Task
from pbenc.errors import InputError
from pbenc.limiting import check_limit
from pbenc.rostering.checking import certify
from pbenc.rostering.outcome import Outcome
from pbenc.rostering.problem import Problem
from pbenc.rostering.teams import Crew
from pbenc.solvers.backends import Backend, SolverChoice
from pbenc.solvers.result import Deadline, Result, Status
from pbenc.solvers.workers import in_child

Progress = Callable[[str, Result[Ints]], None]

# The search for the least shortfall leaves some time for making its roster cheap.
SHORTFALL_SHARE = 0.7
# A search for the fewest staff that has found nothing by then makes way for a stopgap.
PATIENCE_SHARE = 0.8


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Search:
    """One solver, with one deadline for all the tasks that it is given.

    A task that has no solution when `patience` ends is given up.
    """

    solver: SolverChoice = field(default_factory=lambda: SolverChoice(Backend.AUTO))
    options: Options = field(default_factory=Options)
    deadline: Deadline = field(default_factory=Deadline)
    jobs: int = field(default_factory=available_cores)
    progress: Progress = lambda stage, best: None
    patience: Deadline = field(default_factory=Deadline)

    def run(self, task: Task, stage: str) -> Result[Ints]:
        best = Result[Ints]()
        for best in search_task(task, self.solver, self.options, self.deadline, self.jobs):
            self.progress(stage, best)
            if best.solution is None and not self.patience.remaining:
                break
        return best

    def fewest_rows(self, task: Task) -> int | None:
        """A lower bound on the size of the one team; None if no size will do."""
        from pbenc.covering.relaxation import fewest_rows

        ((language, _),) = task.teams
        if task.need[~language.graph.support()].any():
            return None
        bound = int(task.need.sum(axis=1).max())
        if bound:
            # Built before the fork, the network serves every later search too.
            network = language.network
            for better in in_child(lambda: [fewest_rows(task, network)], self.deadline):
                bound = max(bound, better or 0)
                self.progress("counting staff", Result())
        return bound

    def with_fewest_rows(self, task: Task) -> tuple[int | None, Result[Ints]]:
        """Try each size from the lower bound up. Return the first not refuted, and its result."""
        bound = self.fewest_rows(task)
        if bound is None:
            return None, Result(is_infeasible=True, method="inspection")
        for rows in count(bound):
            check_limit("staff", rows, "the demand needs {} staff or more")
            result = self.run(task.with_rows(rows), f"{rows} staff")
            if not result.is_infeasible:
                break
        return rows, result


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
        result = search.run(task, f"{staff} staff")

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
    if search.solver.backend != Backend.AUTO:
        return search.with_fewest_rows(task)
    patience = Deadline.after(PATIENCE_SHARE * search.deadline.remaining)
    staff, result = replace(search, patience=patience).with_fewest_rows(task)
    if staff is not None and result.status == Status.UNKNOWN:
        result = stopgap(task, staff, search.deadline)
    return staff, result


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
