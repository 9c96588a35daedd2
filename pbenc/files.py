"""Reading and writing files: one clear message on failure, and never half a file."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, TypeAlias

from pbenc.errors import InputError, SolverError
from pbenc.size_limits import check_limit

PathLike: TypeAlias = str | os.PathLike[str]

COMPRESSIONS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}
_MAGIC = {"gzip": b"\x1f\x8b", "lzma": b"\xfd7zXZ", "bz2": b"BZh"}
_ACCESS_LIST = "system.posix_acl_access"


def read_bytes(path: PathLike, limit: str = "file") -> bytes:
    """`limit` names the limit on the file's size."""
    try:
        with Path(path).open("rb") as stream:
            return read_limited(stream, path, limit)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def read_limited(
    stream: BinaryIO, path: PathLike, limit: str = "file", tick: Callable[[], None] = lambda: None
) -> bytes:
    """`tick` is called before each chunk but the first, and may raise an exception."""
    chunks, size = [], 0
    while chunk := stream.read(1 << 22):
        if size:
            tick()
        chunks.append(chunk)
        check_limit(limit, size := size + len(chunk), f"{path}: it has {{}} bytes or more")
    return b"".join(chunks)


def read_text(path: PathLike) -> str:
    """UTF-8 or UTF-16 text, with or without a mark, its line ends made `\\n`."""
    data = read_bytes(path)
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save it as UTF-8") from None


@contextmanager
def open_compressed(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file for reading, through gzip, xz or bzip2 if its first bytes say so."""
    import lzma
    import zlib

    try:
        with Path(path).open("rb") as stream:
            magic = stream.peek(8)
            module = next((name for name, mark in _MAGIC.items() if magic.startswith(mark)), None)
            yield import_module(module).open(stream) if module else stream
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or "its compression is damaged"
        raise InputError(f"{path}: cannot read it: {cause}") from None


@contextmanager
def replacing_compressed(path: PathLike) -> Iterator[BinaryIO]:
    """As `replacing`, and compressed if the name ends in `.gz`, `.xz` or `.bz2`."""
    module = COMPRESSIONS.get(Path(path).suffix.lower())
    with replacing(path) as stream:
        if module is None:
            yield stream
            return
        library = import_module(module)
        # With no name and no time in it, the same content gives the same bytes.
        packed = (
            library.GzipFile("", "wb", 6, stream, 0)
            if module == "gzip"
            else library.open(stream, "wb")
        )
        with packed:
            yield packed


def check_writable(path: PathLike) -> None:
    """Refuse a path before the work that would be written there, not after."""
    target = Path(path)
    # A name that is too long fails here.
    with reporting_write_errors(path), suppress(FileNotFoundError, NotADirectoryError):
        target.lstat()
    if target.is_dir() or not target.parent.is_dir():
        cause = "it is a folder" if target.is_dir() else f"there is no folder {target.parent}"
        raise InputError(f"{path}: cannot write it: {cause}")


def refuse_overwriting(path: PathLike, inputs: Iterable[PathLike]) -> None:
    existing = filter(os.path.exists, inputs)
    if Path(path).exists() and any(map(Path(path).samefile, existing)):
        raise InputError(f"{path}: this is an input file, so it is not overwritten")


@contextmanager
def reporting_write_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete.

    It keeps the permissions of the file that it replaces, and never grants more than those.
    """
    target = Path(path)
    with reporting_write_errors(path):
        if target.exists() and not target.is_file():
            # A device or a pipe must be written through, not replaced.
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name[:50]}.{os.urandom(6).hex()}.tmp")
        old = target.stat() if target.exists() else None
        create = partial(os.open, mode=0o666 if old is None else old.st_mode & 0o600)
        try:
            with open(draft, "xb", opener=create) as stream:
                if old is not None and hasattr(os, "fchown"):
                    _copy_permissions(target, old, stream.fileno())
                yield stream
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _copy_permissions(source: Path, old: os.stat_result, draft: int) -> None:
    """Copy the group, the owner, the access control list and the mode, as far as is allowed."""
    for owner, group in (-1, old.st_gid), (old.st_uid, -1):
        with suppress(OSError):
            os.fchown(draft, owner, group)
    mode, has_same_group = old.st_mode & 0o777, os.fstat(draft).st_gid == old.st_gid
    if not has_same_group:
        # The members of another group get no more than everyone had.
        mode &= ~0o070 | mode << 3
    if hasattr(os, "setxattr"):
        # A new file inherits its folder's default list, which the old one need not have had.
        with suppress(OSError):
            os.removexattr(draft, _ACCESS_LIST)
        if has_same_group:
            with suppress(OSError):
                os.setxattr(draft, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))
    # Some file systems, such as FAT, have no modes.
    with suppress(OSError):
        os.fchmod(draft, mode)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


def find_program(name: str, package: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise SolverError(f"{name} is not installed; on Debian: apt-get install {package}")
    return path
