"""Searches in forked children, which can be stopped at any moment.

CaDiCaL and Kissat cannot be interrupted from Python, and Ctrl-C inside PySAT leaves the process
unsound. A child that is killed has neither problem, and a fork copies no model.
"""

import ctypes
import os
import pickle
import select
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Generic, NoReturn, Self, TypeVar

from pbenc.errors import PbencError, SolverError
from pbenc.solvers.result import Deadline

Item = TypeVar("Item")

TICK_SECONDS = 0.1
_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int, signal_number: int) -> None:
    """On Linux, have this child signalled when its parent ends, even by `kill -9`."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal_number)
        if os.getppid() != parent:
            os._exit(1)


class Workers(Generic[Item]):
    """Children that each run one generator. Leaving the `with` block kills those still at it.

    Where there are more children than `cores`, they take turns.
    """

    def __init__(self, cores: int = 1) -> None:
        self._cores = cores
        self._children: dict[int, int] = {}
        self._turn_ends = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pipe in list(self._children):
            self._stop(pipe)

    def start(self, search: Callable[[], Iterable[Item]]) -> None:
        if not hasattr(os, "fork"):
            raise SolverError("solving needs a system that can fork; on Windows, use WSL")
        reading, writing = os.pipe()
        parent = os.getpid()
        # Ctrl-C must not land between the fork and its bookkeeping; the child keeps it blocked.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            if (child := os.fork()) == 0:
                _serve(search, parent, reading, writing)
            self._children[reading] = child
            self._schedule()
        finally:
            os.close(writing)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def items(self, deadline: Deadline) -> Iterator[Item | None]:
        """What the children yield, until all end or time is up; None for each quiet tick."""
        while self._children and deadline.remaining:
            if len(self._children) > self._cores and time.monotonic() > self._turn_ends:
                first = next(iter(self._children))
                self._children[first] = self._children.pop(first)
                self._schedule()
            waiting = select.poll()
            for pipe in self._children:
                waiting.register(pipe, select.POLLIN)
            ready = waiting.poll(1000 * min(deadline.remaining, TICK_SECONDS))
            if not ready:
                yield None
            for pipe, _ in ready:
                # A child that was paused in the middle of a message must finish it.
                os.kill(self._children[pipe], signal.SIGCONT)
                if (message := _receive(pipe)) is None:
                    if code := self._stop(pipe, kill=False):
                        raise SolverError(f"the solver died (exit {code}); is memory short?")
                elif isinstance(item := pickle.loads(message), Exception):
                    raise item
                else:
                    yield item
                self._schedule(is_new_turn=False)

    def _schedule(self, is_new_turn: bool = True) -> None:
        for rank, child in enumerate(self._children.values()):
            os.kill(child, signal.SIGCONT if rank < self._cores else signal.SIGSTOP)
        if is_new_turn:
            self._turn_ends = time.monotonic() + TICK_SECONDS

    def _stop(self, pipe: int, kill: bool = True) -> int:
        child = self._children.pop(pipe)
        os.close(pipe)
        with suppress(ProcessLookupError, ChildProcessError):
            if kill:
                os.kill(child, signal.SIGKILL)
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return 0


def in_child(search: Callable[[], Iterable[Item]], deadline: Deadline) -> Iterator[Item | None]:
    with Workers[Item]() as workers:
        workers.start(search)
        yield from workers.items(deadline)


def _serve(search: Callable[[], Iterable[object]], parent: int, unused: int, pipe: int) -> NoReturn:
    code = 1
    try:
        os.close(unused)
        # A hang-up is for the parent to act on; paused children can get one of their own.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        die_with_parent(parent, signal.SIGKILL)
        with open(pipe, "wb") as stream:

            def send(item: object) -> None:
                message = pickle.dumps(item)
                stream.write(len(message).to_bytes(8) + message)
                stream.flush()

            try:
                for item in search():
                    send(item)
            except MemoryError:
                send(SolverError("the solver ran out of memory"))
            except Exception as error:
                if not isinstance(error, PbencError):
                    import traceback

                    error.add_note(traceback.format_exc())
                send(error)
        code = 0
    finally:
        os._exit(code)


def _receive(pipe: int) -> bytes | None:
    def read(size: int) -> bytes | None:
        data = bytearray()
        while len(data) < size:
            if not (chunk := os.read(pipe, size - len(data))):
                return None
            data += chunk
        return bytes(data)

    size = read(8)
    return None if size is None else read(int.from_bytes(size))
