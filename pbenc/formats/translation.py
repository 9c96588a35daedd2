"""An OPB file as clauses, and a solver's answer to those clauses as an answer to the OPB file."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pbenc.cnf.functions import Choice, name_of
from pbenc.compiler.formula import Formula, simplified, to_cnf
from pbenc.compiler.status import Status
from pbenc.errors import InputError
from pbenc.files import PathLike
from pbenc.formats.checked_answers import checked_answer, read_answered_file
from pbenc.formats.dialect import Dialect
from pbenc.formats.formulas import FormulaFile, read_formula_file
from pbenc.formats.replies import Reply

FORMAT_VERSION = 1


class Translation(NamedTuple):
    """The clauses and the objective, with the entries for their header."""

    formula: Formula
    notes: dict[str, Any]


def translate(path: PathLike, sums: Choice) -> Translation:
    """The variables keep their numbers. A model that pbenc wrote keeps its header too."""
    file = read_formula_file(path)
    if file.ending != ".opb":
        raise InputError(f"{path}: this file has only clauses already; encode takes OPB")
    cnf = to_cnf(replace(simplified(file.formula), sums=sums))
    notes = {key: value for key, value in file.header.items() if key != "offset"}
    options = notes.get("options")
    notes["options"] = {**(options if isinstance(options, dict) else {}), "sums": name_of(sums)}
    if not {"problem", "symbols"} & notes.keys():
        goal = "max" if file.dialect.is_maximum else "min"
        notes["opb"] = {
            "format": FORMAT_VERSION,
            "goal": None if cnf.objective is None else goal,
            "offset": file.header.get("offset", 0),
            "names": list(file.dialect.names),
        }
        # As cells, the variables are still known after a shuffle has renamed them.
        cnf.cell_literals = np.arange(1, file.formula.variables + 1)[:, None]
    return Translation(cnf, notes)


def decode_translation(model_path: PathLike, answer_path: PathLike) -> Reply:
    """The reply is the one that `solve` gives for the OPB file, in its names and its direction."""
    file = read_answered_file(model_path)
    match file.header["opb"]:
        case {"format": int(version)} if version > FORMAT_VERSION:
            raise InputError(f"{model_path}: format version {version} needs a newer pbenc")
        case {"goal": "min" | "max" | None as goal, "offset": int(offset), "names": list(names)}:
            dialect = Dialect(is_maximum=goal == "max", names=tuple(map(str, names)))
        case _:
            raise InputError(f"{model_path}: its header is damaged at 'opb='")
    source = FormulaFile(file.formula, ".opb", dialect, {"offset": offset})
    status, cost, is_true = checked_answer(file, model_path, answer_path)
    if is_true is not None:
        literals = file.formula.cell_literals.ravel()
        is_true = np.append(False, is_true[np.abs(literals)] == (literals > 0))
        status = status if goal else Status.FEASIBLE
    cost = source.sign * cost if goal and cost is not None else None
    return Reply(source, status, cost, cost if status == Status.OPTIMAL else None, "", is_true)
