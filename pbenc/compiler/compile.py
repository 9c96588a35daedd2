"""From a model to a formula, and from the formula's solution back to symbols."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, group_sums, offsets_from_sizes
from pbenc.cnf.blocks import Clauses, LinearRows, clause_table, join
from pbenc.cnf.groups import AmoGroups
from pbenc.cnf.ordering import encode_order
from pbenc.cnf.registry import AtMostOneEncoder, ObjectiveEncoder, SequenceEncoder
from pbenc.cnf.sums import check_literals
from pbenc.cnf.template import Template
from pbenc.compiler.constraints import check_takes, encode
from pbenc.compiler.covers import Cover, find_covers
from pbenc.compiler.excess import without_excess
from pbenc.compiler.formula import Formula, Objective
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.linear import LinearConstraint
from pbenc.compiler.model import Spec


class Copies(NamedTuple):
    """The copies of one template, which together are the formula's block number `block`."""

    template: Template
    inputs: Ints
    auxiliaries: Ints
    block: int


@dataclass
class Layout:
    """Where a formula has the clauses of its cells, sequences, orders and counters of covers."""

    cells: list[Copies] = field(default_factory=list)
    sequences: list[Copies] = field(default_factory=list)
    orders: list[Copies] = field(default_factory=list)
    counters: list[Copies] = field(default_factory=list)


def compile_spec(spec: Spec, formulation: Formulation) -> Formula:
    """The formula's `cell_literals[cell, symbol]` says that the cell has that symbol."""
    return compile_with_layout(spec, formulation)[0]


def compile_with_layout(spec: Spec, formulation: Formulation) -> tuple[Formula, Layout]:
    formula, layout = Formula(sums=formulation.sums), Layout()
    literal = formula.cell_literals = np.zeros(spec.allowed.shape, np.int32)
    literal[spec.allowed] = formula.new_variables(int(spec.allowed.sum()))
    formula.groups = AmoGroups.of_cells(literal)
    sizes = spec.allowed.sum(axis=1)
    for size in np.unique(sizes).tolist():
        cells = literal[sizes == size]
        template = exactly_one(size, formulation.encoder(AtMostOneEncoder))
        layout.cells.append(_stamp(formula, template, cells[cells != 0].reshape(len(cells), size)))
    _add_sequences(formula, layout, spec, formulation.encoder(SequenceEncoder))
    _add_orders(formula, layout, spec)

    counter = formulation.encoder(ObjectiveEncoder)
    covers: list[Cover] = []
    constraints, objective = list(spec.linear), spec.objective
    if counter.count:
        covers, constraints, objective = find_covers(spec)
    for _, alike in groupby(constraints, attrgetter("encoder")):
        formula.add_rows(_linear_block(list(alike), literal))
    if objective is not None:
        rest = spec.within_domains(objective)
        parts = [Objective(literal[rest.cell, rest.symbol], rest.weight, rest.constant)]
        parts += _add_covers(formula, layout, covers, counter)
        formula.objective = Objective(
            np.concatenate([part.literals for part in parts]),
            np.concatenate([part.weights for part in parts]),
            sum(part.offset for part in parts),
        )
    return formula, layout


def exactly_one(inputs: int, encoder: AtMostOneEncoder) -> Template:
    some = Clauses.from_lists([range(1, inputs + 1)])
    if inputs < 2:
        return Template(some, inputs, 0)
    check_literals(encoder.literals(inputs))
    at_most_one = encoder.encode(inputs)
    return Template(join(some, at_most_one.clauses), inputs, at_most_one.auxiliaries)


def own_formula(spec: Spec, formulation: Formulation) -> Formula:
    """Compile any model for a user. `cell_literals` leaves out the auxiliary cells."""
    return with_own_cells(compile_spec(without_excess(spec), formulation), spec)


def with_own_cells(formula: Formula, spec: Spec) -> Formula:
    own = formula.cell_literals[: spec.own_cells, : len(spec.own_symbols)]
    return replace(formula, cell_literals=own)


