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
    """Among the user's caches, or in a checkout beside the source; failing one, the other.

    pip would leave such files behind in an installed copy, and their folder would then be
    imported in place of a later editable install.
    """

    def __init__(self, source: Path) -> None:
        users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        self.folders = [Path(users, "pbenc"), source.parent / "__pycache__"]
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            self.folders = [Path(chosen)]
        elif _is_checkout():
            self.folders.reverse()

    def get(self, name: str) -> bytes | None:
        """None also where it is damaged."""
        for folder in self.folders:
            with suppress(OSError):
                kept = (folder / name).read_bytes()
                if (data := kept[_CHECK_BYTES:]) and kept[:_CHECK_BYTES] == _check(data):
                    return data
        return None

    def put(self, name: str, data: bytes) -> None:
        """Where there is no folder to write to, nothing is kept."""
        for folder in self.folders:
            with suppress(OSError, InputError):
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / name) as stream:
                    stream.write(_check(data) + data)
                return


def _is_checkout() -> bool:
    root = Path(__file__).parents[1]
    return (root / "pyproject.toml").exists() and (root / "instances").is_dir()


def _check(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECK_BYTES)
