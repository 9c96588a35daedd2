"""Reading anyone's linear OPB: the old syntax too, and coefficients of any size."""

import re

import numpy as np

from encoders.arrays import Ints, offsets_from_sizes, whole_numbers
from encoders.rows import LinearRows
from pbenc.errors import InputError
from pbenc.formula import Formula, Objective
from pbenc.limiting import check_limit

_NUMBER = r"[-+]?\s*[0-9]{1,4000}"
_GOAL = re.compile(r"\s*(min|max)\s*:")
_TERM = re.compile(rf"\s*({_NUMBER}|[-+])\s*\*?\s*(~?)([A-Za-z_][\w.\[\]]*+)")
_RELATION = re.compile(rf"\s*([<>]?=|[<>])\s*({_NUMBER})\s*;")
_END = re.compile(r"\s*;")
_NOTHING_MORE = re.compile(r"\s*\Z")
_NUMBERED = re.compile(r"x[1-9][0-9]{0,8}")


def read_opb(lines: list[bytes], origin: str) -> Formula:
    # Comments become empty lines, so that line numbers hold.
    kept = (b"" if line.lstrip().startswith(b"*") else line for line in lines)
    reader = _Reader(b"\n".join(kept).decode(errors="replace"), origin)
    has_objective = reader.objective()
    cut = len(reader.literals)
    rows, is_refuted = [], False
    while not _NOTHING_MORE.match(reader.text, reader.at):
        size, bound, is_equality = row = reader.row()
        if size:
            rows.append(row)
        else:
            is_refuted |= bound > 0 or (bound < 0 and is_equality)

    literals = reader.renumbered()
    declared = re.match(rb"\*\s*#variable=\s*([0-9]{1,18})", lines[0])
    variables = max(int(np.abs(literals).max(initial=0)), int(declared[1]) if declared else 0)
    check_limit("literals", variables, origin + ": it has {} variables")
    formula = Formula(variables)
    numbers = whole_numbers(reader.weights + [bound for _, bound, _ in rows])
    weights, bounds = np.split(numbers, [len(literals)])
    if has_objective:
        formula.objective = Objective(literals[:cut], weights[:cut])
    if rows:
        sizes, _, equalities = zip(*rows, strict=True)
        offsets, terms = offsets_from_sizes(np.array(sizes)), (literals[cut:], weights[cut:])
        formula.blocks.append(LinearRows(offsets, *terms, bounds, np.array(equalities)))
    if is_refuted:
        formula.refute()
    return formula


class _Reader:
    """Collects the terms of the objective and of each row, with variables numbered as they come."""

    def __init__(self, text: str, origin: str) -> None:
        self.text, self.origin, self.at = text, origin, 0
        self.literals: list[int] = []
        self.weights: list[int] = []
        self._number_of: dict[str, int] = {}

    def objective(self) -> bool:
        if not (goal := _GOAL.match(self.text)):
            return False
        if goal[1] == "max":
            raise self._error("OPB has no 'max:'; negate the weights and write 'min:'")
        self.at = goal.end()
        self._terms_until(_END)
        return True

    def row(self) -> tuple[int, int, bool]:
        """Read a row as `>=` or `=`. Give its size, its bound, and whether it is an equality."""
        first = len(self.literals)
        relation, number = self._terms_until(_RELATION).groups()
        sign = -1 if "<" in relation else 1
        if sign < 0:
            self.weights[first:] = [-weight for weight in self.weights[first:]]
        bound = sign * _whole(number) + ("=" not in relation)
        return len(self.literals) - first, bound, relation == "="

    def renumbered(self) -> Ints:
        """The literals, with their own numbers if all the names are x1, x2..."""
        image = np.arange(len(self._number_of) + 1)
        if all(map(_NUMBERED.fullmatch, self._number_of)):
            image[1:] = [int(name[1:]) for name in self._number_of]
        signed = np.array(self.literals, np.int64)
        return (image[np.abs(signed)] * np.sign(signed)).astype(np.int32)

    def _terms_until(self, ending: re.Pattern[str]) -> re.Match[str]:
        first = len(self.literals)
        while term := _TERM.match(self.text, self.at):
            weight, negation, name = term.groups()
            variable = self._number_of.setdefault(name, len(self._number_of) + 1)
            self.literals.append(-variable if negation else variable)
            self.weights.append(_whole(weight + "1" if weight in "+-" else weight))
            self.at = term.end()
        if end := ending.match(self.text, self.at):
            self.at = end.end()
            return end
        if self.text.find(";", self.at) < 0:
            raise self._error("this row does not end in ';'")
        found = " ".join(self.text[self.at : self.at + 30].split()).partition(";")[0] or ";"
        is_product = len(self.literals) > first and re.match(r"[*~A-Za-z]", found)
        wanted = "only linear rows are read" if is_product else "expected a term or '>= N ;'"
        raise self._error(f"unexpected {found!r}: {wanted}")

    def _error(self, cause: str) -> InputError:
        rest = self.text[self.at :]
        line = self.text.count("\n", 0, len(self.text) - len(rest.lstrip() or rest)) + 1
        return InputError(f"{self.origin}, line {line}: {cause}")


def _whole(text: str) -> int:
    return int("".join(text.split()))
