"""The default solver: the engine where a model has rows, and else a race of SAT and a MIP.

One child looks for the structure and solves the LP. What starts next depends on what it finds.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

from encoders.arrays import Ints
from pbenc.errors import SolverError
from pbenc.solvers import highs, periodic, portfolio
from pbenc.solvers.base.result import Deadline, Result
from pbenc.solvers.engine import tuning
from pbenc.solvers.engine.scoreboard import Scoreboard
from pbenc.solvers.plain import sat_searches
from pbenc.solvers.racing import Search, account_for
from pbenc.solvers.structure.translation import Structure
from pbenc.solvers.workers.pool import Workers
from pbenc.solvers.workers.serving import Job
from pbenc.spec.model import Spec
from pbenc.spec.tight import Formulation

# A search that is killed starts once more. Twice, and memory is short.
LIVES = 2


def search(
    spec: Spec, formulation: Formulation, jobs: int, deadline: Deadline, has_rows: bool = False
) -> Iterator[Result[Ints]]:
    """The best so far, at each piece of news and each tick, until it is final or time is up.

    SAT starts at once, unless the caller knows that the model `has_rows`.
    """
    best = Result[Ints]()
    with ExitStack() as stack:
        lineup = _Lineup(spec, formulation, jobs, has_rows, stack)
        while deadline.remaining and lineup.start_what_is_due():
            for news in lineup.workers.items(deadline):
                if isinstance(news, Result):
                    best = best.merged(news)
                yield best
                if best.is_final:
                    return
                lineup.follow(news, best)
        yield (best := best.merged(lineup.on_the_board()))
        if not best.is_final:
            account_for(lineup.workers, best)


class _Lineup:
    """Which searches run, and which wait for their time."""

    def __init__(
        self, spec: Spec, formulation: Formulation, jobs: int, has_rows: bool, stack: ExitStack
    ) -> None:
        self._spec, self._formulation, self._jobs = spec, formulation, jobs
        # The board outlasts the workers, which read it.
        self._boards = stack.enter_context(ExitStack())
        self.workers = stack.enter_context(Workers[Any](jobs))
        self._waiting: dict[Job, Deadline] = {}
        self._found: tuple[Structure, Scoreboard] | None = None
        self._early: list[Search[Ints]] = []
        self._is_rooted = self._has_fallen_back = False
        if periodic.may_apply(spec):
            self.workers.start(partial(periodic.search, spec), LIVES)
        self._preparing: Job = partial(portfolio.prepare, spec)
        self.workers.start(self._preparing, LIVES)
        self._mip: Search[Ints] = partial(highs.search_cells, spec)
        self._sat = [] if has_rows else self._sat_searches()
        self._start(self._sat[:1])

    def start_what_is_due(self) -> bool:
        """Nothing waits for its time while a core is idle. Say whether anything runs."""
        for search, time in list(self._waiting.items()):
            # A fresh interpreter takes longer to start than most LPs take to solve.
            is_cheap = self.workers.are_forks or self._is_rooted
            # Loading numba takes longer still.
            is_cheap &= search is not self.workers.favourite
            if not time.remaining or len(self.workers) < (self._jobs if is_cheap else 1):
                del self._waiting[search]
                self.workers.start(search, LIVES)
        return len(self.workers) > 0

    def follow(self, news: object, best: Result[Ints]) -> None:
        if isinstance(news, Structure) and self._found is None:
            self._on_structure(news)
        elif isinstance(news, portfolio.Root) and self._found and not self._is_rooted:
            self._on_root(news, *self._found)
        elif isinstance(news, portfolio.Stale):
            self.workers.favourite = None
        elif self._engine_has_failed and not self._has_fallen_back:
            self._fall_back()
        if news is not None and self._found and best.cost is not None:
            structure, board = self._found
            # SAT and the MIP do not know of the board.
            if best.cost < structure.model_cost(board.cost):
                board.record(structure.of_task(best))
        self.start_what_is_due()

    @property
    def _engine_has_failed(self) -> bool:
        """It found no rows or no prices, or has lost a search that the proof may need."""
        if self._is_rooted:
            return any(isinstance(error, SolverError) for error in self.workers.failures)
        return not self.workers.runs(self._preparing)

    def _fall_back(self) -> None:
        self._has_fallen_back = True
        searches = [self._mip, *(self._sat or self._sat_searches())]
        self._start([s for s in searches if s not in self._waiting and not self.workers.runs(s)])

    def on_the_board(self) -> Result[Ints]:
        """A search may be stopped between telling the others and telling the parent."""
        if self._found is None:
            return Result()
        structure, board = self._found
        words = board.best_words()
        cost = None if words is None else structure.task.cost(words)
        return structure.of_model(Result(words, cost, board.bound, method="search"))

    def _on_structure(self, structure: Structure) -> None:
        task = structure.task
        board = self._boards.enter_context(Scoreboard.of(task, self.workers.are_forks))
        self._found = structure, board
        if task.work > tuning.LARGEST_FOR_SAT:
            self._stop(self._sat)
            self._sat = []
        # With nothing to minimise SAT is as likely as any, and goes on.
        if task.ceiling:
            self._stop(self._sat)
        if portfolio.mixes_first(task):
            self._mix_on_every_core(structure, board)
            return
        self._early = [portfolio.early_search(structure, board)]
        self._start(self._early, tuning.EARLY_SECONDS)
        if task.suits_mixing:
            self.workers.favourite = partial(portfolio.mix, structure, board, 0)
            self._start([self.workers.favourite], tuning.MIXING_SECONDS)
        if task.ceiling and not (task.suits_mixing and task.arcs >= tuning.MIXING_ARCS):
            # Under weights, a MIP with its counters as plain rows is the better second opinion.
            is_weighted = len(self._sat) > 1
            self._start([self._mip] if is_weighted else self._sat, tuning.RETURN_SECONDS)

    def _mix_on_every_core(self, structure: Structure, board: Scoreboard) -> None:
        """One of them goes on to the LP."""
        mixers = [
            partial(portfolio.mix, structure, board, seed) for seed in (0, *range(2, self._jobs))
        ]
        self._preparing = partial(portfolio.mix_then_relax, structure, board)
        self.workers.favourite = mixers[0]
        self._start([*mixers, self._preparing])

    def _on_root(self, root: portfolio.Root, structure: Structure, board: Scoreboard) -> None:
        self._is_rooted = True
        searches = portfolio.searches(self._spec, structure, root, board, self._jobs)
        first = max(self._jobs, 2)
        self._stop(self._early)
        self._start(searches[:first])
        self._start(searches[first:], tuning.HEAD_START_SECONDS)

    def _sat_searches(self) -> list[Search[Ints]]:
        from pbenc.solvers.oracle import DEFAULT_SOLVER

        return sat_searches(self._spec, DEFAULT_SOLVER, self._formulation)

    def _start(self, searches: Iterable[Job], delay: float = 0) -> None:
        for search in searches:
            if delay:
                self._waiting[search] = Deadline.after(delay)
            else:
                self.workers.start(search, LIVES)

    def _stop(self, searches: list[Search[Ints]]) -> None:
        for search in searches:
            self._waiting.pop(search, None)
            self.workers.stop(search)
