"""Local search that replans one row at a time, by a shortest path under prices.

The row sees an augmented Lagrangian: a cell's price, raised where the other rows leave the cell
short and lowered where they already cover it. After each sweep the prices move towards the
cells that are still short. Started from the LP's prices, this finds exact covers by a dozen
rows far sooner than diving on the LP or branching does.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from encoders.arrays import Floats, Ints
from pbenc.solvers.engine.bounding.prices import SCALE, Prices
from pbenc.solvers.engine.network import Network

PRICE_STEP = 0.3
TIE_BREAKING = 0.02


class Replanner:
    """`words` is the current state, which need not cover the demand.

    A small `penalty` keeps close to the prices; a large one covers the demand at any cost.
    """

    def __init__(
        self,
        prices: Prices,
        networks: Sequence[Network],
        penalty: float,
        random: np.random.Generator,
    ) -> None:
        self.task = task = prices.task
        self.words = np.zeros((task.rows, task.length), np.int16)
        self._penalty, self._random = penalty, random
        teams = zip(networks, task.teams, strict=True)
        self._network_of = [network for network, team in teams for _ in range(team.size)]
        self._price = prices.price.ravel() / SCALE
        self._cost = np.tile(task.work_cost * task.is_work, task.length)
        self._lacking = task.need.flatten()
        # What one more unit of shortfall is worth, which no cell's price may pass.
        self._gap_price = (
            max(self._price.max(), task.shortfall_cost) if task.max_shortfall else np.inf
        )
        self._is_placed = False

    @property
    def price(self) -> Floats:
        return self._price.reshape(self.task.need.shape)

    def sweep(self, cheaper_than: int) -> Iterator[Ints]:
        """Replan every row once, and yield the ever cheaper solutions that are met."""
        task, lacking, penalty = self.task, self._lacking, self._penalty
        first_cells = np.arange(task.length) * len(task.symbols)
        highest = np.where(task.need.ravel() > 0, self._gap_price, 0)
        unplaced = 0 if self._is_placed else task.rows
        for row in self._random.permutation(task.rows).tolist():
            if self._is_placed:
                lacking[first_cells + self.words[row]] += 1
            worth = np.minimum(np.maximum(self._price + penalty * (lacking - 0.5), 0), highest)
            worth += TIE_BREAKING * penalty * self._random.standard_normal(len(worth))
            weight = ((self._cost - worth) * SCALE).astype(np.int64).reshape(task.need.shape)
            self.words[row] = self._network_of[row].lightest_word(weight)
            lacking[first_cells + self.words[row]] -= 1
            unplaced -= 1
            shortfall = np.maximum(lacking, 0).sum()
            if (
                unplaced <= 0
                and shortfall <= task.max_shortfall
                and task.cost(self.words) < cheaper_than
            ):
                cheaper_than = task.cost(self.words)
                yield self.words.copy()
        self._is_placed = True
        self._price = np.clip(self._price + PRICE_STEP * penalty * lacking, 0, highest)
        step = PRICE_STEP * penalty * np.sign(shortfall - task.max_shortfall) / 4
        self._gap_price = max(self._gap_price + step, task.shortfall_cost)