def read_cells(cell_literals: Ints, is_true: Bools) -> Ints:
    """The symbol of each cell; -1 where not exactly one is true."""
    holds = (is_true[np.abs(cell_literals)] == (cell_literals > 0)) & (cell_literals != 0)
    return np.where(holds.sum(axis=1) == 1, holds @ np.arange(holds.shape[1]), -1)


def _check_growth(formula: Formula, literals: int) -> None:
    check_literals(formula.literals + literals)


def _stamp(formula: Formula, template: Template, inputs: Ints) -> Copies:
    _check_growth(formula, len(inputs) * len(template.clauses.literals))
    block = len(formula.blocks)
    return Copies(template, inputs, formula.stamp(template, inputs), block)


def _linear_block(constraints: list[LinearConstraint], cell_literals: Ints) -> LinearRows:
    """Build the linear constraints, without the terms that the domains rule out (literal 0)."""
    slacks = [constraint.slack for constraint in constraints]
    cell, symbol, weight = (
        np.concatenate([getattr(slack, name) for slack in slacks])
        for name in ("cell", "symbol", "weight")
    )
    literals = cell_literals[cell, symbol]
    offsets = offsets_from_sizes(np.array([len(slack.cell) for slack in slacks]))
    return LinearRows(
        offsets_from_sizes(group_sums(literals != 0, offsets)),
        literals[literals != 0],
        weight[literals != 0],
        np.array([-slack.constant for slack in slacks]),
        np.array([constraint.is_equality for constraint in constraints]),
        constraints[0].encoder,
    )


def _add_sequences(formula: Formula, layout: Layout, spec: Spec, encoder: SequenceEncoder) -> None:
    for scoped in spec.scoped_constraints:
        check_takes(encoder, scoped.encoding)
    literal = formula.cell_literals
    for unfolded in spec.unfold():
        position, symbol = np.nonzero(unfolded.allowed)
        inputs = literal[unfolded.cells[:, position], unfolded.symbol_index[symbol]]
        template = encode(unfolded.graph, unfolded.allowed, unfolded.is_strong, encoder)
        layout.sequences.append(_stamp(formula, template, inputs))
        is_foreign = ~np.isin(np.arange(len(spec.symbols)), unfolded.symbol_index)
        foreign = literal[:, is_foreign][unfolded.cells]
        formula.add(clause_table(-foreign[foreign != 0]))


def _add_orders(formula: Formula, layout: Layout, spec: Spec) -> None:
    by_domains = defaultdict(list)
    for pair in spec.orders:
        cells = np.stack(pair)
        by_domains[spec.allowed[cells].tobytes()].append(cells)
    for pairs in by_domains.values():
        allowed = spec.allowed[pairs[0]]
        inputs = formula.cell_literals[np.stack(pairs)][:, allowed]
        layout.orders.append(_stamp(formula, encode_order(allowed[0], allowed[1]), inputs))


def _add_covers(
    formula: Formula, layout: Layout, covers: list[Cover], counter: ObjectiveEncoder
) -> list[Objective]:
    """A counter for each cover. Demand is a unit clause; the outputs above it are the cost."""
    by_size = defaultdict(list)
    for cover in covers:
        by_size[len(cover.excess.cell)].append(cover)
    costs = []
    for size, group in by_size.items():
        outputs = np.stack([formula.cell_literals[e.cell, e.symbol] for e, _ in group])
        if size > 1 and counter.count:
            _check_growth(formula, counter.literals(size) * len(group))
            template, local = counter.count(size)
            layout.counters.append(copies := _stamp(formula, template, outputs))
            variables = np.hstack([outputs, copies.auxiliaries])
            outputs = variables[:, np.abs(local) - 1] * np.sign(local).astype(np.int32)
        demand = np.array([max(-excess.constant, 0) for excess, _ in group])
        weight = np.array([weight for _, weight in group])
        if demand.max() > size:
            formula.refute()
        is_demanded = np.arange(size) < demand[:, None]
        formula.add(clause_table(outputs[is_demanded]))
        weights = np.broadcast_to(weight[:, None], outputs.shape)[~is_demanded]
        costs.append(Objective(outputs[~is_demanded], weights, int(demand @ weight)))
    return costs
