"""Any solution at all, quickly, for when the time is nearly up and the search has found none."""

from dataclasses import replace

import numpy as np

from encoders.arrays import Ints
from pbenc.limiting import current_limits
from pbenc.solvers.engine.bounding.prices import Prices
from pbenc.solvers.engine.finding.replanning import Replanner
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Deadline, Result

SWEEPS = 10
# So large that covering the demand comes before any saving.
PENALTY = 20


def stopgap(task: Task, deadline: Deadline) -> Result[Ints]:
    """By local search, while time lasts."""
    best, seed = Result[Ints](), 0
    while best.solution is None and deadline.remaining:
        best = _cover(task, deadline, seed := seed + 1)
    return best


def stopgap_with_more_rows(task: Task, fewest_rows: int, deadline: Deadline) -> Result[Ints]:
    """A greedy cover of a task of one team, and then covers with fewer rows while time lasts."""
    words = _greedy_cover(task, current_limits()["staff"])
    if words is None:
        return Result()
    best = Result(words, task.cost(words), found_by="greedy cover")
    least, most = fewest_rows, len(words)
    while least < most and deadline.remaining:
        rows = (least + most) // 2
        if (found := _cover(task.with_rows(rows), deadline, seed=0)).solution is None:
            least = rows + 1
        else:
            best, most = found, rows
    return replace(best, bound=task.floor, method="total demand")


def _cover(task: Task, deadline: Deadline, seed: int) -> Result[Ints]:
    networks = [language.network for language, _ in task.teams]
    random = np.random.default_rng(seed)
    replanner = Replanner(Prices.at_cost(task, networks), networks, PENALTY, random)
    best, cost = Result[Ints](), task.ceiling + 1
    for _ in range(SWEEPS):
        for words in replanner.sweep(cost) if deadline.remaining else ():
            best = Result(words, cost := task.cost(words), found_by="local search")
    return best


def _greedy_cover(task: Task, most_rows: int) -> Ints | None:
    """Add rows to a task of one team until all is covered: quick, and far from the best."""
    ((language, _),) = task.teams
    lacking = task.need.copy()
    words: list[Ints] = []
    while lacking.any():
        if len(words) == most_rows:
            return None
        # One cell of demand outweighs any waste, so every row makes progress.
        weight = task.is_work - (lacking > 0) * (task.length + lacking)
        words.append(language.network.lightest_word(weight))
        covered = np.arange(task.length), words[-1]
        lacking[covered] = np.maximum(lacking[covered] - 1, 0)
    return np.array(words).reshape(len(words), task.length)
