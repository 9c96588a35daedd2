"""A solver's answer to a file from `Model.write`, as the symbol of each cell."""

import json
import re
from dataclasses import dataclass
from typing import Any

from pbenc.arrays import Bools
from pbenc.compiler.compile import read_cells
from pbenc.compiler.status import Status
from pbenc.errors import InputError
from pbenc.files import PathLike
from pbenc.formats.checked_answers import checked_answer, read_answered_file
from pbenc.formats.formulas import FormulaFile
from pbenc.text import csv_text, printable

FORMAT_VERSION = 1


@dataclass(frozen=True)
class CellAnswer:
    """`cells` has a symbol for each cell, in the order in which the model declared them.

    `cost` is the value of the file's objective plus its offset, so a maximum appears negated.
    """

    status: Status
    cost: int | None = None
    cells: list[str] | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT_VERSION,
            "status": self.status,
            "cost": self.cost,
            "cells": self.cells,
        }

    def text(self) -> str:
        lines = [f"{self.status}" if self.cost is None else f"{self.status}: cost {self.cost}"]
        if self.cells is not None:
            lines.append(" ".join(map(_quoted, self.cells)))
        return "".join(f"{printable(line)}\n" for line in lines)

    def csv(self) -> str:
        return csv_text([("cell", "symbol"), *enumerate(self.cells or [])])


def _quoted(symbol: str) -> str:
    return symbol if re.fullmatch(r'[^\s"]+', symbol) else json.dumps(symbol, ensure_ascii=False)


def decode_cells(model_path: PathLike, answer_path: PathLike) -> CellAnswer:
    file = read_answered_file(model_path)
    literals, symbols = file.formula.cell_literals, _symbols(file, model_path)

    def chosen(is_true: Bools) -> list[int]:
        return read_cells(literals, is_true).tolist() if literals.size else []

    status, cost, is_true = checked_answer(
        file, model_path, answer_path, lambda is_true: -1 not in chosen(is_true)
    )
    return CellAnswer(
        status, cost, None if is_true is None else [symbols[i] for i in chosen(is_true)]
    )


def _symbols(file: FormulaFile, path: PathLike) -> list[str]:
    symbols, literals = file.header.get("symbols"), file.formula.cell_literals
    is_list = isinstance(symbols, list) and all(isinstance(symbol, str) for symbol in symbols)
    if not is_list or (literals.size and literals.shape[1] != len(symbols or [])):
        raise InputError(f"{path}: its header is damaged: 'symbols=' does not fit 'cells='")
    return list(symbols or [])
