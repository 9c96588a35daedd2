"""A pool of child processes that each run one generator.

If there are more children than cores, on Linux they are time-sliced with SIGSTOP and SIGCONT.
"""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from pbenc.errors import InputError, SolverError, note
from pbenc.runtime.result import Deadline
from pbenc.runtime.workers.serve import Job, Note, can_die_with_parent

Item = TypeVar("Item")

TICK_SECONDS = 0.1
# A job that may be restarted gets this many attempts. A second kill suggests that memory is short.
ATTEMPTS = 2


class _Starter(Protocol):
    """Starts children, which are identified by process id. A message of None means one ended."""

    def start(self, job: Job) -> int: ...
    def messages(self, seconds: float) -> Iterator[tuple[int, bytes | None]]: ...
    def stop(self, child: int, kill: bool) -> int: ...
    def close(self) -> None: ...


@dataclass
class _Child:
    job: Job
    attempts: int
    dies_with_parent: bool = False
    error: Exception | None = None


class Ended(NamedTuple):
    """A child's last message, with the error that ended it, if any."""

    error: Exception | None


class WorkerDied(SolverError):
    """A child was killed, or crashed in native code."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def may_fork() -> bool:
    """Whether workers can be forked safely.

    A forked child inherits the locks that other threads hold, and forking is unsafe on macOS.
    """
    setting = os.environ.get("PBENC_WORKERS") or "auto"
    if setting not in ("auto", "spawn"):
        raise InputError(f"PBENC_WORKERS is {setting!r}; it can be auto or spawn")
    is_alone = (
        threading.current_thread() is threading.main_thread() and threading.active_count() == 1
    )
    return setting == "auto" and can_die_with_parent() and hasattr(os, "fork") and is_alone


class Workers(Generic[Item]):
    """A context manager that kills the remaining children on exit.

    A child that dies or raises an error does not end the others. A child is not started if the
    `deadline` passes while its job is being pickled.
    """

    def __init__(self, cores: int = 1, deadline: Deadline | None = None) -> None:
        from pbenc.runtime.workers.fork import Forks

        self.are_forks = may_fork()
        self._starter: _Starter = Forks()
        if not self.are_forks:
            from pbenc.runtime.workers.spawn import Spawns

            self._starter = Spawns(deadline)
        # This job is never paused, provided that there is another core for the rest.
        self.priority_job: Job | None = None
        self._cores = cores
        self._children: dict[int, _Child] = {}
        self._turn_ends = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._starter.close()

    def __len__(self) -> int:
        return len(self._children)

    def start(self, job: Job, attempts: int = 1) -> None:
        """Start a job. If its process is killed, it is restarted, for so many `attempts` in all."""
        with suppress(TimeoutError):
            self._children[self._starter.start(job)] = _Child(job, attempts)

    @property
    def has_idle_core(self) -> bool:
        return len(self._children) < self._cores

    def runs(self, job: Job) -> bool:
        return any(child.job == job for child in self._children.values())

    def stop(self, job: Job) -> bool:
        """Kill the job's process, and return whether it was running."""
        numbers = [number for number, child in self._children.items() if child.job == job]
        for number in numbers:
            del self._children[number]
            self._starter.stop(number, kill=True)
        self._schedule()
        return bool(numbers)

    def poll(self, seconds: float) -> Iterator[tuple[Job, Item | Note | Ended]]:
        """Yield each message with the job that sent it, waiting up to `seconds` for the first."""
        if len(self._children) > self._cores and time.monotonic() > self._turn_ends:
            first = next(n for n, child in self._children.items() if not self._has_priority(child))
            self._children[first] = self._children.pop(first)
            self._turn_ends = time.monotonic() + TICK_SECONDS
            self._schedule()
        for number, message in self._starter.messages(seconds):
            child = self._children[number]
            if message is None:
                if ended := self._reap(number):
                    yield child.job, ended
            elif not message:
                child.dies_with_parent = True
            elif isinstance(item := pickle.loads(message), Exception):
                child.error = item
            else:
                yield child.job, item
            self._schedule()

    def unread(self) -> Iterator[tuple[Job, Item | Note | Ended]]:
        """Yield the messages already sent, for one tick at most if children keep sending."""
        deadline = Deadline.after(TICK_SECONDS)
        while deadline.remaining and self._children and (news := list(self.poll(0))):
            yield from news

    def _reap(self, number: int) -> Ended | None:
        """Collect a child that has exited. Return how it ended, or None if it is restarted."""
        child = self._children.pop(number)
        if not (code := self._starter.stop(number, kill=False)) or child.error:
            return Ended(child.error)
        if child.attempts == 1:
            return Ended(WorkerDied(f"the solver died (exit {code}); is memory short?"))
        self.start(child.job, child.attempts - 1)
        return None

    def _has_priority(self, child: _Child) -> bool:
        return self._cores > 1 and child.job == self.priority_job

    def _schedule(self) -> None:
        """Let as many children run as there are cores, and pause the rest.

        A paused child cannot notice that its parent has died. A child is therefore paused only
        after it has asked the kernel to kill it in that event.
        """
        if can_die_with_parent():
            queue = sorted(self._children.items(), key=lambda item: not self._has_priority(item[1]))
            for rank, (number, child) in enumerate(queue):
                waits = rank >= self._cores and child.dies_with_parent
                with suppress(ProcessLookupError):
                    os.kill(number, signal.SIGSTOP if waits else signal.SIGCONT)


def preload(modules: Iterable[str]) -> None:
    """Import modules so that later forks inherit them.

    A missing module is ignored here, and fails in the child that needs it. Signals are blocked
    meanwhile, because an extension module turns Ctrl-C into an ImportError.
    """
    if may_fork():
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        try:
            for module in modules:
                with suppress(ImportError, OSError):
                    import_module(module)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def keeping_workers() -> AbstractContextManager[None]:
    """Reuse spawned interpreters within a block that runs many searches."""
    if may_fork():
        return nullcontext()
    from pbenc.runtime.workers.spawn import reusing_interpreters

    return reusing_interpreters()


def in_child(
    job: Callable[[], Iterable[Item]], deadline: Deadline, attempts: int = 1
) -> Iterator[Item | None]:
    """Run a job in a child, and yield its items until it ends or time is up.

    None is yielded for each tick in which the child sends nothing.
    """
    with Workers[Item](1, deadline) as workers:
        workers.start(job, attempts)
        while len(workers) and deadline.remaining:
            messages = [news for _, news in workers.poll(min(deadline.remaining, TICK_SECONDS))]
            if not messages:
                yield None
            for news in messages:
                if isinstance(news, Note):
                    note(news.message)
                elif not isinstance(news, Ended):
                    yield news
                elif news.error:
                    raise news.error
