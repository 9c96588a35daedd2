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
    # Nothing here multiplies matrices, and BLAS threads slow both start-up and forks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and graphs make many objects and few cycles, so frequent collections find nothing.
    gc.set_threshold(200_000)
    # Unwinding, unlike dying, stops outside solvers and removes their files.
    for stopping in signal.SIGTERM, signal.SIGINT:
        signal.signal(stopping, lambda number, _: sys.exit(128 + number))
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
    finally:
        gc.freeze()


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)
