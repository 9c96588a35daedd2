"""Reading and writing a formula, in the format that its file has or its name asks for."""

import re
from codecs import BOM_UTF8
from collections.abc import Mapping
from dataclasses import replace
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np

from pbenc.arguments import checked
from pbenc.compiler.formula import Formula
from pbenc.errors import InputError
from pbenc.files import PathLike, open_compressed, read_limited, replacing_compressed
from pbenc.formats.dialect import Dialect
from pbenc.formats.dimacs import write_cnf, write_wcnf
from pbenc.formats.dimacs_reader import read_dimacs
from pbenc.formats.endings import ENDINGS, ending_of
from pbenc.formats.header import foreign_comments, read_header
from pbenc.formats.opb import write_opb
from pbenc.formats.opb_reader import read_opb
from pbenc.formats.tokens import PIECE_BYTES, Tick, no_tick, split_comments

WRITERS = {".opb": write_opb, ".cnf": write_cnf, ".wcnf": write_wcnf}


class FormulaFile(NamedTuple):
    """`ending` is the format. `header` has the entries of a file that pbenc wrote."""

    formula: Formula
    ending: str
    dialect: Dialect
    header: dict[str, Any]

    @property
    def sign(self) -> int:
        """The file's own objective is this times the one that is minimised."""
        return -1 if self.dialect.is_maximum else 1


@checked("read_formula('week.opb')")
def read_formula(path: PathLike) -> Formula:
    """Read DIMACS, WCNF or linear OPB, plain or compressed."""
    return read_formula_file(path).formula


def read_formula_file(path: PathLike, tick: Tick = no_tick) -> FormulaFile:
    """The format and any compression are told from the content. A small file never ticks."""
    with open_compressed(path) as stream:
        data = read_limited(stream, path, tick=tick).removeprefix(BOM_UTF8)
    data, origin = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), str(path)
    header, tick = read_header(BytesIO(data), origin), tick if len(data) > PIECE_BYTES else no_tick
    is_named_wcnf = ending_of(path) == ".wcnf"
    if not data.strip() and not is_named_wcnf:
        raise InputError(f"{origin}: there is no formula in it")
    text, comments = split_comments(data, b"c")
    if _is_opb(text):
        text, comments = split_comments(data, b"*")
        formula, ending, dialect = read_opb(text, comments, origin, tick)
    else:
        formula, ending, dialect = read_dimacs(text, origin, is_named_wcnf, tick)
    formula.cell_literals = np.array(header.pop("cells", []), np.int32)
    if np.abs(formula.cell_literals).max(initial=0) > formula.variables:
        raise InputError(f"{origin}: 'cells=' names a variable that the formula does not have")
    if formula.objective is not None or ending == ".wcnf":
        objective = formula.objective_or_zero()
        formula.objective = replace(objective, offset=objective.offset + header.get("offset", 0))
    return FormulaFile(
        formula, ending, replace(dialect, comments=foreign_comments(comments)), header
    )


def _is_opb(text: bytes) -> bool:
    """By the lines that are not comments of DIMACS, in which anything may stand."""
    is_dimacs = re.match(rb"\s*[ph][ \t]+[-\w]", text)
    return not is_dimacs and any(sign in text for sign in b"*;=:")


@checked("write_formula(model.to_formula(), 'week.opb')")
def write_formula(
    formula: Formula, path: PathLike, *, long_header: bool = False, wcnf_2022: bool = False
) -> None:
    """Write `.opb`, `.cnf` or `.wcnf`; a further `.gz`, `.xz` or `.bz2` compresses it."""
    if ending_of(path) not in ENDINGS:
        raise InputError(f"{path}: the name must end in .opb, .cnf or .wcnf")
    write_with_notes(formula, path, ending_of(path), {}, Dialect(long_header, wcnf_2022))


def write_with_notes(
    formula: Formula,
    path: PathLike,
    ending: str,
    notes: Mapping[str, Any],
    dialect: Dialect,
) -> None:
    with replacing_compressed(path) as stream:
        WRITERS[ending](stream, formula, notes, dialect)
