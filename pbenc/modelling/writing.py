"""Writing a model in the format that the file's ending names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pbenc.errors import InputError
from pbenc.files import PathLike, replacing
from pbenc.formats.dimacs import write_cnf, write_wcnf
from pbenc.formats.minizinc import write_minizinc
from pbenc.formats.opb import write_opb
from pbenc.modelling.compile import compile_spec
from pbenc.modelling.spec import Spec
from pbenc.modelling.tight import Formulation


def model_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in (".opb", ".cnf", ".wcnf", ".mzn"):
        raise InputError(f"{path}: the name must end in .opb, .cnf, .wcnf or .mzn")
    return ending


def write_spec(
    path: PathLike,
    spec: Spec,
    formulation: Formulation,
    notes: Mapping[str, Any],
    long_header: bool = False,
) -> None:
    """`notes` go into the header, after the symbols in the order that `cells=` lists them."""
    ending = model_format(path)
    notes = {"symbols": list(map(str, spec.symbols)), **notes}
    with replacing(path) as stream:
        if ending == ".mzn":
            write_minizinc(stream, spec, notes)
        elif ending == ".opb":
            write_opb(stream, compile_spec(spec, formulation), notes, long_header)
        else:
            write = write_cnf if ending == ".cnf" else write_wcnf
            write(stream, compile_spec(spec, formulation), notes)
