"""The state of one solve: the inputs derived from its problem, and the fate of each run."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from pbenc.backends.inputs import Decomposed, FlatModel, Relaxed, Root
from pbenc.backends.selection import Selection
from pbenc.decomposition.bounds.shared import SharedRelaxation
from pbenc.decomposition.detect.translation import Decomposition
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.problem import BlockProblem
from pbenc.runtime.failures import FailureNotes
from pbenc.runtime.race import Run, Start, race
from pbenc.runtime.result import Deadline, Result
from pbenc.runtime.workers.pool import may_fork

Input = TypeVar("Input")


@dataclass(frozen=True, eq=False)
class Search(Generic[Input]):
    """An entry in the table of searches.

    `run` is a generator function whose argument has the type `takes`. It yields `Result`s, and may
    yield the data for a further input, such as a `Decomposition`. It must be sound on every input
    for which `applies` is true. `starts` returns the runs that are worth making now. `solvers`
    names the solvers that use the search. A search `is_complete` if, given enough time, it solves
    every problem that it does not decline. `needs` names the search that derives what it works on.
    """

    name: str
    takes: type[Input]
    run: Callable[..., Iterable[object]]
    starts: Callable[[Input, "State"], Sequence[Start]]
    applies: Callable[[Input], bool] = lambda given: True
    solvers: tuple[str, ...] = ("auto",)
    is_complete: bool = True
    needs: str = ""


class Signal(Enum):
    """What a search may yield to tell the schedule how it is doing."""

    STALLED = auto()
    LOADED = auto()


class State:
    """The `Plan` of one race among the searches of `auto`, `pysat` or `highs`.

    Searches that are selected to run alone start at once, and so do those that they need.
    """

    def __init__(
        self, searches: Sequence[Search[Any]], solver: str, jobs: int, selection: Selection
    ) -> None:
        names = set(selection.alone) or {s.name for s in searches if solver in s.solvers}
        # A search comes after the one that it needs.
        for search in reversed(searches):
            if search.name in names:
                names.add(search.needs)
        self._searches = {s.name: s for s in searches if s.name in names - selection.off}
        self._selection = selection
        self.solver, self.jobs, self._memory = solver, jobs, ExitStack()
        self.are_forks, self.time_limit = may_fork(), math.inf
        self._inputs: dict[type, Any] = {}
        self._best_of_model = Result[Any]()
        self._applies: dict[tuple[Search[Any], Any], bool] = {}
        self._started: set[str] = set()
        self._signals: set[tuple[str, int | None, Signal]] = set()
        self._ended: dict[Run, Exception | None] = {}

    def race(
        self, given: object, deadline: Deadline, notes: FailureNotes
    ) -> Generator[Result[Any], None, None]:
        self.time_limit = deadline.remaining
        with self._memory:
            self.add(given)
            best = Result[Any]()
            for best in race(self, self.jobs, deadline, notes):
                yield best
        if self._selection != Selection() and deadline.remaining and not best.is_final:
            unused = ", ".join(sorted(self._selection.alone - self._started))
            cause = f"; this problem does not suit {unused}" if unused else ""
            notes.say(f"the chosen searches have all ended without settling the problem{cause}")

    def add(self, given: object) -> None:
        """Make an input available to the searches, in place of any earlier input of its type."""
        self._inputs[type(given)] = given

    def find(self, kind: type[Input]) -> Input | None:
        return next((each for each in self._inputs.values() if isinstance(each, kind)), None)

    def has(self, name: str) -> bool:
        """Whether a search is switched on and has not failed, and so is any that it needs."""
        search = self._searches.get(name)
        if search is None or any(failed is search for failed, _ in self.failures()):
            return False
        return not search.needs or self.has(search.needs)

    def has_started(self, name: str) -> bool:
        return name in self._started

    def has_ended(self, name: str, seed: int | None = None) -> bool:
        return any((run.name, run.seed) == (name, seed) for run in self._ended)

    def has_signalled(self, name: str, seed: int, signal: Signal) -> bool:
        return (name, seed, signal) in self._signals

    def failures(self) -> Iterator[tuple[Search[Any], Exception]]:
        return ((self._searches[run.name], error) for run, error in self._ended.items() if error)

    def wanted(self) -> dict[Run, Start]:
        wanted = {}
        for search in self._searches.values():
            given = self.find(search.takes)
            if given is None or (search.needs and not self.has(search.needs)):
                continue
            for start in [Start()] if self._selection.alone else search.starts(given, self):
                if (search, given) not in self._applies:
                    self._applies[search, given] = search.applies(given)
                run = Run(search.name, search.run, given, start.seed)
                if self._applies[search, given] and run not in self._ended:
                    wanted[run] = start
        return wanted

    def started(self, run: Run) -> None:
        self._started.add(run.name)

    def ended(self, run: Run, error: Exception | None) -> None:
        self._ended[run] = error

    def learn(self, run: Run, news: object) -> Result[Any]:
        found = Result[Any]()
        match news, run.input:
            case Result(), _:
                self._best_of_model = self._best_of_model.merged(news)
                found = news
            case Signal(), _:
                self._signals.add((run.name, run.seed, news))
            # A run that was killed and has started again derives the same things twice.
            case Decomposition(), FlatModel(guidance=guidance) if not self.find(Decomposed):
                self._best_of_model = self._best_of_model.merged(guidance.incumbent)
                incumbent = self.incumbent_for(news.problem)
                relaxation = SharedRelaxation.of(news.problem, self.are_forks)
                shared = self._memory.enter_context(relaxation)
                self.add(Decomposed(news, incumbent, shared, guidance.seed))
            case Root(), Decomposed() as decomposed if not self.find(Relaxed):
                self.add(Relaxed(decomposed, news))
        self._share_incumbent()
        return found

    def shared(self, only_if_final: bool = False) -> Result[Any]:
        model = self.find(Decomposed)
        if model is None or (only_if_final and model.incumbent.is_open):
            return Result()
        return model.shared()

    def incumbent_for(self, problem: BlockProblem) -> SharedIncumbent:
        return self._memory.enter_context(SharedIncumbent.of(problem, self.are_forks))

    def _share_incumbent(self) -> None:
        """Copy the best solution to the shared incumbent, which flat searches do not write."""
        model, best = self.find(Decomposed), self._best_of_model
        if model and best.cost is not None:
            decomposition, incumbent = model.decomposition, model.incumbent
            if best.cost < decomposition.model_cost(incumbent.cost):
                incumbent.record(decomposition.of_problem(best))
