"""Start workers as fresh interpreters, where `fork` is unsafe or unavailable.

Unlike the workers of multiprocessing, these never import the caller's script, so the script needs
no `__main__` guard. What it defines is sent by cloudpickle.

Each child is started and served by its own thread in the parent, which lasts as long as the child.
The child can therefore outlive the caller's thread, and no `select` on pipes is needed.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event, Semaphore, Thread

from pbenc.errors import SolverError
from pbenc.runtime.result import Deadline
from pbenc.runtime.workers.pack import packed
from pbenc.runtime.workers.serve import Job, private_stdout, receive, send, serve
from pbenc.runtime.workers.watchdog import python, watched
from pbenc.size_limits import current_limits, limits

_LAUNCH = """
import json, sys
sys.path[:] = json.loads(sys.argv[2])
from pbenc.runtime.workers.spawn import main
main(int(sys.argv[1]))
"""
# This message follows a job's last one. It is not a pickle.
_DONE = b"done"
# A child waits when this many of its messages are unread.
_BACKLOG = 64
# A child that is told to stop is often about to finish. It gets this long to do so, so that its
# interpreter can be reused.
_FINISHING_SECONDS = 0.02

_idle: ContextVar[list["_Interpreter"] | None] = ContextVar("idle interpreters", default=None)


@contextmanager
def reusing_interpreters() -> Iterator[None]:
    """Within this block, an interpreter that has finished one job takes the next."""
    idle: list[_Interpreter] = []
    token = _idle.set(idle)
    try:
        yield
    finally:
        _idle.reset(token)
        for interpreter in idle:
            interpreter.end()


@dataclass(eq=False)
class _Assignment:
    """One job on one interpreter, whose messages go to the `inbox`."""

    interpreter: "_Interpreter"
    payload: bytes
    inbox: "SimpleQueue[tuple[_Assignment, bytes | None]]"
    capacity: Semaphore = field(default_factory=lambda: Semaphore(_BACKLOG))
    is_done: Event = field(default_factory=Event)
    is_wanted: bool = True


class _Interpreter:
    def __init__(self) -> None:
        self.assignments: SimpleQueue[_Assignment | None] = SimpleQueue()
        started: Future[subprocess.Popen[bytes]] = Future()
        self._thread = Thread(target=self._relay, args=[started], daemon=True)
        self._thread.start()
        self.process = started.result()

    def end(self) -> int:
        self.process.kill()
        self.assignments.put(None)
        # While Python shuts down, the thread no longer runs.
        if not sys.is_finalizing():
            self._thread.join()
        return self.process.returncode or 0

    def _relay(self, started: Future[subprocess.Popen[bytes]]) -> None:
        try:
            process = _launch()
        except OSError as error:
            started.set_exception(SolverError(f"cannot start {python()}: {error.strerror}"))
            return
        started.set_result(process)
        with suppress(OSError), process, watched(process.pid):
            assert process.stdin
            assert process.stdout
            while assignment := self.assignments.get():
                with suppress(OSError):
                    send(process.stdin, assignment.payload)
                while (message := receive(process.stdout.fileno())) not in (None, _DONE):
                    if assignment.is_wanted and assignment.capacity.acquire():
                        assignment.inbox.put((assignment, message))
                if message is None:
                    process.wait()
                else:
                    assignment.is_done.set()
                assignment.inbox.put((assignment, None))
        process.wait()


class Spawns:
    def __init__(self, deadline: Deadline | None) -> None:
        self._deadline = deadline
        self._assignments: dict[int, _Assignment] = {}
        self._inbox: SimpleQueue[tuple[_Assignment, bytes | None]] = SimpleQueue()

    def start(self, job: Job) -> int:
        payload, idle = packed((job, dict(current_limits())), self._deadline), _idle.get()
        interpreter = idle.pop() if idle else _Interpreter()
        assignment = self._assignments[interpreter.process.pid] = _Assignment(
            interpreter, payload, self._inbox
        )
        interpreter.assignments.put(assignment)
        return interpreter.process.pid

    def messages(self, seconds: float) -> Iterator[tuple[int, bytes | None]]:
        with suppress(Empty):
            assignment, message = self._inbox.get(timeout=seconds)
            if self._assignments.get(child := assignment.interpreter.process.pid) is assignment:
                assignment.capacity.release()
                yield child, message

    def stop(self, child: int, kill: bool) -> int:
        assignment, idle = self._assignments.pop(child), _idle.get()
        assignment.is_wanted = False
        assignment.capacity.release()
        if idle is not None and assignment.is_done.wait(_FINISHING_SECONDS):
            if sys.platform == "linux":
                assignment.interpreter.process.send_signal(signal.SIGCONT)
            idle.append(assignment.interpreter)
            return 0
        code = assignment.interpreter.end()
        return 0 if assignment.is_done.is_set() else code

    def close(self) -> None:
        for child in list(self._assignments):
            self.stop(child, kill=True)


def _launch() -> subprocess.Popen[bytes]:
    """Start an interpreter in its own process group, so that Ctrl-C reaches only the parent."""
    return subprocess.Popen(
        [python(), "-P", "-c", _LAUNCH, str(os.getpid()), json.dumps(list(map(str, sys.path)))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        process_group=0 if os.name == "posix" else None,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def main(parent: int) -> None:
    """Serve jobs until the parent ends.

    The pipes are first moved off the standard streams, because a solver may use those.
    """
    from_parent, stream = os.dup(0), private_stdout()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    payloads: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        """Queue each job, and exit when the pipe closes, as it does however the parent ends."""
        while (payload := receive(from_parent)) is not None:
            payloads.put(payload)
        os._exit(1)

    def job(payload: bytes) -> Iterator[object]:
        given, settings = pickle.loads(payload)
        with limits(**settings):
            yield from given()

    Thread(target=listen, daemon=True).start()
    while True:
        serve(partial(job, payloads.get()), parent, stream)
        send(stream, _DONE)
