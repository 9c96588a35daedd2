"""The comment lines at the top of a written formula: `* key= JSON`, or `c key= JSON`."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from pbenc.compiler.formula import Formula
from pbenc.errors import InputError
from pbenc.files import PathLike, open_compressed
from pbenc.size_limits import check_limit

# Only the model of a plan needs the later version.
FORMAT_VERSION, PLAN_VERSION = 1, 2
_KNOWN_VERSIONS = FORMAT_VERSION, PLAN_VERSION
_COMMENT_MARKERS = b"*", b"c", b"%"
_VARIABLE_COUNT = re.compile(rb"(?:\* #variable=|p w?cnf) +([0-9]{1,18})")
_VARIABLE = re.compile(rb"[ -]([0-9]{1,10})\b")


class Preamble(NamedTuple):
    """What is known of a file that pbenc wrote, without parsing its constraints."""

    header: dict[str, Any]
    variables: int
    is_cnf: bool


def header_lines(
    marker: str,
    formula: Formula,
    offset: int,
    notes: Mapping[str, Any],
    comments: Iterable[bytes] = (),
) -> bytes:
    """`offset` is what to add to the file's objective. JSON keeps any name on one ASCII line."""
    entries = {"pbenc": FORMAT_VERSION, "offset": offset, **notes}
    if formula.cell_literals.size:
        entries["cells"] = np.asarray(formula.cell_literals).tolist()
    lines = (
        f"{marker} {key}= {json.dumps(value, separators=(',', ':'))}\n"
        for key, value in entries.items()
    )
    return b"".join(line + b"\n" for line in comments) + "".join(lines).encode()


def _are_cells(value: Any) -> bool:
    table = np.array(value)
    return table.ndim == 2 and table.dtype.kind == "i" and np.abs(table).max() < 2**31


_CHECKS: dict[str, Callable[[Any], bool]] = {
    "offset": lambda value: type(value) is int,
    "shuffles": lambda value: isinstance(value, list),
    "cells": _are_cells,
}


def foreign_comments(lines: Iterable[bytes]) -> tuple[bytes, ...]:
    """The comments that pbenc did not write, without OPB's first line."""
    comments = (line.strip() for line in lines)
    theirs = takewhile(lambda line: not line[1:].lstrip().startswith(b"pbenc= "), comments)
    return tuple(line for line in theirs if b"#variable=" not in line)


def read_header(lines: Iterable[bytes], origin: str) -> dict[str, Any]:
    """The entries of a file that pbenc wrote; nothing for anyone else's."""
    entries: dict[str, Any] = {}
    for number, line in enumerate(lines, 1):
        if line[:1] not in _COMMENT_MARKERS:
            break
        key, separator, value = line[1:].decode(errors="replace").strip().partition("= ")
        if separator and key.isidentifier() and (entries or key == "pbenc"):
            try:
                entries[key] = json.loads(value)
                is_sound = _CHECKS.get(key, lambda _: True)(entries[key])
            except (ValueError, RecursionError):
                is_sound = False
            if not is_sound and entries.get("pbenc", FORMAT_VERSION) in _KNOWN_VERSIONS:
                raise InputError(f"{origin}, line {number}: '{key}=' is damaged")
    if entries.get("pbenc", FORMAT_VERSION) not in _KNOWN_VERSIONS:
        raise InputError(f"{origin}: format version {entries['pbenc']} needs a newer pbenc")
    return entries


def read_preamble(path: PathLike) -> Preamble:
    """Read the file once, so that it may be a pipe."""
    with open_compressed(path) as stream:
        lines, line = [], b""
        for line in stream:
            lines.append(line)
            if line[:1] not in _COMMENT_MARKERS:
                break
        header = read_header(lines, str(path))
        counts = [int(found[1]) for found in map(_VARIABLE_COUNT.match, lines) if found]
        # The WCNF of 2022 does not declare its variables. It has as many as its clauses name.
        clauses = [line] if header and not counts else []
        while clauses:
            counts.append(max(map(int, set(_VARIABLE.findall(b"".join(clauses)))), default=0))
            clauses = stream.readlines(1 << 22)
    variables = max(counts, default=0) if header else 0
    check_limit("literals", variables, f"{path}: it has {{}} variables")
    return Preamble(header, variables, line.split()[:2] == [b"p", b"cnf"])
