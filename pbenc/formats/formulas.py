"""Reading and writing a formula, in the format that its file has or its name asks for."""

from codecs import BOM_UTF8
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbenc.errors import InputError
from pbenc.files import COMPRESSIONS, PathLike, open_compressed, read_limited, replacing_compressed
from pbenc.formats.dimacs import write_cnf, write_wcnf
from pbenc.formats.dimacs_reader import read_dimacs
from pbenc.formats.header import read_header
from pbenc.formats.opb import write_opb
from pbenc.formats.opb_reader import read_opb
from pbenc.formula import Formula

ENDINGS = ".opb", ".cnf", ".wcnf"


class FormulaFile(NamedTuple):
    """`ending` is the format. `header` has the entries of a file that pbenc wrote."""

    formula: Formula
    ending: str
    header: dict[str, Any]


def ending_of(path: PathLike) -> str:
    """The ending that names the format, before any that names a compression."""
    name = Path(path)
    return Path(name.stem if name.suffix.lower() in COMPRESSIONS else name).suffix.lower()


def read_formula(path: PathLike) -> Formula:
    """Read DIMACS, WCNF or linear OPB, plain or compressed."""
    return read_formula_file(path).formula


def read_formula_file(path: PathLike) -> FormulaFile:
    """The format and any compression are told from the content."""
    with open_compressed(path) as stream:
        data = read_limited(stream, path).removeprefix(BOM_UTF8)
    lines, origin = data.splitlines(), str(path)
    header = read_header(lines, origin)
    content = (line.strip() for line in lines if line.strip()[:1] not in (b"", b"*", b"c"))
    first, has_opb_comment = next(content, b""), data.startswith(b"*")
    if first.startswith(b"p") or (first and b";" not in data and not has_opb_comment):
        formula = read_dimacs(lines, origin)
        ending = ".cnf" if formula.objective is None else ".wcnf"
    elif first or has_opb_comment:
        formula, ending = read_opb(lines, origin), ".opb"
    else:
        raise InputError(f"{origin}: there is no formula in it")
    formula.cell_literals = np.array(header.pop("cells", []), np.int32)
    if formula.objective is not None:
        formula.objective = replace(formula.objective, offset=header.get("offset", 0))
    return FormulaFile(formula, ending, header)


def write_formula(formula: Formula, path: PathLike, *, long_header: bool = False) -> None:
    """Write `.opb`, `.cnf` or `.wcnf`; a further `.gz`, `.xz` or `.bz2` compresses it."""
    if ending_of(path) not in ENDINGS:
        raise InputError(f"{path}: the name must end in .opb, .cnf or .wcnf")
    write_with_notes(formula, path, ending_of(path), {}, long_header)


def write_with_notes(
    formula: Formula,
    path: PathLike,
    ending: str,
    notes: Mapping[str, Any],
    long_header: bool = False,
) -> None:
    with replacing_compressed(path) as stream:
        if ending == ".opb":
            write_opb(stream, formula, notes, long_header)
        else:
            (write_cnf if ending == ".cnf" else write_wcnf)(stream, formula, notes)
