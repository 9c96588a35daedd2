"""Any model or formula as a MIP on HiGHS, with a flow for each Grammar or Regular constraint.

Where the model has rows, those that are alike share one flow.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from encoders.arrays import Bools, Floats, Ints, group_sums, owners, run_starts
from encoders.ordering import encode_order
from encoders.rows import Clauses, LinearRows
from pbenc.errors import LimitError, SolverError
from pbenc.solvers.base.mip import LARGEST_COST, LARGEST_WEIGHT, Program, is_within_precision
from pbenc.solvers.base.result import Found, Result
from pbenc.solvers.engine.bounding.prices import METHOD as LP_METHOD
from pbenc.solvers.engine.bounding.relaxation import relax_or_refute
from pbenc.solvers.engine.flow import METHOD, FlowModel, add_flow, is_precise, tie_counts
from pbenc.solvers.engine.folding import network_of
from pbenc.solvers.plain import FormulaSearch, for_sat, on_formula, restored
from pbenc.solvers.structure.rows import NoStructure
from pbenc.solvers.structure.teams import find_structure
from pbenc.solvers.structure.translation import Structure
from pbenc.spec.evaluating import broken_rows, cost_of
from pbenc.spec.formula import Formula, check_literals
from pbenc.spec.lowering import without_excess
from pbenc.spec.model import Spec, Unfolded
from pbenc.spec.tight import Formulation


def search(spec: Spec) -> Iterator[Result[Ints]]:
    try:
        structure = find_structure(spec, folds_counters=False)
    except (NoStructure, LimitError):
        yield from search_cells(spec)
        return
    if structure is None:
        yield Result(is_infeasible=True, method="inspection")
    elif structure.task.rows == len(structure.task.teams) or not is_precise(structure.task):
        yield from search_cells(spec)
    else:
        yield from map(structure.of_model, _search_teams(spec, structure))


def _search_teams(spec: Spec, structure: Structure) -> Iterator[Result[Ints]]:
    task = structure.task
    if (relaxation := relax_or_refute(task)) is None:
        yield Result(is_infeasible=True, method=LP_METHOD)
        return
    yield Result(bound=relaxation.prices.bound, method=LP_METHOD)
    # Rows that were posted with an encoding keep it.
    encoding = {posting.constraint: posting.encoding for posting in spec.postings}.get
    forms = [team.language.form(encoding(team.language)) for team in task.teams]
    yield from FlowModel(task.with_networks(list(map(network_of, forms)))).solve()


def search_cells(spec: Spec) -> Iterator[Result[Ints]]:
    """With a column for each symbol that a cell may have."""
    plain, program = without_excess(spec, in_order=False), Program()
    cost, offset = plain.costs()
    step = int(np.gcd.reduce(cost[plain.allowed])) or 1
    holds = np.full(plain.allowed.shape, -1)
    holds[plain.allowed] = program.add_columns(plain.allowed.sum(), cost[plain.allowed] // step, 1)
    cells = program.add_rows(len(holds), 1, 1)
    program.enter(cells[np.nonzero(plain.allowed)[0]], holds[plain.allowed], 1)
    heaviest = _add_sums(program, plain, holds)
    is_trusted = _is_trusted(heaviest, int(cost.max(axis=1, initial=0).sum()) // step)
    for unfolded in plain.unfold():
        _add_flows(program, unfolded, holds)
    for first, second in plain.orders:
        _add_order(program, holds[first], holds[second])
    # HiGHS calls a program with no column optimal, whatever its rows say.
    program.add_columns(1, most=0)

    def read(values: Floats) -> Result[Ints]:
        solution = np.append(values, -1)[holds].argmax(axis=1) if holds.size else np.zeros(0, int)
        is_legal = all(constraint.holds(solution) for constraint in plain.linear)
        return restored(spec, Result(solution)) if is_legal else Result()

    def on_sat(search: FormulaSearch) -> Iterator[Result[Ints]]:
        return on_formula(spec, for_sat(spec), Formulation.TIGHT, search)

    results = _results(program, read, offset, step)
    yield from results if is_trusted else _proved_by_sat(results, on_sat)


def search_formula(formula: Formula) -> Iterator[Result[Bools]]:
    """For one with no soft clause, whose objective has each variable once.

    A column stands for the literal of its variable that has a cost, so that none is negative.
    """
    objective, program = formula.objective_or_zero().with_positive_weights(), Program()
    step = math.gcd(*objective.weights.tolist()) or 1
    blocks = [b.as_linear() if isinstance(b, Clauses) else b for b in formula.blocks]
    linear = [block for block in blocks if isinstance(block, LinearRows)]
    heaviest = max((_heaviest(block) for block in linear), default=0)
    is_trusted = _is_trusted(heaviest, int(objective.weights.sum()) // step)
    cost, sign = np.zeros(formula.variables + 1), np.ones(formula.variables + 1, np.int64)
    cost[np.abs(objective.literals)] = objective.weights // step
    sign[np.abs(objective.literals)] = np.sign(objective.literals)
    program.add_columns(len(cost), cost, 1)
    for block in linear:
        variable = np.abs(block.literals)
        _add_rows(program, block, variable, np.sign(block.literals) * sign[variable])

    def read(values: Floats) -> Result[Bools]:
        is_true = (values > 0.5) == (sign > 0)
        return (
            Result()
            if broken_rows(formula, is_true)
            else Result(is_true, cost_of(formula, is_true))
        )

    results = _results(program, read, objective.offset, step)
    yield from results if is_trusted else _proved_by_sat(results, lambda search: search(formula))


def _results(
    program: Program, read: Callable[[Floats], Result[Found]], offset: int, step: int
) -> Iterator[Result[Found]]:
    """`read` gives a solution with its exact cost, or none if rounding has broken it."""
    for values, bound in program.solve():
        if values is None:
            yield Result(is_infeasible=True, method=METHOD)
        elif (found := read(values)).solution is not None:
            proved = None if found.cost is None else min(offset + step * int(bound), found.cost)
            yield replace(found, bound=proved, method=METHOD)


def _proved_by_sat(
    results: Iterable[Result[Found]], run: Callable[[FormulaSearch], Iterable[Result[Found]]]
) -> Iterator[Result[Found]]:
    """HiGHS's solutions without its proofs; then SAT looks for a better one."""
    from pbenc.solvers import sat
    from pbenc.solvers.oracle import DEFAULT_SOLVER

    best = Result[Found]()
    for result in results:
        yield (best := best.merged(replace(result, bound=None, is_infeasible=False)))
    if best.cost is not None:
        yield from run(partial(sat.descend, solver=DEFAULT_SOLVER, most_cost=best.cost - 1))
    elif best.solution is None:
        yield from run(partial(sat.search, solver=DEFAULT_SOLVER))


