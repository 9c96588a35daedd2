"""The best bound and cost so far, in memory that the searches share."""

import mmap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from encoders.arrays import Ints
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Result


class Scoreboard:
    """A stale reading only wastes effort: no proof rests on what is read here.

    Forks inherit the memory. Fresh interpreters map the file at `path`.
    """

    def __init__(self, size: int, path: Path | None = None) -> None:
        self._size, self._path = size, path
        if path is None:
            self._memory = mmap.mmap(-1, size)
        else:
            with path.open("r+b") as file:
                self._memory = mmap.mmap(file.fileno(), size)
        self._values = np.frombuffer(self._memory, np.int64)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scoreboard, (self._size, self._path)

    @staticmethod
    @contextmanager
    def of(task: Task, bound: int, for_forks: bool = True) -> Iterator["Scoreboard"]:
        with ExitStack() as stack:
            size, path = 16, None
            if not for_forks:
                folder = TemporaryDirectory(prefix="pbenc-", ignore_cleanup_errors=True)
                path = Path(stack.enter_context(folder), "scoreboard")
                path.write_bytes(bytes(size))
            board = Scoreboard(size, path)
            board._values[:2] = bound, task.ceiling + 1
            yield board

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
