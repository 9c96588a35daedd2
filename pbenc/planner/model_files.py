"""Writing a problem as a file for another solver, and decoding that solver's answer."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.compile import read_cells
from pbenc.compiler.model import Spec
from pbenc.compiler.status import Status
from pbenc.errors import InputError
from pbenc.files import PathLike, read_text
from pbenc.formats.answers import read_answer, reject_model
from pbenc.formats.dialect import Dialect
from pbenc.formats.header import PLAN_VERSION, Preamble, read_preamble
from pbenc.formats.models import write_spec
from pbenc.planner.check import cover_faults, faults
from pbenc.planner.costs import objective_of
from pbenc.planner.multi_day.by_days import lower, words_of
from pbenc.planner.outcome import Outcome
from pbenc.planner.plans.statement import Statement
from pbenc.planner.problem import Problem
from pbenc.planner.row_shifts import shifts_of
from pbenc.planner.serialize import FORMAT_VERSION, problem_from_json, problem_to_json
from pbenc.planner.staff_groups import GroupedStaff, roster_of
from pbenc.planner.statement import Options


class Stated(NamedTuple):
    """The model of a problem, and the `notes` for the header of its file.

    A cost of 1 in the model is `unit` in the user's terms. `cells_of` gives the model's solution
    for a roster, with the rows of each staff group in lexicographic order.
    """

    spec: Spec
    notes: dict[str, Any]
    unit: Fraction
    cells_of: Callable[[Sequence[Sequence[str]]], Ints]


def check_one_objective(problem: Problem) -> None:
    """Refuse a problem that minimises something else before its cost."""
    if problem.is_replanned or (problem.plan and problem.plan.fair):
        first = "the changes" if problem.is_replanned else "the unfairness of 'fair'"
        raise InputError(
            f"a written model, a proof or an experiment has one objective, but this problem "
            f"minimises {first} before its cost; only 'pbenc solve' without --proof takes that"
        )


def write_problem(problem: Problem, options: Options, path: PathLike, dialect: Dialect) -> None:
    spec, notes, _, _ = state_problem(problem, options)
    write_spec(path, spec, options.formulation, notes, dialect)


def state_problem(
    problem: Problem, options: Options, change: Callable[[Any], Any] = lambda model: model
) -> Stated:
    """State a problem whose staff count is fixed. `change` may alter its `Staffing` or plan first.

    The header holds the whole problem, so that an answer can be decoded with no other file.
    """
    check_one_objective(problem)
    notes: dict[str, Any] = {
        "options": {
            "encoding": options.encoding,
            "strength": options.strength,
            **options.formulation.to_json(),
            "symmetry": options.symmetry,
            "staff": problem.staff_count,
        },
        "problem": problem_to_json(problem),
    }
    number, lowered = {symbol: n for n, symbol in enumerate(problem.symbols)}, None
    if problem.plan is None:
        grouped = GroupedStaff.of(problem)
        model, members, unit = change(grouped.staffing), grouped.members, Fraction(1)
        spec, notes["members"] = model.spec(options), members
    else:
        statement = Statement.of(problem)
        model, members, unit = change(statement.multi_day), statement.members, statement.unit
        lowered = lower(model, options.encoding, options.strength, options.symmetry)
        spec, notes["members"] = lowered.spec, members
        notes |= {"pbenc": PLAN_VERSION, "unit": str(unit), "places": lowered.place.tolist()}

    def cells_of_row(row: int, word: Sequence[str]) -> list[int]:
        if lowered is None:
            return [number[symbol] for symbol in word]
        shifts = {s.day: (s.begin, [number[n] for n in s.word]) for s in shifts_of(problem, word)}
        return lowered.cells_of(row, shifts)

    def cells_of(roster: Sequence[Sequence[str]]) -> Ints:
        rows = (
            cells_of_row(*each)
            for each in enumerate(roster[n] for n in members or range(len(roster)))
        )
        groups = (sorted(islice(rows, group.size)) for group in model.groups)
        return np.array([cell for group in groups for row in group for cell in row], np.int64)

    return Stated(spec, notes, unit, cells_of)


def decode(
    model_path: PathLike, output_path: PathLike, preamble: Preamble | None = None
) -> Outcome:
    """`preamble` is that of the model's file, if the caller has read it already."""
    header, variables, is_cnf = preamble or read_preamble(model_path)
    if "problem" not in header:
        raise InputError(f"{model_path}: this file was not written by 'pbenc encode'")
    if header["pbenc"] == PLAN_VERSION and "places" not in header:
        raise InputError(f"{model_path}: format version 2 is for a plan, but this holds none")
    version = header["problem"].get("format") if isinstance(header["problem"], dict) else None
    if version not in (None, FORMAT_VERSION):
        raise InputError(f"{model_path}: its problem has format {version}, and needs a newer pbenc")
    try:
        problem = problem_from_json(header["problem"])
        staff, symbols = problem.staff_count or 0, header["symbols"]
        cells = np.array(header.get("cells", []), np.int64)
        size, members = staff * problem.demand.slots, header["members"]
        place = np.array(header["places"], np.int64) if problem.plan else np.arange(size)
        cells = cells.reshape(len(place), len(symbols))
        # After a plan's own symbols come those that pad its days.
        own = symbols[: len(problem.symbols)] if problem.plan else symbols
        order = np.array([problem.symbols.index(symbol) for symbol in own])
        if place.ndim != 1 or place.max(initial=-1) >= size:
            raise ValueError("a cell has no place")
        if sorted(members or range(staff)) != list(range(staff)):
            raise ValueError("the members are not the staff")
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{model_path}: its header is damaged, or it is not OPB or DIMACS"
        ) from None

    variables = max(variables, int(np.abs(cells).max(initial=0)))
    answer = read_answer(read_text(output_path), variables, str(output_path))
    unsolved = Outcome(problem, answer.status, staff=staff, method="outside solver")
    if answer.is_true is None:
        return unsolved
    words, shape = read_cells(cells, answer.is_true), (staff, problem.demand.slots)
    if problem.plan and (words >= 0).all():
        words = words_of(words, place, shape, own.index(problem.off_duty), len(own))
    if (words < 0).any():
        reject_model(answer, output_path, model_path)
        return unsolved
    roster = roster_of(problem, members, order[words.reshape(shape)])
    wrong = faults(problem, problem.employees(staff), roster)
    if wrong := wrong + cover_faults(problem, roster):
        reject_model(answer, output_path, model_path, wrong[0])
        return unsolved
    cost = objective_of(problem, roster)
    is_hard = not problem.plan or problem.plan.short_cost is None
    # A MaxSAT solver calls any model of a plain CNF an optimum.
    is_proved = answer.status == Status.OPTIMAL and not is_cnf
    work = int(problem.demand.table.sum()) * is_hard
    least = cost if is_proved else Fraction(work * (not problem.is_priced))
    status = Status.OPTIMAL if cost == least else Status.FEASIBLE
    bound = work if problem.is_priced else int(least)
    return Outcome(
        problem, status, roster, bound, staff, method="outside solver", least_objective=least
    )
