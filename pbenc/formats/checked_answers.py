"""A solver's saved answer to a file that pbenc wrote, checked against that file."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pbenc.arrays import Bools
from pbenc.compiler.evaluate import broken_rows, cost_of
from pbenc.compiler.status import Status
from pbenc.errors import InputError
from pbenc.files import PathLike, read_text
from pbenc.formats.answers import read_answer, reject_model
from pbenc.formats.formulas import FormulaFile, read_formula_file


class CheckedAnswer(NamedTuple):
    """`cost` is the value of the file's objective plus its offset."""

    status: Status
    cost: int | None = None
    is_true: Bools | None = None


def read_answered_file(path: PathLike) -> FormulaFile:
    """Read in full a file whose header has been read before."""
    if not Path(path).is_file():
        raise InputError(f"{path}: this file is read twice, so it cannot be a pipe")
    return read_formula_file(path)


def checked_answer(
    file: FormulaFile,
    model_path: PathLike,
    answer_path: PathLike,
    is_whole: Callable[[Bools], bool] = lambda is_true: True,
) -> CheckedAnswer:
    """Check the solution against every constraint and `is_whole`. Optimality is taken on trust."""
    formula = file.formula
    answer = read_answer(read_text(answer_path), formula.variables, str(answer_path))
    if answer.is_true is None:
        return CheckedAnswer(answer.status)
    if broken_rows(formula, answer.is_true) or not is_whole(answer.is_true):
        reject_model(answer, answer_path, model_path)
        return CheckedAnswer(answer.status)
    cost, offset = cost_of(formula, answer.is_true), file.header.get("offset", 0)
    status = Status.FEASIBLE
    # A MaxSAT solver calls any model of a plain CNF an optimum, but that has no cost.
    if answer.status == Status.OPTIMAL and cost is not None:
        status = Status.OPTIMAL
        if answer.cost is not None and answer.cost + offset < cost:
            raise InputError(
                f"{answer_path}: it gives the optimum as {answer.cost}, "
                f"but its solution costs {cost - offset} in {model_path}"
            )
    return CheckedAnswer(status, cost, answer.is_true)
