"""The child's side of a worker: it runs a job, and sends the parent what the job yields.

A message is a length followed by a pickle. The first message is empty. It says that the child has
asked to be killed when its parent dies, on systems that support that.
"""

import ctypes
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple, TypeAlias

from pbenc.errors import InputWarning, PbencError, SolverError

Job: TypeAlias = Callable[[], Iterable[object]]

_PR_SET_PDEATHSIG = 1
# The symbol is looked up at import, because the child of a process with threads must not take the
# dynamic loader's lock.
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class Note(NamedTuple):
    """A note for the user that arose in a child."""

    message: str


def can_die_with_parent() -> bool:
    return sys.platform == "linux" and _prctl is not None


def die_with_parent(parent: int, signal_number: int = 9) -> None:
    """On Linux, have this child signalled when the thread that started it ends, even by a kill."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(signal_number))
        if os.getppid() != parent:
            os._exit(1)


def serve(job: Job, parent: int, stream: IO[bytes]) -> None:
    # Only the parent should act on SIGHUP. The kernel can also send it to paused children.
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    die_with_parent(parent)
    send(stream, b"")
    try:
        with _notes_sent_to(stream):
            for item in job():
                send(stream, pickle.dumps(item))
    except MemoryError:
        send(stream, pickle.dumps(SolverError("the solver ran out of memory")))
    except Exception as error:
        send(stream, _pickled_error(error))


@contextmanager
def _notes_sent_to(stream: IO[bytes]) -> Iterator[None]:
    """Forward notes to the parent, so that its warning filters apply and repeats are dropped."""
    show = warnings.showwarning

    def forward(message: Warning | str, *where: Any, **more: Any) -> None:
        if isinstance(message, InputWarning):
            send(stream, pickle.dumps(Note(str(message))))
        else:
            show(message, *where, **more)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = forward
        yield


def _pickled_error(error: Exception) -> bytes:
    """Pickle an error, with the child's traceback attached unless it is one of pbenc's own.

    An error that cannot be unpickled is replaced by a RuntimeError with its text.
    """
    import traceback

    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, PbencError):
        error.add_note(trace)
    return pickle.dumps(error)


def private_stdout() -> IO[bytes]:
    """Keep standard output for messages, and discard what a solver or a user's function prints."""
    kept = os.dup(1)
    with open(os.devnull, "wb") as nothing:
        os.dup2(nothing.fileno(), 1)
    return open(kept, "wb")


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(8) + message)
    stream.flush()


def receive(pipe: int) -> bytes | None:
    """Read the next message, or return None if the pipe has closed."""

    def read(size: int) -> bytes | None:
        data = bytearray()
        while len(data) < size:
            if not (chunk := os.read(pipe, min(size - len(data), 1 << 20))):
                return None
            data += chunk
        return bytes(data)

    size = read(8)
    return None if size is None else read(int.from_bytes(size))
