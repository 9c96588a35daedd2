"""A solution with some rows to spare, for when time runs out before the fewest rows have one."""

import numpy as np

from encoders.arrays import Ints
from pbenc.covering.prices import Prices
from pbenc.covering.replanning import Replanner
from pbenc.covering.task import Task
from pbenc.limiting import current_limits
from pbenc.solvers.result import Deadline, Result

SWEEPS = 15


def stopgap(task: Task, fewest_rows: int, deadline: Deadline) -> Result[Ints]:
    """A greedy cover of a task of one team, and then covers with fewer rows while time lasts."""
    best = _greedy_cover(task, current_limits()["staff"])
    if best is None:
        return Result()
    networks, random = [task.teams[0].language.network], np.random.default_rng(0)
    found_by, least = "greedy cover", fewest_rows
    while deadline.remaining and len(best) > fewest_rows:
        # Bisect, and start over when that ends, since a failure proves nothing.
        least = fewest_rows if least >= len(best) else least
        smaller = task.with_rows((least + len(best)) // 2)
        replanner = Replanner(Prices.at_cost(smaller, networks), networks, 1, random)
        cost = smaller.ceiling + 1
        for _ in range(SWEEPS):
            for words in replanner.sweep(cost) if deadline.remaining else ():
                best, cost, found_by = words, task.cost(words), "local search"
        if len(best) > smaller.rows:
            least = smaller.rows + 1
    return Result(best, task.cost(best), task.floor, method="total demand", found_by=found_by)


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
