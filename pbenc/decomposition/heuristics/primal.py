"""The main primal heuristic, which alternates diving with large neighbourhood search.

Each attempt sets a target cost, at or above the lower bound, and applies reduced-cost fixing for
it. The attempt searches either the whole problem or the part that a dive leaves. It then searches
neighbourhoods of the incumbent, in which some of its rows stay fixed.

Each of these problems goes first to local search and then to the flow model. Unless the problem is
small, the flow model is restricted to the runs that local search has used.
"""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.relaxation import Relaxation
from pbenc.decomposition.flow import FlowModel
from pbenc.decomposition.heuristics.dive import Part
from pbenc.decomposition.heuristics.local_search import LocalSearch
from pbenc.decomposition.heuristics.multi_start.restarts import (
    MultiStart,
    suits_multi_start,
)
from pbenc.decomposition.heuristics.restricted_master import RunPool
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.runtime.result import Result


class PrimalHeuristic:
    """Records each solution in the shared incumbent, and stops when the gap is closed."""

    dive_rows, whole_rows, restarts = tuning.DIVE_ROWS, tuning.WHOLE_ROWS, tuning.RESTARTS

    def __init__(
        self, root: Relaxation, incumbent: SharedIncumbent, seed: int, user_seed: int = 0
    ) -> None:
        self.whole, self.incumbent, self.seed = Part.whole(root), incumbent, seed
        self.problem = root.duals.problem
        self.random = np.random.default_rng([seed, user_seed])
        self.target, self.penalty, self.least_slack = incumbent.bound, tuning.PENALTIES[0], 0
        # These three adapt towards the largest problems that the flow model can solve in its time.
        self.small_part = float(tuning.SMALL_PART)
        self.pool_words, self.kept_share = tuning.POOL_WORDS, tuning.FIRST_KEPT_SHARE

    def search(self) -> Iterator[Result[Ints]]:
        rows = self.problem.rows
        for restart in range(self.restarts if rows <= tuning.FEW_ROWS else 0):
            self._set_target(restart)
            if local_search := self._new_local_search(self.whole):
                yield from self._search_locally(local_search, self.whole, 2 * tuning.SWEEPS)
        for attempt in count(self.seed):
            if not self.incumbent.is_open:
                return
            self._set_target(attempt)
            if attempt % 2 or rows > self.whole_rows:
                yield from self._dive()
            else:
                yield from self._search(self.whole, tuning.WHOLE_ROUNDS)
            yield from self._search_neighbourhoods()

    def _set_target(self, attempt: int) -> None:
        """Set the target cost and the penalty for this attempt.

        The target is usually at the lower bound, where reduced-cost fixing removes the most. Some
        attempts set it higher, because the bound may be unattainable.
        """
        is_higher, times = (attempt + 1) % tuning.HIGHER_TARGET_EVERY == 0, 1 + attempt // 2
        if attempt and not self.incumbent.has_solution:
            is_higher, times = attempt % 2 == 0, min(1 << attempt // 2, self.problem.ceiling)
        slack = (1 + self.problem.rows // tuning.ROWS_PER_SLACK) * times * self.problem.unit
        self.target = self.incumbent.aim(round(slack) if is_higher else self.least_slack)
        self.penalty = tuning.PENALTIES[attempt % len(tuning.PENALTIES)]

    @property
    def _is_open(self) -> bool:
        """Whether the target is neither refuted nor reached yet."""
        return self.incumbent.bound <= self.target < self.incumbent.cost

    def _dive(self) -> Iterator[Result[Ints]]:
        part: Part | None = self.whole
        while part and self._is_open:
            deeper, rows = None, part.duals.problem.rows
            if rows > self.dive_rows:
                most = (
                    tuning.EARLY_DIVE_SHARE if rows > 3 * self.dive_rows else tuning.LATE_DIVE_SHARE
                )
                share = min(tuning.DIVE_OVERSHOOT - self.dive_rows / rows, most)
                deeper = part.dive(share, self.target, self.random)
            if deeper is None:
                is_solved = yield from self._search(part, tuning.DIVE_ROUNDS)
                if self._is_open and not is_solved:
                    deeper = part.dive(tuning.RETRY_DIVE_SHARE, self.target, self.random)
            part = deeper

    def _search_neighbourhoods(self) -> Iterator[Result[Ints]]:
        """Run large neighbourhood search until several consecutive neighbourhoods bring no gain."""
        failures = 0
        while failures < tuning.NEIGHBOURHOOD_PATIENCE and self.incumbent.is_open:
            if (best := self.incumbent.best_words()) is None:
                return
            self.target = self.incumbent.cost - 1
            part = self.whole.neighbourhood(best, self.kept_share, self.target, self.random)
            is_solved = part is None or (yield from self._search(part, rounds=1))
            step = tuning.KEPT_STEP_IF_SOLVED if is_solved else tuning.KEPT_STEP_IF_UNSOLVED
            share = self.kept_share + step
            self.kept_share = float(np.clip(share, *tuning.KEPT_SHARES))
            failures = 0 if self.incumbent.cost <= self.target else failures + 1

    def _search(self, part: Part, rounds: int) -> Generator[Result[Ints], None, bool]:
        """Yield solutions from `part`, and return whether it was searched completely."""
        if (local_search := self._new_local_search(part)) is None:
            return True
        problem, pool = local_search.problem, RunPool(local_search.problem)
        is_small = problem.arcs <= self.small_part
        for _ in range(1 if is_small else rounds):
            yield from self._search_locally(local_search, part, tuning.SWEEPS, pool)
            if not self._is_open:
                break
            restricted = problem if is_small else pool.restricted_problem(self.pool_words)
            is_solved, budget = restricted is None, self.target - part.spent
            model = restricted and FlowModel(restricted)
            results = model.solve(budget, tuning.PART_SECONDS, is_heuristic=True) if model else ()
            for result in results:
                is_solved |= result.bound is not None
                if result.solution is not None and result.cost is not None:
                    yield self._record(part, result.solution, result.cost, "flow on a part")
            if is_small and not is_solved:
                self.small_part = max(problem.arcs / tuning.PART_GROWTH, tuning.SMALL_PART)
            elif is_solved and problem.arcs <= tuning.PART_REACH * self.small_part:
                self.small_part *= tuning.PART_GROWTH
            if is_small:
                return is_solved
            if not is_solved or pool.has_more_than(self.pool_words):
                growth = 1 + (tuning.POOL_GROWTH if is_solved else -tuning.POOL_GROWTH)
                self.pool_words = max(self.pool_words * growth, tuning.LEAST_POOL_WORDS)
        return False

    def _new_local_search(self, part: Part) -> LocalSearch | None:
        problem = part.duals.after_fixing(self.target - part.spent)
        return LocalSearch(problem, part.duals, self.penalty, self.random) if problem else None

    def _search_locally(
        self, local_search: LocalSearch, part: Part, sweeps: int, pool: RunPool | None = None
    ) -> Iterator[Result[Ints]]:
        for _ in range(sweeps):
            if not self._is_open:
                return
            for words, cost in local_search.sweep(self.incumbent.cost - part.spent):
                yield self._record(part, words, cost, "local search")
            if pool is not None:
                pool.add(local_search.trees)
        for words, cost in local_search.descend(self.incumbent.cost - part.spent):
            yield self._record(part, words, cost, "local search")

    def _record(self, part: Part, words: Ints, cost: int, method: str) -> Result[Ints]:
        return self.incumbent.record(
            Result(part.completed(words), part.spent + cost, method=method)
        )


class MultiStartHeuristic(PrimalHeuristic):
    """Searches each part by multi-start local search, without the flow model.

    It falls back on the plain search where a part is unsuitable.
    """

    dive_rows, whole_rows = tuning.MULTI_START_DIVE_ROWS, tuning.MULTI_START_WHOLE_ROWS
    restarts = 0

    def __init__(
        self, root: Relaxation, incumbent: SharedIncumbent, seed: int, user_seed: int = 0
    ) -> None:
        super().__init__(root, incumbent, seed, user_seed)
        self._work = tuning.MULTI_START_WORK
        # Where the cost unit is large, costs take many values and few solutions attain the bound.
        self.least_slack = round(tuning.MULTI_START_SLACK * (self.problem.unit - 1))

    def _search(self, part: Part, rounds: int) -> Generator[Result[Ints], None, bool]:
        if (problem := part.duals.after_fixing(self.target - part.spent)) is None:
            return True
        # A part can be unsuitable even if the whole problem is not, since it may have linking
        # constraints in which none of its rows has a term.
        if not suits_multi_start(problem):
            return (yield from super()._search(part, 1))
        sweeps = rounds * int(np.clip(self._work / problem.work, *tuning.MULTI_START_SWEEPS))
        self._work *= tuning.MULTI_START_WORK_GROWTH
        multi_start = MultiStart(problem, part.duals, sweeps, self.random)
        while multi_start.sweeps < sweeps and self._is_open:
            for words, cost in multi_start.batch(self.incumbent.cost - part.spent):
                yield self._record(part, words, cost, "local search")
        return False
