"""Solve any model as a MIP on HiGHS, with a flow for each Grammar or Regular constraint.

If the model decomposes and has identical rows, each block of them shares one flow.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pbenc.arrays import Floats, Ints
from pbenc.backends.plain import FormulaSearch, for_sat, on_formula, restored
from pbenc.backends.zero_one import add_linear_rows, checked_results, finished_by_sat, may_prove
from pbenc.cnf.ordering import encode_order
from pbenc.cnf.sums import check_literals
from pbenc.compiler.excess import without_excess
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec, Unfolded
from pbenc.decomposition.bounds.duals import METHOD as LP_METHOD
from pbenc.decomposition.bounds.relaxation import relax_or_refute
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.detect.translation import Decomposition
from pbenc.decomposition.flow import FlowModel, add_flow, define_counts, is_precise
from pbenc.decomposition.fold import hypergraph_of
from pbenc.errors import LimitError
from pbenc.runtime.mip import Program
from pbenc.runtime.result import BY_INSPECTION, Result


def search(spec: Spec, seed: int = 0) -> Iterator[Result[Ints]]:
    try:
        decomposition = find_decomposition(spec, folds_resources=False)
    except (NoDecomposition, LimitError):
        yield from search_cells(spec, seed)
        return
    if decomposition is None:
        yield Result(is_infeasible=True, method=BY_INSPECTION)
    elif (problem := decomposition.problem).rows == len(problem.blocks) or not is_precise(problem):
        yield from search_cells(spec, seed)
    else:
        results = map(decomposition.of_model, _search_blocks(spec, decomposition, seed))
        yield from finished_by_sat(results, True, partial(_on_sat, spec))


def _search_blocks(spec: Spec, decomposition: Decomposition, seed: int) -> Iterator[Result[Ints]]:
    problem = decomposition.problem
    if (relaxation := relax_or_refute(problem)) is None:
        yield Result(is_infeasible=True, method=LP_METHOD)
        return
    yield Result(bound=relaxation.duals.bound, method=LP_METHOD)
    # If a constraint was added with an explicit encoding, its flow uses that encoding's graph.
    encoding = {scoped.constraint: scoped.encoding for scoped in spec.scoped_constraints}.get
    forms = [block.language.form(encoding(block.language)) for block in problem.blocks]
    model = FlowModel(problem.with_hypergraphs(list(map(hypergraph_of, forms))))
    model.program.set(random_seed=seed)
    yield from model.solve()


def search_cells(spec: Spec, seed: int = 0) -> Iterator[Result[Ints]]:
    """Solve the MIP that has a 0-1 variable for each cell and each symbol in its domain."""
    plain, program = without_excess(spec, in_order=False), Program()
    program.set(random_seed=seed)
    cost, offset = plain.costs()
    step = int(np.gcd.reduce(cost[plain.allowed])) or 1
    holds = np.full(plain.allowed.shape, -1)
    holds[plain.allowed] = program.add_columns(plain.allowed.sum(), cost[plain.allowed] // step, 1)
    cells = program.add_rows(len(holds), 1, 1)
    program.enter(cells[np.nonzero(plain.allowed)[0]], holds[plain.allowed], 1)
    max_weight = _add_sums(program, plain, holds)
    is_trusted = may_prove(max_weight, cost.max(axis=1, initial=0) // step)
    for unfolded in plain.unfold():
        _add_flows(program, unfolded, holds)
    for first, second in plain.orders:
        _add_order(program, holds[first], holds[second])
    # HiGHS reports a program with no variable as optimal, whatever its constraints say.
    program.add_columns(1, most=0)

    def read(values: Floats) -> Result[Ints]:
        solution = np.append(values, -1)[holds].argmax(axis=1) if holds.size else np.zeros(0, int)
        is_legal = all(constraint.holds(solution) for constraint in plain.linear)
        return restored(spec, Result(solution)) if is_legal else Result()

    results = checked_results(program, read, offset, step)
    yield from finished_by_sat(results, is_trusted, partial(_on_sat, spec))


def _on_sat(spec: Spec, search: FormulaSearch) -> Iterator[Result[Ints]]:
    return on_formula(spec, for_sat(spec), Formulation.TIGHT, search)


def _add_sums(program: Program, spec: Spec, holds: Ints) -> int:
    """Add the linear constraints, and return their largest coefficient."""
    max_weight = 0
    for constraint in spec.linear:
        slack = spec.within_domains(constraint.slack)
        step = int(np.gcd.reduce(slack.weight)) or 1
        weight, reach = slack.weight // step, int(np.abs(slack.weight).sum()) // step + 1
        low, high = -(slack.constant // step), -slack.constant // step
        if constraint.is_equality and low > high:
            low = high = reach
        low, high = np.clip([low, high if constraint.is_equality else reach], -reach, reach)
        program.enter(program.add_rows(1, low, high), holds[slack.cell, slack.symbol], weight)
        max_weight = max(max_weight, int(np.abs(weight).max(initial=0)))
    return max_weight


def _add_flows(program: Program, unfolded: Unfolded, holds: Ints) -> None:
    if unfolded.graph.is_empty:
        program.add_rows(1, 1, 1)
    elif unfolded.graph.length:
        hypergraph = hypergraph_of(unfolded.graph)
        check_literals(3 * (program.columns + len(unfolded.cells) * hypergraph.arcs))
        runs = np.stack([unfolded.symbol_index[hypergraph.runs[0]], *hypergraph.runs[1:]])
        for cells in unfolded.cells:
            define_counts(
                program, holds[cells], runs, add_flow(program, hypergraph, 1)[hypergraph.arc_of_run]
            )


def _add_order(program: Program, first: Ints, second: Ints) -> None:
    """Add the clauses of a lexicographic order, as linear constraints."""
    template = encode_order(first >= 0, second >= 0)
    auxiliaries = program.add_columns(template.auxiliaries, most=1)
    column = np.concatenate([first[first >= 0], second[second >= 0], auxiliaries])
    clauses = template.clauses.as_linear()
    add_linear_rows(
        program, clauses, column[np.abs(clauses.literals) - 1], np.sign(clauses.literals)
    )
