"""Bounds from prices on demand, in whole numbers, so that no LP solver has to be trusted.

For any prices y >= 0, let a cell weigh its cost minus its price. Every solution then costs at
least y·need, plus the weight of each row's lightest word. A row that is heavier than the
lightest adds its detour to that bound, so a solution of known cost has no use for what lies
only on longer detours.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from encoders.arrays import Floats, Ints
from pbenc.automata.layered import LayeredAutomaton
from pbenc.solvers.engine.network import UNREACHED, Network
from pbenc.solvers.engine.task import Task
from pbenc.spec.constraints import Graph

# Prices are multiples of 1 / SCALE. With words of up to 2^17 cells, no sum passes 2^61.
SCALE = 1 << 24
HIGHEST_PRICE = 1 << 18


@dataclass(frozen=True, eq=False)
class Prices:
    """`price[position, symbol]` is scaled by SCALE, as weights and detours are."""

    task: Task
    networks: Sequence[Network]
    price: Ints
    _narrowed: dict[int, list[Network] | None] = field(default_factory=dict)

    @staticmethod
    def rounded(task: Task, networks: Sequence[Network], price: Floats) -> "Prices":
        """Any numbers at all give valid prices; good ones give a good bound."""
        price = np.clip(np.nan_to_num(price), 0, HIGHEST_PRICE) * (task.need > 0)
        return Prices(task, networks, np.rint(price * SCALE).astype(np.int64))

    @staticmethod
    def at_cost(task: Task, networks: Sequence[Network]) -> "Prices":
        """Demand is worth what it costs, so only work that nobody needs has weight."""
        return Prices.rounded(task, networks, np.full(task.need.shape, float(task.work_cost)))

    @cached_property
    def weight(self) -> Ints:
        return self.task.work_cost * SCALE * self.task.is_work - self.price

    @cached_property
    def lightest_words(self) -> list[int]:
        """For each team, the weight of its lightest word."""
        return [int(below_node[-1]) for below_node, _ in self._lightest]

    @cached_property
    def worth(self) -> int:
        """What the demand is worth, less the most that leaving some uncovered can save."""
        task = self.task
        order = np.argsort(-self.price.ravel())
        price, need = self.price.ravel()[order].astype(object), task.need.ravel()[order]
        dropped = np.clip(task.max_shortfall - (need.cumsum() - need), 0, need)
        saving = np.maximum(price - task.shortfall_cost * SCALE, 0)
        return int(price @ need - saving @ dropped)

    @cached_property
    def scaled_bound(self) -> int:
        teams = zip(self.task.teams, self.lightest_words, strict=True)
        return self.worth + sum(team.size * weight for team, weight in teams)

    @property
    def bound(self) -> int:
        return -(-self.scaled_bound // SCALE)

    def room(self, cost: int) -> int:
        """The longest detour in a solution that costs at most `cost`."""
        return min(cost * SCALE - self.scaled_bound, UNREACHED - 1)

    def narrow_networks(self, cost: int) -> list[Network] | None:
        """The networks with all that a solution of at most `cost` can use; None if none exists."""
        if cost not in self._narrowed:
            pairs = zip(self.networks, self._lightest, strict=True)
            kept = [net.keep(net.detours(*lightest) <= self.room(cost)) for net, lightest in pairs]
            if len(self._narrowed) > 4:
                self._narrowed.clear()
            self._narrowed[cost] = None if None in kept else list(filter(None, kept))
        return self._narrowed[cost]

    def narrow_form(self, automaton: Graph, cost: int) -> Graph:
        """Simplify a team's automaton by cost and minimise it, while that pays. A graph stays."""
        while isinstance(automaton, LayeredAutomaton) and not automaton.is_empty:
            step = self.step_detours(automaton)
            before = _distances(_spans(automaton), automaton.source, automaton.target, step, 0)
            is_useful = before[automaton.source] + step <= self.room(cost)
            automaton = automaton.keep(is_useful).reduce()
            if is_useful.mean() > 0.9:
                break
        return automaton

    def step_detours(self, automaton: LayeredAutomaton) -> Ints:
        """What each transition adds to a word's detour from the automaton's lightest word."""
        weight = self.weight[automaton.position, automaton.symbol]
        after = _distances(_spans(automaton)[::-1], automaton.target, automaton.source, weight, -1)
        return weight + after[automaton.target] - after[automaton.source]

    @cached_property
    def _lightest(self) -> list[tuple[Ints, Ints]]:
        return [network.lightest(self.weight) for network in self.networks]


def _spans(automaton: LayeredAutomaton) -> list[slice]:
    return [slice(*ends) for ends in pairwise(automaton.transition_offsets.tolist())]


def _distances(spans: list[slice], leaves: Ints, enters: Ints, weight: Ints, first: int) -> Ints:
    distance = np.full(max(leaves.max(), enters.max()) + 1, UNREACHED)
    distance[first] = 0
    for span in spans:
        np.minimum.at(distance, enters[span], distance[leaves[span]] + weight[span])
    return distance
