"""Writing a model in the format that the file's ending names."""

from collections.abc import Mapping
from typing import Any

from pbenc.cnf.registry import Kind
from pbenc.compiler.compile import own_formula
from pbenc.compiler.formulation import PSEUDO_BOOLEAN, Formulation
from pbenc.compiler.model import Spec
from pbenc.errors import InputError
from pbenc.files import PathLike, check_writable, replacing_compressed
from pbenc.formats.dialect import Dialect
from pbenc.formats.endings import ENDINGS, ending_of
from pbenc.formats.formulas import write_with_notes
from pbenc.formats.minizinc import write_minizinc


def model_format(path: PathLike) -> str:
    if ending_of(path) not in (*ENDINGS, ".mzn"):
        raise InputError(f"{path}: the name must end in .opb, .cnf, .wcnf or .mzn")
    check_writable(path)
    return ending_of(path)


def write_spec(
    path: PathLike,
    spec: Spec,
    formulation: Formulation,
    notes: Mapping[str, Any],
    dialect: Dialect,
) -> None:
    """`notes` go into the header."""
    ending = model_format(path)
    used = {".mzn": (), ".opb": PSEUDO_BOOLEAN}.get(ending, tuple(Kind))
    formulation.note_unused(used, str(path))
    notes = with_symbols(notes, spec)
    if ending == ".mzn":
        with replacing_compressed(path) as stream:
            write_minizinc(stream, spec, notes, spec.own_cells)
    else:
        write_with_notes(own_formula(spec, formulation), path, ending, notes, dialect)


def with_symbols(notes: Mapping[str, Any], spec: Spec) -> dict[str, Any]:
    """Add the symbols to a header's notes, in the order that `cells=` lists them."""
    return {**notes, "symbols": list(map(str, spec.own_symbols))}
