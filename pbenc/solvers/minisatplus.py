"""MiniSat+, run as a program on a written OPB file."""

from collections.abc import Iterator

from encoders.arrays import Bools
from pbenc.errors import InputError
from pbenc.files import find_program
from pbenc.formats.answers import read_answer
from pbenc.formats.dialect import Dialect
from pbenc.formats.opb import write_opb
from pbenc.solvers.base.result import Deadline, Result
from pbenc.solvers.programs import run_on_file
from pbenc.spec.formula import Formula
from pbenc.spec.status import Status

NAME = "minisat+"


def locate() -> str:
    return find_program(NAME, package=NAME)


def search(formula: Formula, deadline: Deadline) -> Iterator[Result[Bools]]:
    objective = formula.objective
    floor = None if objective is None else objective.with_positive_weights().offset
    output = yield from run_on_file(
        lambda path: [locate(), path, "-a"],
        "model.opb",
        lambda stream: write_opb(stream, formula, {}, Dialect()),
        deadline,
        tick=Result[Bools](bound=floor, method=NAME),
    )
    # The exit status says nothing, so only the `s` line counts.
    try:
        answer = read_answer(output.stdout, formula.variables, NAME)
    except InputError:
        if output.was_stopped:
            return
        raise output.failure(NAME) from None
    cost = None if objective is None or answer.is_true is None else objective.value(answer.is_true)
    bound = cost if answer.status == Status.OPTIMAL else floor
    yield Result(
        answer.is_true, cost, bound, answer.status == Status.INFEASIBLE, NAME, answer.conflicts
    )
