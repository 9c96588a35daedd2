"""The comment lines at the top of a written formula: `* key= JSON`, or `c key= JSON`."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pbenc.errors import InputError
from pbenc.formula import Formula

FORMAT_VERSION = 1


def header_lines(marker: str, formula: Formula, offset: int, notes: Mapping[str, Any]) -> bytes:
    """`offset` is what to add to the file's objective. JSON keeps any name on one ASCII line."""
    entries = {"pbenc": FORMAT_VERSION, "offset": offset, **notes}
    if formula.cell_literals.size:
        entries["cells"] = np.asarray(formula.cell_literals).tolist()
    lines = (
        f"{marker} {key}= {json.dumps(value, separators=(',', ':'))}\n"
        for key, value in entries.items()
    )
    return "".join(lines).encode()


def read_header(lines: Iterable[bytes], origin: str) -> dict[str, Any]:
    """The entries of a file that pbenc wrote; nothing for anyone else's."""
    entries: dict[str, Any] = {}
    for number, line in enumerate(lines, 1):
        if line[:1] not in (b"*", b"c", b"%"):
            break
        key, separator, value = line[1:].decode(errors="replace").strip().partition("= ")
        if separator and key.isidentifier() and (entries or key == "pbenc"):
            try:
                entries[key] = json.loads(value)
            except ValueError:
                raise InputError(f"{origin}, line {number}: '{key}=' is damaged") from None
    if entries.get("pbenc", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"{origin}: format version {entries['pbenc']} needs a newer pbenc")
    return entries
