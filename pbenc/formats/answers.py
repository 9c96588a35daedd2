"""Reading what a PB, SAT or MaxSAT solver prints."""

import re
from dataclasses import dataclass

import numpy as np

from encoders.arrays import Bools
from pbenc.errors import InputError
from pbenc.spec.status import Status

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_LITERAL = re.compile(r"([-~]?)x?([0-9]{1,10})")
_CONFLICTS = re.compile(r"^c +conflicts\s*: *([0-9]+)", re.MULTILINE | re.IGNORECASE)
_COST = re.compile(r"^(?:o|c Optimal solution:) +([-+]?[0-9]{1,4000})\s*$", re.MULTILINE)
VERDICTS = {
    "OPTIMUM FOUND": Status.OPTIMAL,
    "SATISFIABLE": Status.FEASIBLE,
    "UNSATISFIABLE": Status.INFEASIBLE,
    "UNKNOWN": Status.UNKNOWN,
}


@dataclass(frozen=True)
class Answer:
    """`is_true[v]` is the value of variable `v`; one that the solver left out is false.

    `cost` is the last that the solver printed.
    """

    status: Status
    is_true: Bools | None = None
    conflicts: int | None = None
    cost: int | None = None


def read_answer(text: str, variables: int, origin: str) -> Answer:
    """Keep the values of variables 1..`variables`."""
    text = _COLOUR.sub("", text)
    status: Status | None = None
    is_true: Bools | None = None
    for number, line in enumerate(text.splitlines(), 1):
        kind, *words = line.split() or [""]
        if kind == "s":
            status = VERDICTS.get(" ".join(words))
            if status is None:
                raise InputError(f"{origin}, line {number}: unknown verdict {line.strip()!r}")
        elif kind == "v":
            if is_true is None:
                is_true = np.zeros(variables + 1, bool)
            _assign(is_true, words, f"{origin}, line {number}")
    if status is None:
        raise InputError(f"{origin}: there is no 's' line; is this a solver's whole output?")
    if status in (Status.OPTIMAL, Status.FEASIBLE) and is_true is None:
        raise InputError(f"{origin}: there is no 'v' line; have the solver print its model")
    has_model = status in (Status.OPTIMAL, Status.FEASIBLE)
    figures = _last(_CONFLICTS, text), _last(_COST, text)
    return Answer(status, is_true if has_model else None, *figures)


def _last(pattern: re.Pattern[str], text: str) -> int | None:
    found = pattern.findall(text)
    return int(found[-1]) if found else None


def _assign(is_true: Bools, words: list[str], place: str) -> None:
    variables = len(is_true) - 1
    # MaxSAT solvers print one bit for each variable.
    if len(words) == 1 and len(words[0]) >= max(variables, 2) and not words[0].strip("01"):
        is_true[1:] = [bit == "1" for bit in words[0][:variables]]
        return
    for word in words:
        literal = _LITERAL.fullmatch(word)
        if literal is None:
            raise InputError(f"{place}: {word!r} is not a literal")
        if 0 < (variable := int(literal[2])) <= variables:
            is_true[variable] = not literal[1]
