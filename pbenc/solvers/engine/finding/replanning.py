"""Local search that replans one row at a time, by a shortest path under prices.

The row sees an augmented Lagrangian. With a link's cost f, its price y and a penalty p, the other
rows' value c costs g(c) = the least f(k) + y·(k - c) + p/2·(k - c)², and a cell weighs its own
cost plus what it adds to g. After each sweep the prices move towards the links that are still
broken. Started from the LP's prices, this finds exact covers by a dozen rows far sooner than
diving on the LP or branching does.
"""

from collections.abc import Iterator

import numpy as np

from encoders.arrays import Floats, Ints, offsets_from_groups
from pbenc.solvers.engine.bounding.prices import Prices, hinge_costs
from pbenc.solvers.engine.task import Task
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
        self._value, self._row_cost = np.zeros(len(task.links)), [0] * task.rows
        self._unplaced = task.rows
        heaviest = np.ones(len(task.links))
        for tariff in task.tariffs:
            np.maximum.at(heaviest, tariff.terms.link, np.abs(tariff.terms.weight))
        self._stiffness = self._penalty / heaviest**2
        self._slopes = _Slopes(task, self.budget_price)

    def sweep(self, cheaper_than: int) -> Iterator[tuple[Ints, int]]:
        """Replan every row once, and yield the ever cheaper solutions that are met."""
        task, links = self.task, self.task.links
        for row in self._random.permutation(task.rows).tolist():
            self._replan(row)
            # Values in floating point only hint; the task has the last word.
            if not self._unplaced and links.hold_at(value := self._value.astype(np.int64)):
                is_cheaper = sum(self._row_cost) + links.cost_at(value) < cheaper_than
                if is_cheaper and (cost := task.cost(self.words)) is not None:
                    yield self.words.copy(), (cheaper_than := cost)
        stiffness = PRICE_STEP * self._stiffness
        self.price = self._slopes.worth(slice(None), self._value, self.price, stiffness)
        if len(links.budget):
            overspent = links.overspent(self._value.astype(np.int64))
            step = BUDGET_STEP * self._penalty * np.sign(overspent)
            self.budget_price = np.clip(self.budget_price + step, 0, task.highest_price)
            self._slopes = _Slopes(task, self.budget_price)

    def _replan(self, row: int) -> None:
        _, network, tariff, _ = self.task.teams[self.task.team_of_row[row]]
        terms, word, is_placed = tariff.terms, self.words[row], bool(self.trees[row])
        link, weight = terms.link, terms.weight
        brought = weight * (word[terms.position] == terms.symbol) * is_placed
        # Each cell is weighed as if it alone changed, at the middle of the step that it makes.
        middle = self._value[link] - np.bincount(terms.group, brought)[terms.group] + weight / 2
        worth = self._slopes.worth(link, middle, self.price[link], self._stiffness[link])
        cell = terms.position * tariff.cost.shape[1] + terms.symbol
        cost = tariff.cost.ravel() - np.bincount(cell, worth * weight, tariff.cost.size)
        cost = cost + TIE_BREAKING * self._penalty * self._random.standard_normal(len(cost))
        scaled = (cost * self.task.scale).astype(np.int64).reshape(tariff.cost.shape)
        self.trees[row] = network.lightest_tree(network.lightest(scaled)[1])
        word[: network.length] = network.word(self.trees[row])
        change = weight * (word[terms.position] == terms.symbol) - brought
        self._value += np.bincount(link, change, len(self._value))
        self._row_cost[row] = tariff.cost_of(word)
        self._unplaced -= not is_placed


class _Slopes:
    """Each link's cost, as the values `at` which it bends and its slope before and after each."""

    def __init__(self, task: Task, budget_price: Floats) -> None:
        links, cost = task.links, hinge_costs(task, budget_price)
        low, high = np.flatnonzero(task.has_low), np.flatnonzero(task.has_high)
        # A hard bound is a hinge with the highest price.
        link = np.concatenate([low, high, links.link])
        sign = np.concatenate([np.full(len(low), -1), np.ones(len(high)), links.sign])
        at = np.concatenate([links.low[low], links.high[high], links.at])
        bend = np.append(np.full(len(low) + len(high), float(task.highest_price)), cost)
        order = np.lexsort((sign, at, link))
        rank = np.arange(len(link)) - offsets_from_groups(link, len(links))[link[order]]
        self._at = np.zeros((int(rank.max(initial=0)) + 1, len(links)))
        self._bend = np.zeros(self._at.shape)
        self._at[rank, link[order]], self._bend[rank, link[order]] = at[order], bend[order]
        first = -np.bincount(link, bend * (sign < 0), len(links))
        self._before = first + self._bend.cumsum(axis=0) - self._bend

    def worth(self, link: Ints | slice, value: Floats, price: Floats, stiffness: Floats) -> Floats:
        """Minus the slope of g at this value."""
        before = self._before[:, link]
        pull = stiffness * (value - self._at[:, link]) - price - before
        return -before[0] - np.minimum(np.maximum(pull, 0), self._bend[:, link]).sum(axis=0)