def _heaviest(rows: LinearRows) -> int:
    """The most that one variable weighs in one row."""
    key = owners(rows.offsets) << 32 | np.abs(rows.literals)
    order = np.argsort(key, kind="stable")
    offsets = np.append(np.flatnonzero(run_starts(key[order])), len(key))
    return int(group_sums(np.abs(rows.weights)[order], offsets).max(initial=0))


def _is_trusted(heaviest: int, most_cost: int) -> bool:
    if heaviest > LARGEST_WEIGHT or most_cost > LARGEST_COST:
        raise SolverError(
            f"HiGHS is exact only for weights up to {LARGEST_WEIGHT:,} and costs up to "
            f"{LARGEST_COST:,}, after common factors; use smaller ones, or another solver"
        )
    return is_within_precision(heaviest, most_cost)


def _add_rows(program: Program, rows: LinearRows, column: Ints, sign: Ints) -> None:
    """Each term is on its `column` where the `sign` is 1, and else on 1 minus that."""
    weights = rows.weights.astype(np.int64)
    reach = group_sums(np.abs(weights), rows.offsets) + 1
    low = np.clip(rows.bound, -reach, reach) - group_sums(weights * (sign < 0), rows.offsets)
    added = program.add_rows(len(rows), low, np.where(rows.is_equality, low, np.inf))
    program.enter(added[owners(rows.offsets)], column, weights * sign)


def _add_sums(program: Program, spec: Spec, holds: Ints) -> int:
    """Give the largest weight."""
    heaviest = 0
    for constraint in spec.linear:
        slack = spec.within_domains(constraint.slack)
        step = int(np.gcd.reduce(slack.weight)) or 1
        weight, reach = slack.weight // step, int(np.abs(slack.weight).sum()) // step + 1
        low, high = -(slack.constant // step), -slack.constant // step
        if constraint.is_equality and low > high:
            low = high = reach
        low, high = np.clip([low, high if constraint.is_equality else reach], -reach, reach)
        program.enter(program.add_rows(1, low, high), holds[slack.cell, slack.symbol], weight)
        heaviest = max(heaviest, int(np.abs(weight).max(initial=0)))
    return heaviest


def _add_flows(program: Program, unfolded: Unfolded, holds: Ints) -> None:
    if unfolded.graph.is_empty:
        program.add_rows(1, 1, 1)
    elif unfolded.graph.length:
        network = network_of(unfolded.graph)
        check_literals(3 * (program.columns + len(unfolded.cells) * network.arcs))
        runs = np.stack([unfolded.symbol_index[network.runs[0]], *network.runs[1:]])
        for cells in unfolded.cells:
            tie_counts(
                program, holds[cells], runs, add_flow(program, network, 1)[network.arc_of_run]
            )


def _add_order(program: Program, first: Ints, second: Ints) -> None:
    """The clauses of the order, as rows."""
    template = encode_order(first >= 0, second >= 0)
    ties = program.add_columns(template.auxiliaries, most=1)
    column = np.concatenate([first[first >= 0], second[second >= 0], ties])
    rows = template.clauses.as_linear()
    _add_rows(program, rows, column[np.abs(rows.literals) - 1], np.sign(rows.literals))
