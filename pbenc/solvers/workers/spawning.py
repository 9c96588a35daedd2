"""Children as fresh interpreters, for where a fork is unsafe or missing.

Unlike those of multiprocessing, they never import the caller's script, so it needs no guard:
cloudpickle sends what was defined there. Each child has a thread here, which starts it and lasts
as long as it does. So it outlives the caller's thread, and needs no `select` on pipes.
"""

import io
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Semaphore, Thread
from types import FunctionType
from typing import NamedTuple

from pbenc.errors import SolverError
from pbenc.limiting import current_limits, limits
from pbenc.solvers.workers.serving import Job, receive, serve

_LAUNCH = """
import pickle, sys
sys.path[:], parent, payload = pickle.load(sys.stdin.buffer)
from pbenc.solvers.workers.spawning import main
main(parent, payload)
"""
# A child waits when this many of its messages are unread.
_BACKLOG = 64


class _Child(NamedTuple):
    process: subprocess.Popen[bytes]
    thread: Thread
    room: Semaphore


class Spawns:
    def __init__(self) -> None:
        self._children: dict[int, _Child] = {}
        self._messages: SimpleQueue[tuple[int, bytes | None]] = SimpleQueue()

    def start(self, job: Job) -> int:
        payload = _packed((job, dict(current_limits())))
        started: Future[subprocess.Popen[bytes]] = Future()
        room = Semaphore(_BACKLOG)
        thread = Thread(target=self._attend, args=(payload, started, room), daemon=True)
        thread.start()
        process = started.result()
        self._children[process.pid] = _Child(process, thread, room)
        return process.pid

    def messages(self, seconds: float) -> Iterator[tuple[int, bytes | None]]:
        with suppress(Empty):
            child, message = self._messages.get(timeout=seconds)
            if child in self._children:
                self._children[child].room.release()
                yield child, message

    def stop(self, child: int, kill: bool) -> int:
        process, thread, room = self._children.pop(child)
        if kill:
            process.kill()
        room.release(1 << 20)
        # While the interpreter shuts down, the thread no longer runs.
        if not sys.is_finalizing():
            thread.join()
        return process.returncode or 0

    def close(self) -> None:
        for child in list(self._children):
            self.stop(child, kill=True)

    def _attend(
        self, payload: bytes, started: Future[subprocess.Popen[bytes]], room: Semaphore
    ) -> None:
        try:
            process = _launch()
        except OSError as error:
            started.set_exception(SolverError(f"cannot start {_python()}: {error.strerror}"))
            return
        started.set_result(process)
        assert process.stdin
        assert process.stdout
        with suppress(OSError):
            pickle.dump((sys.path, os.getpid(), payload), process.stdin)
            process.stdin.flush()
        while room.acquire() and (message := receive(process.stdout.fileno())) is not None:
            self._messages.put((process.pid, message))
        process.wait()
        with suppress(OSError), process.stdout:
            process.stdin.close()
        self._messages.put((process.pid, None))


def _packed(item: object) -> bytes:
    """By value, wherever a function or class is from a module that the child cannot import."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: object) -> object:
            is_named = isinstance(part, type | FunctionType)
            module = sys.modules.get(part.__module__) if is_named else None
            if module is not None and not _is_importable(module.__name__.partition(".")[0]):
                cloudpickle.register_pickle_by_value(module)
            return super().reducer_override(part)

    try:
        Packer(stream := io.BytesIO()).dump(item)
    except (pickle.PicklingError, TypeError) as error:
        raise SolverError(f"the model cannot be sent to a new process: {error}") from None
    return stream.getvalue()


@cache
def _is_importable(package: str) -> bool:
    finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
    return package == "__main__" or any(finder.find_spec(package, None) for finder in finders)


def _launch() -> subprocess.Popen[bytes]:
    """In a group of its own, so that Ctrl-C reaches the parent alone."""
    return subprocess.Popen(
        [_python(), "-P", "-c", _LAUNCH],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        process_group=0 if os.name == "posix" else None,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _python() -> str:
    """A server that embeds Python may give its own program as the executable."""
    beside = Path(sys.exec_prefix, "bin", "python3")
    is_python = Path(sys.executable or "").name.lower().startswith("py")
    return sys.executable if is_python or not beside.exists() else str(beside)


def main(parent: int, payload: bytes) -> None:
    """The pipes move away from the standard streams, which a solver may use."""
    lifeline, stream = os.dup(0), open(os.dup(1), "wb")  # noqa: SIM115
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)

    def end_with_parent() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    def job() -> Iterator[object]:
        given, settings = pickle.loads(payload)
        with limits(**settings):
            yield from given()

    Thread(target=end_with_parent, daemon=True).start()
    serve(job, parent, stream)
    os._exit(0)
