"""The command line: parse, call the library, print."""

import gc
import os
import signal
import sys
import warnings

from pbenc.errors import InputWarning, PbencError
from pbenc.text import printable

BAD_INPUT = 2


def main() -> None:
    signals: list[int] = []

    def stop(number: int, _: object) -> None:
        signals.append(number)
        sys.exit(128 + number)

    # Nothing here multiplies matrices, and BLAS threads slow both start-up and forks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and graphs make many objects and few cycles, so frequent collections find nothing.
    gc.set_threshold(200_000)
    # Unwinding, unlike dying, stops outside solvers and removes their files.
    for stopping in signal.SIGTERM, signal.SIGINT:
        signal.signal(stopping, stop)
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        from pbenc.cli.app import app

        app(prog_name="pbenc")
    except PbencError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("error: out of memory")
        sys.exit(BAD_INPUT)
    except Exception:
        # An import that a signal cuts short may fail with an error of its own.
        if signals:
            sys.exit(128 + signals[0])
        raise
    finally:
        gc.freeze()


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)
