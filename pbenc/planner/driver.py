"""Running one solver on a series of rostering models, under one deadline."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pbenc.arrays import Ints
from pbenc.backends.options import Backend, SolveOptions
from pbenc.planner.statement import Options
from pbenc.runtime.result import Deadline, Result
from pbenc.runtime.workers.pool import ATTEMPTS, in_child, preload

Value = TypeVar("Value")
Progress = Callable[[str, Result[Ints]], None]

# If `auto` has found no roster with the fewest staff, the last seconds of the time limit go to a
# construction heuristic, which may use more staff. This many seconds are reserved.
CONSTRUCTION_SECONDS = 1.0
# The reserve is kept between these two shares of the remaining time.
CONSTRUCTION_SHARES = 0.1, 0.25
# The default time limit for a plan. On a week, the last fraction of a per cent of the optimality
# gap is seldom closed.
USUAL_SECONDS = 60
# The searches that a plan adds to the table, in `multi_day.searches`.
PLAN_SEARCHES = "model-by-days", "frank-wolfe-by-days"
READING = "reading the rules"


@dataclass(frozen=True)
class Driver:
    """Runs the solver. A run that has found no solution by `give_up_at` is abandoned.

    One that has found a solution stops at `settle_at`.
    """

    solve_options: SolveOptions = field(default_factory=SolveOptions)
    options: Options = field(default_factory=Options)
    progress: Progress = lambda stage, best: None
    give_up_at: Deadline = field(default_factory=Deadline)
    settle_at: Deadline = field(default_factory=Deadline)

    @property
    def deadline(self) -> Deadline:
        return self.solve_options.deadline

    def until(self, deadline: Deadline) -> "Driver":
        return replace(self, solve_options=replace(self.solve_options, deadline=deadline))

    def within(self, seconds: float) -> "Driver":
        return self.until(Deadline.after(min(seconds, self.deadline.remaining)))

    def sharing(self, share: float) -> "Driver":
        """Return a driver whose deadline allows this share of the remaining time."""
        return self.within(share * self.deadline.remaining)

    def settling(self, share: float) -> "Driver":
        """Return a driver that stops after this share of the time, once it has a solution."""
        return replace(self, settle_at=self.sharing(share).deadline)

    def reserving_construction_time(self) -> "Driver":
        """Return a driver that gives up early enough for the construction heuristic to run.

        This applies only to `auto` under a time limit.
        """
        if self.solve_options.solver.backend != Backend.AUTO or self.deadline == Deadline():
            return self
        least, most = (share * self.deadline.remaining for share in CONSTRUCTION_SHARES)
        reserve = min(max(CONSTRUCTION_SECONDS, least), most)
        return replace(self, give_up_at=Deadline(self.deadline.at - reserve))

    def compute(
        self, work: Callable[[], Value], stage: str, needed_next: Iterable[str]
    ) -> Value | None:
        """Run `work` in a child process. Return None if the deadline or `give_up_at` stops it.

        Meanwhile this process imports the modules that are `needed_next`, so that later forks
        inherit them.
        """
        for value in in_child(lambda: [work()], self.deadline, ATTEMPTS):
            preload(needed_next)
            self.progress(stage, Result())
            if value is not None or not self.give_up_at.remaining:
                return value
        return None

    def follow(
        self,
        results: Generator[Result[Ints], None, None],
        stage: str,
        best: Result[Ints],
        words_of: Callable[[Ints], Ints] = lambda words: words,
    ) -> Result[Ints]:
        """Merge a search's results into `best`, and report each step as progress."""
        with closing(results):
            for result in results:
                self.progress(stage, best := best.merged(result.map(words_of)))
                stop_at = self.give_up_at if best.solution is None else self.settle_at
                if best.is_final or not stop_at.remaining:
                    break
        return best
