"""Run a portfolio of searches on one problem in parallel, and merge their results.

The race knows no particular search. It asks a `Plan` which runs are wanted, starts each when it is
due, and asks again whenever a run ends or derives a new input from the problem.
"""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from pbenc.errors import InputError, InternalError, PbencError, note
from pbenc.runtime.failures import FailureNotes
from pbenc.runtime.result import Deadline, Result
from pbenc.runtime.workers.pool import ATTEMPTS, TICK_SECONDS, Ended, Workers
from pbenc.runtime.workers.serve import Note


class Start(NamedTuple):
    """When and how a run starts. `delay` is in seconds from the moment it is first wanted.

    A run that `takes_idle_core` starts sooner if a core is idle, and any run starts if nothing else
    is running. A run that `keeps_core` is not time-sliced with the others. A randomised search may
    have several runs at once, each with its own `seed`.
    """

    delay: float = 0
    seed: int | None = None
    keeps_core: bool = False
    takes_idle_core: bool = True


@dataclass(frozen=True)
class Run:
    """One search on one input. Calling it gives the search's results and whatever it derives."""

    name: str
    function: Callable[..., Iterable[object]]
    input: Any
    seed: int | None = None

    def __call__(self) -> Iterable[object]:
        seeds = () if self.seed is None else (self.seed,)
        return self.function(self.input, *seeds)


class Plan(Protocol):
    def wanted(self) -> Mapping[Run, Start]:
        """The runs that should be running or waiting now. An idle core goes to the first."""

    def started(self, run: Run) -> None: ...

    def ended(self, run: Run, error: Exception | None) -> None: ...

    def learn(self, run: Run, news: object) -> Result[Any]:
        """Record an item that a run has yielded, and return what it implies for the problem."""

    def shared(self, only_if_final: bool = False) -> Result[Any]:
        """The result in shared memory. A run may be stopped before it reports what it wrote."""


def race(
    plan: Plan, jobs: int, deadline: Deadline, notes: FailureNotes
) -> Generator[Result[Any], None, None]:
    """Yield the best result so far at each message and tick, until it is final or time is up.

    A run that fails does not end the others, unless it has found bad input or a contradiction.
    """
    with Workers[object](jobs, deadline) as workers:
        running = _Race(plan, workers, notes)
        running.reschedule()
        while deadline.remaining and running.start_what_is_due(deadline):
            is_quiet = True
            for run, news in workers.poll(min(deadline.remaining, TICK_SECONDS)):
                is_quiet = False
                yield running.take(run, news)
                if running.best.is_final:
                    return
            if is_quiet:
                yield running.merge(plan.shared(only_if_final=True))
            if running.best.is_final:
                return
        yield running.finish()


class _Race:
    def __init__(self, plan: Plan, workers: Workers[object], notes: FailureNotes) -> None:
        self._plan, self._workers, self._notes = plan, workers, notes
        self.best = Result[Any]()
        self._starts: Mapping[Run, Start] = {}
        self._due: dict[Run, Deadline] = {}
        self._errors: list[Exception] = []

    def merge(self, result: Result[Any]) -> Result[Any]:
        self.best = self.best.merged(result)
        return self.best

    def take(self, run: Any, news: object) -> Result[Any]:
        if isinstance(news, Result):
            return self.merge(self._plan.learn(run, news))
        if isinstance(news, Note):
            self._notes.say(news.message)
            return self.best
        if isinstance(news, Ended):
            self._end(run, news.error)
        else:
            self.merge(self._plan.learn(run, news))
            self.reschedule()
        return self.best

    def reschedule(self) -> None:
        """Ask the plan again. Stop each run that is no longer wanted, or whose delay has grown."""
        before, self._starts = self._starts, self._plan.wanted()
        for run, old in before.items():
            if run not in self._starts or self._starts[run].delay > old.delay:
                self._due.pop(run, None)
                if self._workers.stop(run):
                    self.merge(self._plan.shared())
        for run, start in self._starts.items():
            has_changed = run not in before or start.delay != before[run].delay
            if has_changed and not self._workers.runs(run):
                self._due[run] = Deadline.after(start.delay)
        keeping = (run for run, start in self._starts.items() if start.keeps_core)
        self._workers.priority_job = next(keeping, None)

    def start_what_is_due(self, deadline: Deadline) -> bool:
        """Start the runs that are due, and return whether any run is in progress."""
        while deadline.remaining and (run := self._next_run()):
            del self._due[run]
            self._workers.start(run, ATTEMPTS)
            self._plan.started(run)
            self.reschedule()
        return len(self._workers) > 0

    def finish(self) -> Result[Any]:
        """Collect the last results, and return the best.

        If every run has ended with no final result and some failed, report the failure. It is
        raised if there is no solution, and is otherwise a note.
        """
        for run, news in self._workers.unread():
            if isinstance(news, Result):
                self.take(run, news)
        self.merge(self._plan.shared())
        if self._errors and not (self.best.is_final or len(self._workers) or self._due):
            # Prefer one of pbenc's own errors, such as a size limit, to a heuristic's crash.
            error = next((e for e in self._errors if isinstance(e, PbencError)), self._errors[0])
            if self.best.solution is None:
                raise error
            note(f"the search ended early: {error}")
        return self.best

    def _next_run(self) -> Run | None:
        waiting = [run for run in self._starts if run in self._due]
        due = [run for run in waiting if not self._due[run].remaining]
        if self._workers.has_idle_core:
            due += [run for run in waiting if self._starts[run].takes_idle_core]
        return next(iter(due or (() if len(self._workers) else waiting)), None)

    def _end(self, run: Run, error: Exception | None) -> None:
        if isinstance(error, InputError | InternalError):
            raise error
        self._plan.ended(run, error)
        self.reschedule()
        if error is not None:
            self._errors.append(error)
            if len(self._workers) or self._due:
                self._notes.search_failed(run.name, error)
