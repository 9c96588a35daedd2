"""A problem as a file for another solver, and that solver's answer as a roster."""

from dataclasses import asdict

import numpy as np

from pbenc.errors import InputError
from pbenc.files import PathLike, open_compressed, read_text
from pbenc.formats.answers import read_answer
from pbenc.formats.dialect import Dialect
from pbenc.formats.formulas import has_objective
from pbenc.formats.header import read_header
from pbenc.formats.models import write_spec
from pbenc.rostering.checking import faults
from pbenc.rostering.covers import describe_gap, gaps, worked_slots
from pbenc.rostering.outcome import Outcome
from pbenc.rostering.problem import Problem
from pbenc.rostering.statement import Options
from pbenc.rostering.storing import problem_from_json, problem_to_json
from pbenc.rostering.teams import Crew, roster_of
from pbenc.spec.compile import read_cells
from pbenc.spec.status import Status


def write_problem(problem: Problem, options: Options, path: PathLike, dialect: Dialect) -> None:
    """The staff count must be settled. The file holds the problem, so that it decodes alone."""
    crew = Crew.of(problem)
    notes = {
        "options": asdict(options) | {"staff": problem.staff_count},
        "problem": problem_to_json(problem),
        "members": crew.members,
    }
    write_spec(path, crew.staffing.spec(options), options.formulation, notes, dialect)


def decode(model_path: PathLike, output_path: PathLike) -> Outcome:
    with open_compressed(model_path) as stream:
        header = read_header(stream, str(model_path))
    if "problem" not in header:
        raise InputError(f"{model_path}: this file was not written by 'pbenc encode'")
    try:
        problem = problem_from_json(header["problem"])
        staff, symbols = problem.staff_count or 0, header["symbols"]
        cells = np.array(header.get("cells", []), np.int64)
        cells = cells.reshape(staff * problem.demand.slots, len(symbols))
        members = header["members"]
        order = np.array([problem.symbols.index(symbol) for symbol in symbols])
        if sorted(members or range(staff)) != list(range(staff)):
            raise ValueError("the members are not the staff")
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{model_path}: its header is damaged, or it is not OPB or DIMACS"
        ) from None

    variables = int(np.abs(cells).max(initial=0))
    answer = read_answer(read_text(output_path), variables, str(output_path))
    if answer.is_true is None:
        return Outcome(problem, answer.status, staff=staff, method="outside solver")
    words = read_cells(cells, answer.is_true).reshape(staff, problem.demand.slots)
    mismatch = f"{output_path}: this is not a solution of {model_path}"
    if (words < 0).any():
        raise InputError(f"{mismatch}: it is cut short, or it answers another file")
    roster = roster_of(problem, members, order[words])
    wrong = faults(problem, problem.employees(staff), roster)
    if wrong := wrong + [describe_gap(problem, gap) for gap in gaps(problem, roster)]:
        raise InputError(f"{mismatch}: {wrong[0]}")
    cost = worked_slots(problem, roster)
    # A MaxSAT solver calls any model of a plain CNF an optimum.
    is_proved = answer.status == Status.OPTIMAL and has_objective(model_path)
    bound = cost if is_proved else int(problem.demand.table.sum())
    status = Status.OPTIMAL if cost == bound else Status.FEASIBLE
    return Outcome(problem, status, roster, bound, staff, method="outside solver")
