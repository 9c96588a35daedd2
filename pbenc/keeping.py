"""What is slow to make, kept on disk between runs. Any of it may be deleted at any time."""

import os
import zlib
from contextlib import suppress
from pathlib import Path

from pbenc.errors import InputError
from pbenc.files import replacing

_CHECK_BYTES = 4


def stamp(data: bytes) -> str:
    """For a name that changes with whatever the content is made from."""
    return _check(data).hex()


class Shelf:
    """Beside a source file as Python's own bytecode is, or else among the user's caches."""

    def __init__(self, source: Path) -> None:
        own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        chosen = os.environ.get("NUMBA_CACHE_DIR")
        self._folders = (
            [Path(chosen)] if chosen else [source.parent / "__pycache__", Path(own, "pbenc")]
        )

    def has(self, pattern: str) -> bool:
        return any(next(folder.glob(pattern), None) for folder in self._folders)

    def get(self, name: str) -> bytes | None:
        """None also where it is damaged."""
        for folder in self._folders:
            with suppress(OSError):
                kept = (folder / name).read_bytes()
                if (data := kept[_CHECK_BYTES:]) and kept[:_CHECK_BYTES] == _check(data):
                    return data
        return None

    def put(self, name: str, data: bytes) -> None:
        """Where there is no folder to write to, nothing is kept."""
        for folder in self._folders:
            with suppress(OSError, InputError):
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / name) as stream:
                    stream.write(_check(data) + data)
                return


def _check(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECK_BYTES)
