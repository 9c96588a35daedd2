"""Children that each run one generator, and take turns on the cores."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Generic, Protocol, Self, TypeVar

from pbenc.errors import InputError, LimitError, PbencError, SolverError
from pbenc.solvers.base.result import Deadline
from pbenc.solvers.workers.serving import Job

Item = TypeVar("Item")

TICK_SECONDS = 0.1


class _Starter(Protocol):
    """Children go by their process id. A message of None says that one has ended."""

    def start(self, job: Job) -> int: ...
    def messages(self, seconds: float) -> Iterator[tuple[int, bytes | None]]: ...
    def stop(self, child: int, kill: bool) -> int: ...
    def close(self) -> None: ...


@dataclass
class _Child:
    job: Job
    lives: int
    is_tied: bool = False


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def may_fork() -> bool:
    """A fork inherits the locks that other threads hold, and is unsafe on macOS."""
    setting = os.environ.get("PBENC_WORKERS") or "auto"
    if setting not in ("auto", "spawn"):
        raise InputError(f"PBENC_WORKERS is {setting!r}; it can be auto or spawn")
    is_alone = (
        threading.current_thread() is threading.main_thread() and threading.active_count() == 1
    )
    return setting == "auto" and sys.platform == "linux" and hasattr(os, "fork") and is_alone


class Workers(Generic[Item]):
    """Leaving the `with` block kills the children that are still at it.

    One that dies, or meets a limit, does not end the others: its error goes to `failures`.
    """

    def __init__(self, cores: int = 1) -> None:
        from pbenc.solvers.workers.forking import Forks

        self.are_forks = may_fork()
        self.failures: list[PbencError] = []
        self._starter: _Starter = Forks()
        if not self.are_forks:
            from pbenc.solvers.workers.spawning import Spawns

            self._starter = Spawns()
        # This job keeps a core to itself, if there is another for the rest.
        self.favourite: Job | None = None
        self._cores = cores
        self._children: dict[int, _Child] = {}
        self._turn_ends = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._starter.close()

    def __len__(self) -> int:
        return len(self._children)

    def start(self, job: Callable[[], Iterable[Item]], lives: int = 1) -> None:
        """With more `lives`, a child that is killed starts again from the beginning."""
        self._children[self._starter.start(job)] = _Child(job, lives)

    def runs(self, job: Callable[[], Iterable[Item]]) -> bool:
        return any(child.job is job for child in self._children.values())

    def stop(self, job: Callable[[], Iterable[Item]]) -> None:
        for number, child in list(self._children.items()):
            if child.job is job:
                del self._children[number]
                self._starter.stop(number, kill=True)
        self._schedule()

    def items(self, deadline: Deadline) -> Iterator[Item | None]:
        """What the children yield, until all end or time is up; None for each quiet tick."""
        while self._children and deadline.remaining:
            if len(self._children) > self._cores and time.monotonic() > self._turn_ends:
                first = next(n for n, child in self._children.items() if not self._favours(child))
                self._children[first] = self._children.pop(first)
                self._turn_ends = time.monotonic() + TICK_SECONDS
                self._schedule()
            is_quiet = True
            for number, message in self._starter.messages(min(deadline.remaining, TICK_SECONDS)):
                if message is None:
                    self._bury(number)
                elif not message:
                    self._children[number].is_tied = True
                elif isinstance(item := pickle.loads(message), LimitError | SolverError):
                    self.failures.append(item)
                elif isinstance(item, Exception):
                    raise item
                else:
                    is_quiet = False
                    yield item
                self._schedule()
            if is_quiet:
                yield None

    def _bury(self, number: int) -> None:
        child = self._children.pop(number)
        if code := self._starter.stop(number, kill=False):
            if child.lives > 1:
                self._children[self._starter.start(child.job)] = _Child(child.job, child.lives - 1)
            else:
                self.failures.append(
                    SolverError(f"the solver died (exit {code}); is memory short?")
                )

    def _favours(self, child: _Child) -> bool:
        return self._cores > 1 and child.job is self.favourite

    def _schedule(self) -> None:
        """A paused child cannot see its parent die, so only one that the system will kill waits."""
        if sys.platform == "linux":
            queue = sorted(self._children.items(), key=lambda item: not self._favours(item[1]))
            for rank, (number, child) in enumerate(queue):
                waits = rank >= self._cores and child.is_tied
                with suppress(ProcessLookupError):
                    os.kill(number, signal.SIGSTOP if waits else signal.SIGCONT)


def preload(modules: Iterable[str]) -> None:
    """Import these for later forks to inherit.

    Signals wait meanwhile, since an extension module turns Ctrl-C into an ImportError.
    """
    if may_fork():
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        try:
            for module in modules:
                import_module(module)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def keeping_workers() -> AbstractContextManager[None]:
    """For a run of many searches. It saves starting a fresh interpreter for each."""
    if may_fork():
        return nullcontext()
    from pbenc.solvers.workers.spawning import reusing_interpreters

    return reusing_interpreters()


def in_child(
    job: Callable[[], Iterable[Item]], deadline: Deadline, lives: int = 1
) -> Iterator[Item | None]:
    with Workers[Item]() as workers:
        workers.start(job, lives)
        yield from workers.items(deadline)
        if workers.failures:
            raise workers.failures[0]
