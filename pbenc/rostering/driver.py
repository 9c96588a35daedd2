"""Running one solver on task after task, against one deadline."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

from encoders.arrays import Ints
from pbenc.limiting import check_limit
from pbenc.rostering.search import search_task
from pbenc.rostering.statement import Options
from pbenc.solvers.backends import Backend, SolverChoice
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Deadline, Result
from pbenc.solvers.workers.pool import available_cores, in_child
from pbenc.spec.status import Status

Progress = Callable[[str, Result[Ints]], None]

# If `auto` has found nothing, this much at the end of a time limit goes to a stopgap.
STOPGAP_SHARE, STOPGAP_SECONDS = 0.25, 0.75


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

    def impatient(self) -> "Search":
        """The same search, leaving time for a stopgap where one would follow."""
        if self.solver.backend != Backend.AUTO:
            return self
        reserve = min(STOPGAP_SHARE * self.deadline.remaining, STOPGAP_SECONDS)
        return replace(self, patience=Deadline(self.deadline.at - reserve))

    def wants_stopgap(self, result: Result[Ints]) -> bool:
        return self.solver.backend == Backend.AUTO and result.status == Status.UNKNOWN

    def fewest_rows(self, task: Task) -> int | None:
        """A lower bound on the size of the one team; None if no size will do."""
        from pbenc.solvers.engine.bounding.relaxation import fewest_rows

        ((language, _),) = task.teams
        if task.need[~language.graph.support()].any():
            return None
        bound = int(task.need.sum(axis=1).max())
        if bound:
            # Built before the fork, the network serves every later search too.
            network = language.network
            for better in in_child(lambda: [fewest_rows(task, network)], self.deadline, lives=2):
                bound = max(bound, better or 0)
                self.progress("counting staff", Result())
                if not self.patience.remaining:
                    break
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
