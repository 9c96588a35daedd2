"""The best bound and cost so far, in memory that forked searches share."""

import mmap

import numpy as np

from encoders.arrays import Ints
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Result


class Scoreboard:
    """A stale reading only wastes effort: no proof rests on what is read here."""

    def __init__(self, task: Task, bound: int) -> None:
        self._values = np.frombuffer(mmap.mmap(-1, 16), np.int64)
        self._values[:] = bound, task.ceiling + 1

    @property
    def bound(self) -> int:
        return int(self._values[0])

    @property
    def cost(self) -> int:
        """One more than the task's ceiling while there is no solution."""
        return int(self._values[1])

    @property
    def is_open(self) -> bool:
        return self.bound < self.cost

    def aim(self, stride: int) -> int:
        """A cost that is `stride` above the bound, or else the next better than the best."""
        return min(self.bound + stride, self.cost - 1)

    def record(self, result: Result[Ints]) -> Result[Ints]:
        if result.bound is not None:
            self._values[0] = max(self.bound, result.bound)
        if result.cost is not None:
            self._values[1] = min(self.cost, result.cost)
        return result
