"""Reading anyone's linear OPB: the old syntax too, and coefficients of any size."""

import re
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints, offsets_from_sizes, whole_numbers
from pbenc.cnf.blocks import LinearRows
from pbenc.compiler.formula import Formula, Objective
from pbenc.errors import InputError
from pbenc.formats.dialect import Dialect
from pbenc.formats.plain_text import plain_opb
from pbenc.formats.tokens import Tick
from pbenc.size_limits import check_limit

_NUMBER = r"[-+]?\s*+[0-9]{1,4000}+"
_GOAL = re.compile(r"\s*(min|max)(?:imi[sz]e)?\s*:", re.IGNORECASE)
_LITERAL = r"(~?)([A-Za-z_][\w.\[\]{}^]*+)"
_TERM = re.compile(rf"\s*+({_NUMBER}|[-+])\s*+\*?\s*+{_LITERAL}")
_FIRST_TERM = re.compile(rf"\s*+({_NUMBER}|[-+]|)\s*+\*?\s*+{_LITERAL}")
_CONSTANT = re.compile(rf"\s*+({_NUMBER})(?=\s*[-+;])")
_RELATION = re.compile(rf"\s*+([<>=]?=|[<>])\s*+({_NUMBER})\s*;")
_REFUSED = {
    "WBO (soft rows) is not read; state the costs in 'min:'": re.compile(r"\s*(soft\s*:|\[)"),
    "'!=' is not linear, and only linear rows are read": re.compile(r"\s*(!=|\N{NOT EQUAL TO})"),
}
_END = re.compile(r"\s*;")
_NOTHING_MORE = re.compile(r"\s*\Z")
_NUMBERED = re.compile(r"x[1-9][0-9]{0,8}")


class UnsupportedError(InputError):
    """The file is sound, but has a kind of constraint that pbenc does not read."""


def read_opb(
    text: bytes, comments: list[bytes], origin: str, tick: Tick
) -> tuple[Formula, str, Dialect]:
    """The formula, its ending and its dialect, from a text with its `comments` emptied.

    A maximum becomes the minimum of its negation.
    """
    if plain := plain_opb(text, tick):
        body = _Body(plain[0] and Objective(*plain[0], 0), plain[1])
    else:
        body = _read_body(text, origin, tick)
    header = next((line for line in comments if re.match(rb"\*\s*#variable=", line)), b"")
    declared = re.search(rb"#variable=\s*([0-9]{1,18})", header)
    used = [np.abs(own.literals).max(initial=0) for own in body[:2] if own is not None]
    variables = max(*map(int, used), int(declared[1]) if declared else 0)
    check_limit("literals", variables, origin + ": it has {} variables")
    formula = Formula(variables, [body.rows] if len(body.rows) else [])
    formula.objective = body.objective
    if body.is_refuted:
        formula.refute()
    is_long = b"#equal=" in header or b"intsize=" in header
    dialect = Dialect(is_long, is_maximum=body.is_maximum, mentions_all=False, names=body.names)
    return formula, ".opb", dialect


class _Body(NamedTuple):
    """`is_refuted` says that a constraint with no terms is false."""

    objective: Objective | None
    rows: LinearRows
    is_maximum: bool = False
    is_refuted: bool = False
    names: tuple[str, ...] = ()


def _read_body(data: bytes, origin: str, tick: Tick) -> _Body:
    text = re.sub(r";[ \t]*\*.*", ";", data.decode(errors="replace"))
    reader = _Reader(text.replace("≥", ">=").replace("≤", "<="), origin)
    goal = reader.objective()
    cut = len(reader.literals)
    sizes, bounds, equalities, is_refuted = [], [], [], False
    while not _NOTHING_MORE.match(reader.text, reader.at):
        tick()
        size, bound, is_equality = reader.constraint()
        if size:
            sizes.append(size)
            bounds.append(bound)
            equalities.append(is_equality)
        else:
            is_refuted |= bound > 0 or (bound < 0 and is_equality)

    literals, sign = reader.renumbered(), -1 if goal == "max" else 1
    weights, right = np.split(whole_numbers(reader.weights + bounds), [len(literals)])
    objective = Objective(literals[:cut], sign * weights[:cut], sign * reader.constant)
    offsets, terms = offsets_from_sizes(np.array(sizes, np.int64)), (literals[cut:], weights[cut:])
    rows = LinearRows(offsets, *terms, right, np.array(equalities, bool))
    return _Body(objective if goal else None, rows, goal == "max", is_refuted, reader.names)


