"""Fixing whole words that the LP's flow favours, so that a smaller task remains."""

from dataclasses import dataclass, replace

import numpy as np

from encoders.arrays import Floats, Ints
from pbenc.solvers.engine.bounding.prices import SCALE, Prices
from pbenc.solvers.engine.bounding.relaxation import Relaxation, relax
from pbenc.solvers.engine.network import Network
from pbenc.solvers.engine.task import Task, Team

TRIES = 3
_NO_FLOW = 1e-9


@dataclass(frozen=True)
class Remainder:
    """What is left of a task once `fixed[team]` lists words of each team, costing `spent`."""

    relaxation: Relaxation
    fixed: tuple[list[Ints], ...]
    spent: int = 0

    @staticmethod
    def whole(relaxation: Relaxation) -> "Remainder":
        return Remainder(relaxation, tuple([] for _ in relaxation.flows))

    @property
    def prices(self) -> Prices:
        return self.relaxation.prices

    def completed(self, words: Ints) -> Ints:
        """A solution of the whole task, from one of the remainder."""
        parts = np.split(words, np.cumsum([size for _, size in self.prices.task.teams])[:-1])
        return np.array(
            [word for team in zip(self.fixed, parts, strict=True) for part in team for word in part]
        )

    def fix(self, chosen: list[list[Ints]], target: int) -> "Remainder | None":
        """Fix these words of each team, if the LP can then still reach the cost `target`."""
        networks = self.prices.narrow_networks(target - self.spent)
        if networks is None or not any(chosen):
            return None
        task, cost = _without(self.prices.task, chosen)
        budget = target - self.spent - cost
        # Most arcs now work where nothing is needed, which is plain without an LP.
        networks = Prices.at_cost(task, networks).narrow_networks(budget)
        relaxation = None if networks is None else relax(task, networks)
        if relaxation is None or relaxation.prices.bound > budget:
            return None
        fixed = tuple(old + new for old, new in zip(self.fixed, chosen, strict=True))
        return Remainder(relaxation, fixed, self.spent + cost)

    def dive(self, share: float, target: int, random: np.random.Generator) -> "Remainder | None":
        """Fix up to `share` of the rows, to words that the flow favours."""
        for attempt in range(TRIES):
            chosen = _likely_words(self.relaxation, share / 2**attempt, 0.3 + 0.4 * attempt, random)
            if deeper := self.fix(chosen, target):
                return deeper
        return None

    def keep(
        self, words: Ints, share: float, target: int, random: np.random.Generator
    ) -> "Remainder | None":
        """Fix `share` of the rows as they are in `words`, mostly rows that waste no work."""
        task = self.prices.task
        is_wasted = (task.cover(words) > task.need) & task.is_work
        blame = is_wasted[np.arange(task.length), words].any(axis=1) / 3 + random.random(len(words))
        is_kept = blame < np.quantile(blame, share)
        rows = np.split(np.arange(len(words)), np.cumsum([size for _, size in task.teams])[:-1])
        return self.fix(
            [list(words[team[is_kept[team]][: len(team) - 1]]) for team in rows], target
        )


def _without(task: Task, chosen: list[list[Ints]]) -> tuple[Task, int]:
    words = np.array([word for team in chosen for word in team])
    teams = tuple(
        Team(language, size - len(team))
        for (language, size), team in zip(task.teams, chosen, strict=True)
    )
    rest = replace(task, need=np.maximum(task.need - task.cover(words), 0), teams=teams)
    return rest, task.work_cost * int(task.is_work[words].sum())


def _likely_words(
    relaxation: Relaxation, share: float, noise: float, random: np.random.Generator
) -> list[list[Ints]]:
    """For each team, words along arcs of high flow. Every team keeps at least one row."""
    task = relaxation.prices.task
    lacking = task.need.copy()
    chosen: list[list[Ints]] = []
    for network, flow, team in zip(
        relaxation.prices.networks, relaxation.flows, task.teams, strict=True
    ):
        flow = flow.copy()
        words: list[Ints] = []
        wanted = min(int(share * team.size + random.random()), team.size - 1)
        while len(words) < wanted:
            is_covered = (lacking <= 0) & (task.need > 0)
            unlikeliness = -np.log(np.clip(flow, _NO_FLOW, 1)) + noise * random.random(len(flow))
            unlikeliness += 7 * (network.arc_weights(is_covered.astype(np.int64)) > 0)
            word, arcs = _likeliest(network, unlikeliness)
            copies = int(np.clip(share * flow[arcs].min(), 1, wanted - len(words)))
            words += [word] * copies
            flow[arcs] -= copies
            lacking[np.arange(task.length), word] -= copies
        chosen.append(words)
    return chosen


def _likeliest(network: Network, unlikeliness: Floats) -> tuple[Ints, list[int]]:
    _, below_arc = network.lightest_by_arc((unlikeliness * SCALE).astype(np.int64))
    arcs: list[int] = []

    def choose(first: int, last: int) -> int:
        arcs.append(first + int(below_arc[first:last].argmin()))
        return arcs[-1]

    return network.word(choose), arcs
