"""Local search that replans one row at a time, by a shortest path under prices.

The row sees an augmented Lagrangian. With a link's cost f, its price y and a penalty p, the other
rows' value c costs g(c) = the least f(k) + y·(k - c) + p/2·(k - c)², and a cell weighs its own
cost plus what it adds to g. After each sweep the prices move towards the links that are still
broken. Started from the LP's prices, this finds exact covers by a dozen rows far sooner than
diving on the LP or branching does.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from encoders.arrays import Floats, Ints, offsets_from_groups
from pbenc.solvers.engine.bounding.prices import Prices, hinge_costs
from pbenc.solvers.engine.links import Terms
from pbenc.solvers.engine.task import Task, Team
from pbenc.solvers.engine.tuning import BUDGET_STEP, PRICE_STEP, TIE_BREAKING


class Replanner:
    """`words` is the current state, which need not hold the links, and `trees` has their arcs.

    A small `penalty` keeps close to the prices; a large one holds the links at any cost.
    """

    def __init__(
        self, task: Task, prices: Prices, penalty: float, random: np.random.Generator
    ) -> None:
        self.task, self._random, self._penalty = task, random, penalty * task.unit
        self.words = np.zeros((task.rows, task.length), np.int32)
        self.trees: list[list[int]] = [[] for _ in range(task.rows)]
        self.price, self.budget_price = prices.unscaled
        self._value = np.zeros(len(task.links))
        # For each row, its cells' cost, and the weight of each of its terms that holds.
        self._row_cost = [0] * task.rows
        self._holding: list[Any] = [0] * task.rows
        self._unplaced = task.rows
        heaviest = np.ones(len(task.links))
        for tariff in task.tariffs:
            np.maximum.at(heaviest, tariff.terms.link, np.abs(tariff.terms.weight))
        self._stiffness = self._penalty / heaviest**2
        self._slopes = _Slopes.of(task, self.budget_price)

    def sweep(self, cheaper_than: int) -> Iterator[tuple[Ints, int]]:
        """Replan every row once, and yield the ever cheaper solutions that are met."""
        task, links = self.task, self.task.links
        pulls: dict[Terms, _Pull] = {}
        for row in self._random.permutation(task.rows).tolist():
            team = task.teams[task.team_of_row[row]]
            if (terms := team.tariff.terms) not in pulls:
                pulls[terms] = self._slopes.pull(terms.link, self.price, self._stiffness)
            self._replan(row, team, pulls[terms])
            # Values in floating point only hint; the task has the last word.
            if not self._unplaced and links.hold_at(self._value):
                is_cheaper = sum(self._row_cost) + links.cost_at(self._value) < cheaper_than
                if is_cheaper and (cost := task.cost(self.words)) is not None:
                    yield self.words.copy(), (cheaper_than := cost)
        every = np.arange(len(links))
        self.price = self._slopes.pull(every, self.price, PRICE_STEP * self._stiffness).worth(
            self._value
        )
        if len(links.budget):
            step = BUDGET_STEP * self._penalty * np.sign(links.overspent(self._value))
            self.budget_price = np.clip(self.budget_price + step, 0, task.highest_price)
            self._slopes = _Slopes.of(task, self.budget_price)

    def _replan(self, row: int, team: Team, pull: "_Pull") -> None:
        _, network, tariff, _ = team
        terms, before = tariff.terms, self._holding[row]
        # Each cell is weighed as if it alone changed, at the middle of the step that it makes.
        own = before
        if terms.have_rivals and self.trees[row]:
            own = np.bincount(terms.group, before)[terms.group]
        worth = pull.worth(self._value[terms.link] - own + terms.weight / 2) * terms.weight
        cost = self._random.normal(0, TIE_BREAKING * self._penalty, tariff.cost.size)
        cost += tariff.cost.ravel() - np.bincount(tariff.cell_of_term, worth, len(cost))
        scaled = (cost * self.task.scale).astype(np.int64).reshape(tariff.cost.shape)
        self._unplaced -= not self.trees[row]
        tree = network.lightest_tree(network.lightest(scaled)[1])
        if tree != self.trees[row]:
            self.trees[row] = tree
            word = self.words[row, : network.length] = network.word(tree)
            self._holding[row] = terms.weight * (word[terms.position] == terms.symbol)
            self._value += np.bincount(terms.link, self._holding[row] - before, len(self._value))
            self._row_cost[row] = tariff.cost_of(word)


class _Pull(NamedTuple):
    """The slope of g for some links, which is `first` plus a ramp for each bend of f."""

    first: Floats
    stiffness: Floats
    foot: Floats
    height: Floats

    def worth(self, value: Floats) -> Floats:
        """Minus that slope, at these values."""
        ramps = np.minimum(np.maximum(self.stiffness * value - self.foot, 0), self.height)
        return -self.first - (ramps[0] if len(ramps) == 1 else ramps.sum(axis=0))


class _Slopes(NamedTuple):
    """Each link's cost: the values `at` which it bends, its slope `before` each, and the `bend`."""

    at: Floats
    before: Floats
    bend: Floats

    @staticmethod
    def of(task: Task, budget_price: Floats) -> "_Slopes":
        links, cost = task.links, hinge_costs(task, budget_price)
        low, high = np.flatnonzero(task.has_low), np.flatnonzero(task.has_high)
        # A hard bound is a hinge with the highest price.
        link = np.concatenate([low, high, links.link])
        sign = np.concatenate([np.full(len(low), -1), np.ones(len(high)), links.sign])
        at = np.concatenate([links.low[low], links.high[high], links.at])
        bend = np.append(np.full(len(low) + len(high), float(task.highest_price)), cost)
        order = np.lexsort((sign, at, link))
        rank = np.arange(len(link)) - offsets_from_groups(link, len(links))[link[order]]
        table = np.zeros((2, int(rank.max(initial=0)) + 1, len(links)))
        table[:, rank, link[order]] = at[order], bend[order]
        first = -np.bincount(link, bend * (sign < 0), len(links))
        return _Slopes(table[0], first + table[1].cumsum(axis=0) - table[1], table[1])

    def pull(self, link: Ints, price: Floats, stiffness: Floats) -> _Pull:
        foot = stiffness * self.at + price + self.before
        return _Pull(self.before[0, link], stiffness[link], foot[:, link], self.bend[:, link])