class _Reader:
    """Collects the terms of the objective and constraints, numbering variables as they come."""

    def __init__(self, text: str, origin: str) -> None:
        self.text, self.origin, self.at = text, origin, 0
        self.literals: list[int] = []
        self.weights: list[int] = []
        self.constant = 0
        self._number_of: dict[str, int] = {}

    def objective(self) -> str:
        """Read the objective. Give `min` or `max`, or nothing if there is none."""
        if not (goal := _GOAL.match(self.text)):
            return ""
        self.at = goal.end()
        self._terms_until(_END, takes_constants=True)
        return goal[1].lower()

    def constraint(self) -> tuple[int, int, bool]:
        """Read a constraint as `>=` or `=`. Give its size, its bound, and whether it is `=`."""
        first = len(self.literals)
        relation, number = self._terms_until(_RELATION).groups()
        sign = -1 if "<" in relation else 1
        if sign < 0:
            self.weights[first:] = [-weight for weight in self.weights[first:]]
        bound = sign * _whole(number) + ("=" not in relation)
        return len(self.literals) - first, bound, relation in ("=", "==")

    @property
    def names(self) -> tuple[str, ...]:
        """In the order of their numbers; none if they are all x1, x2..."""
        return () if all(map(_NUMBERED.fullmatch, self._number_of)) else tuple(self._number_of)

    def renumbered(self) -> Ints:
        """The literals, with their own numbers if all the names are x1, x2..."""
        image = np.arange(len(self._number_of) + 1)
        if not self.names:
            image[1:] = [int(name[1:]) for name in self._number_of]
        signed = np.array(self.literals, np.int64)
        return (image[np.abs(signed)] * np.sign(signed)).astype(np.int32)

    def _terms_until(self, ending: re.Pattern[str], takes_constants: bool = False) -> re.Match[str]:
        first, pattern = len(self.literals), _FIRST_TERM
        self._refuse_by_name()
        while True:
            if term := pattern.match(self.text, self.at):
                weight, negation, name = term.groups()
                variable = self._number_of.setdefault(name, len(self._number_of) + 1)
                self.literals.append(-variable if negation else variable)
                self.weights.append(_whole(weight + "1" if weight in "+-" else weight))
            elif takes_constants and (term := _CONSTANT.match(self.text, self.at)):
                self.constant += _whole(term[1])
            else:
                break
            self.at, pattern = term.end(), _TERM
        if end := ending.match(self.text, self.at):
            self.at = end.end()
            return end
        self._refuse_by_name()
        if self.text.find(";", self.at) < 0:
            raise self._error("this row does not end in ';'")
        found = " ".join(self.text[self.at : self.at + 30].split()).partition(";")[0] or ";"
        is_product = len(self.literals) > first and re.match(r"[*~A-Za-z]", found)
        if is_product:
            cause = "a product makes this non-linear OPB, and only linear rows are read"
            raise self._error(f"unexpected {found!r}: {cause}", UnsupportedError)
        raise self._error(f"unexpected {found!r}: expected a term or '>= N ;'")

    def _refuse_by_name(self) -> None:
        for cause, pattern in _REFUSED.items():
            if pattern.match(self.text, self.at):
                raise self._error(cause, UnsupportedError)

    def _error(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        rest = self.text[self.at :]
        line = self.text.count("\n", 0, len(self.text) - len(rest.lstrip() or rest)) + 1
        return kind(f"{self.origin}, line {line}: {cause}")


def _whole(text: str) -> int:
    return int("".join(text.split()))
