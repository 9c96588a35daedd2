"""Reading and writing a formula, in the format that its file has or its name asks for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from encoders.formula import Formula
from pbenc.errors import InputError
from pbenc.files import COMPRESSIONS, PathLike, replacing_compressed
from pbenc.formats.dimacs import write_cnf, write_wcnf
from pbenc.formats.opb import write_opb

ENDINGS = ".opb", ".cnf", ".wcnf"


def ending_of(path: PathLike) -> str:
    """The ending that names the format, before any that names a compression."""
    name = Path(path)
    return Path(name.stem if name.suffix.lower() in COMPRESSIONS else name).suffix.lower()


def read_formula(path: PathLike) -> Formula:
    """Read DIMACS, WCNF or linear OPB, plain or compressed."""
    from pbenc.formats.reading import read_formula_file

    return read_formula_file(path).formula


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
