"""Finding good solutions, by turns on the whole task and on parts of it.

A part is what remains after a dive, or after keeping most rows of the best solution. Each is
given to local search, and then to the flow model on the stretches that local search tried.
"""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from encoders.arrays import Ints
from pbenc.solvers.engine.bounding.relaxation import Relaxation
from pbenc.solvers.engine.finding.diving import Remainder
from pbenc.solvers.engine.finding.pooling import StretchPool
from pbenc.solvers.engine.finding.replanning import Replanner
from pbenc.solvers.engine.flow import FlowModel
from pbenc.solvers.engine.scoreboard import Scoreboard
from pbenc.solvers.result import Result

PENALTIES = 0.2, 0.5, 0.1, 1.0, 0.3
SWEEPS = 25
# Up to this many rows, restarts of local search alone usually succeed.
FEW_ROWS = 12
RESTARTS = 14
# A dive stops to search at this many rows. Beyond twice as many, the whole is not searched.
DIVE_ROWS = 18
# A network with no more arcs than this goes to the flow model whole.
SMALL_NETWORK = 900
MERGE_SECONDS = 1.0


class Finder:
    def __init__(self, root: Relaxation, board: Scoreboard, seed: int) -> None:
        self.whole, self.board, self.seed = Remainder.whole(root), board, seed
        self.task = root.prices.task
        self.random = np.random.default_rng(seed)
        self.best: Ints | None = None
        self.target, self.penalty = board.bound, PENALTIES[0]
        # Both adapt: towards the largest pool, and the smallest part, that are worth a try.
        self.stretches_per_row = 9.0
        self.kept_share = 0.5

    def search(self) -> Iterator[Result[Ints]]:
        rows = self.task.rows
        for restart in range(RESTARTS if rows <= FEW_ROWS else 0):
            self._aim(restart, is_modest=restart % 3 == 2)
            yield from self._replan(self._replanner(self.whole), self.whole, 2 * SWEEPS)
        for attempt in count(self.seed):
            if not self.board.is_open:
                return
            self._aim(attempt, is_modest=attempt % 3 == 2)
            if attempt % 2 or rows > 2 * DIVE_ROWS:
                yield from self._dive()
            else:
                yield from self._search(self.whole, rounds=4)
            yield from self._improve()

    def _aim(self, attempt: int, is_modest: bool) -> None:
        """At the bound, where the prices say most; or higher, in case that is out of reach."""
        board = self.board
        slack = (1 + self.task.rows // 6) * (1 + attempt // 2)
        self.target = board.aim(slack if is_modest else 0)
        self.penalty = PENALTIES[attempt % len(PENALTIES)]

    @property
    def _is_open(self) -> bool:
        return self.board.bound <= self.target < self.board.cost

    def _dive(self) -> Iterator[Result[Ints]]:
        part: Remainder | None = self.whole
        while part and self._is_open:
            rows = part.prices.task.rows
            share = min(1.1 - DIVE_ROWS / rows, 0.8 if rows > 3 * DIVE_ROWS else 0.5)
            deeper = part.dive(share, self.target, self.random) if rows > DIVE_ROWS else None
            if deeper is None and not (yield from self._search(part, rounds=2)) and self._is_open:
                deeper = part.dive(0.3, self.target, self.random)
            part = deeper

    def _improve(self) -> Iterator[Result[Ints]]:
        """Solve again for some rows of the best solution, for as long as that often pays."""
        failures = 0
        while self.best is not None and self.board.is_open and failures < 4:
            cost = self.task.cost(self.best)
            self.target = self.board.cost - 1
            part = self.whole.keep(self.best, self.kept_share, self.target, self.random)
            is_settled = part is None or (yield from self._search(part, rounds=1))
            change = -0.06 if is_settled else 0.08
            self.kept_share = min(max(self.kept_share + change, 0.1), 0.9)
            failures = 0 if self.task.cost(self.best) < cost else failures + 1

    def _search(self, part: Remainder, rounds: int) -> Generator[Result[Ints], None, bool]:
        """Return whether the part was searched to its end."""
        task, budget = part.prices.task, self.target - part.spent
        networks, replanner = part.prices.narrow_networks(budget), self._replanner(part)
        if networks is None:
            return True
        is_small = sum(len(network.arcs) for network in networks) <= SMALL_NETWORK
        pool = StretchPool(task.is_work)
        for _ in range(1 if is_small else rounds):
            yield from self._replan(replanner, part, SWEEPS, pool)
            if not self._is_open:
                break
            size = round(self.stretches_per_row * task.rows)
            merged = networks if is_small else pool.narrow(networks, size)
            is_settled = merged is None
            for result in FlowModel(task, merged).solve(budget, MERGE_SECONDS) if merged else ():
                is_settled |= result.bound is not None
                if result.solution is not None:
                    yield self._found(part, result.solution, "flow on a part")
            if is_small:
                return is_settled
            if not is_settled or size < len(pool):
                growth = 1.15 if is_settled else 0.85
                self.stretches_per_row = max(self.stretches_per_row * growth, 4)
        return False

    def _replanner(self, part: Remainder) -> Replanner | None:
        networks = part.prices.narrow_networks(self.target - part.spent)
        return Replanner(part.prices, networks, self.penalty, self.random) if networks else None

    def _replan(
        self,
        replanner: Replanner | None,
        part: Remainder,
        sweeps: int,
        pool: StretchPool | None = None,
    ) -> Iterator[Result[Ints]]:
        for _ in range(sweeps):
            if replanner is None or not self._is_open:
                return
            for words in replanner.sweep(self.board.cost - part.spent):
                yield self._found(part, words, "local search")
            if pool is not None:
                pool.add(replanner.words)

    def _found(self, part: Remainder, words: Ints, method: str) -> Result[Ints]:
        words = part.completed(words)
        if self.best is None or self.task.cost(words) <= self.task.cost(self.best):
            self.best = words
        return self.board.record(Result(words, self.task.cost(words), method=method))
