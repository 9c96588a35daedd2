"""A formula under construction: the one owner of variable numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Bools, Ints, group_sums, members, offsets_from_sizes
from pbenc.cnf.blocks import Clauses, LinearRows, WeightedClauses, clause_table, join
from pbenc.cnf.clause_rows import split_rows
from pbenc.cnf.find_groups import find_groups
from pbenc.cnf.functions import Choice, encoder_for
from pbenc.cnf.groups import NO_GROUPS, AmoGroups
from pbenc.cnf.lowering import plan_sums
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import SumEncoder
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import check_literals
from pbenc.cnf.template import Template

Block: TypeAlias = Clauses | LinearRows | WeightedClauses


@dataclass(frozen=True, eq=False)
class Objective:
    """Minimise `offset` plus the weights of the true literals."""

    literals: Ints
    weights: Ints
    offset: int = 0

    def value(self, is_true: Bools) -> int:
        """`is_true[v]` is the value of variable `v`."""
        holds = is_true[np.abs(self.literals)] == (self.literals > 0)
        return self.offset + int(self.weights[holds].sum())

    def with_positive_weights(self) -> "Objective":
        negative = self.weights < 0
        literals = np.where(negative, -self.literals, self.literals)
        offset = self.offset + int(self.weights[negative].sum())
        return Objective(literals, np.abs(self.weights), offset)

    def merged(self) -> "Objective":
        """Merge the terms of each variable, in order of first occurrence, and drop weights of 0."""
        variables, first, place = np.unique(np.abs(self.literals), True, True)
        if len(variables) == len(self.literals) and (self.weights != 0).all():
            return self
        weights = np.zeros(len(variables), self.weights.dtype)
        np.add.at(weights, place, self.weights * np.sign(self.literals))
        kept = np.argsort(first)[weights[np.argsort(first)] != 0]
        offset = self.offset + int(self.weights[self.literals < 0].sum())
        return Objective(variables[kept], weights[kept], offset)


class SumRows(LinearRows):
    """A model's own linear constraints. They share a block only because that is quicker."""

    def one_by_one(self) -> Iterator[LinearRows]:
        for row, (first, stop) in enumerate(pairwise(self.offsets.tolist())):
            terms = self.literals[first:stop], self.weights[first:stop]
            relation = self.bound[row : row + 1], self.is_equality[row : row + 1]
            yield LinearRows(np.array([0, stop - first]), *terms, *relation, self.encoder)


@dataclass(eq=False)
class Formula:
    """Blocks of constraints over variables 1..`variables`, and perhaps an objective.

    Only a DIMACS file brings empty clauses or weighted clauses, and then as the one block.
    `cell_literals` are the literals from which a solution is read, 0 where there is none;
    whatever renumbers variables must renumber them too, and the `groups`. `sums` is the encoder
    that turns the linear constraints into clauses, with the help of those at-most-one groups.
    `hint` has literals for a SAT solver to try first.
    """

    variables: int = 0
    blocks: list[Block] = field(default_factory=list)
    objective: Objective | None = None
    cell_literals: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    sums: Choice = field(default="auto", compare=False)
    groups: AmoGroups = field(default=NO_GROUPS, compare=False)
    hint: tuple[int, ...] = field(default=(), compare=False)

    @property
    def constraints(self) -> int:
        return sum(map(len, self.blocks))

    @property
    def literals(self) -> int:
        return sum(len(block.literals) for block in self.blocks)

    @property
    def has_sums(self) -> bool:
        return any(isinstance(block, LinearRows) for block in self.blocks)

    @property
    def top(self) -> int:
        """The greatest variable in `clauses()`, and at least `variables`. It builds the clauses."""
        used = (int(np.abs(block.literals).max(initial=0)) for block in to_cnf(self).blocks)
        return max([self.variables, *used])

    def objective_or_zero(self) -> Objective:
        return self.objective or Objective(np.zeros(0, np.int32), np.zeros(0, np.int64))

    def clauses(self) -> list[list[int]]:
        """The constraints as clauses for PySAT. Their variables go up to `top`."""
        return [c for block in to_cnf(self).blocks if isinstance(block, Clauses) for c in block]

    def new_variables(self, count: int) -> Ints:
        self.variables += count
        return np.arange(self.variables - count + 1, self.variables + 1, dtype=np.int32)

    def add(self, clauses: Clauses) -> None:
        if (clauses.offsets[1:] == clauses.offsets[:-1]).any():
            self.refute()
        elif len(clauses):
            self.blocks.append(clauses)

    def refute(self) -> None:
        """Make the formula false, without the empty clause that some solvers cannot parse."""
        (variable,) = self.new_variables(1)
        self.blocks.append(clause_table([variable, -variable]))

    def add_linear(self, literals: Ints, weights: Ints, bound: int, is_equality: bool) -> None:
        """Require the weights of the true literals to reach `bound`, or to equal it."""
        ends = np.array([0, len(literals)])
        self.add_rows(
            LinearRows(ends, literals, weights, np.array([bound]), np.array([is_equality]))
        )

    def add_rows(self, rows: LinearRows) -> None:
        """Add linear constraints. Skip any that always holds, and `refute` if one never does."""
        weights, bound, is_equality = rows.weights, rows.bound, rows.is_equality
        least = group_sums(np.minimum(weights, 0), rows.offsets)
        most = group_sums(np.maximum(weights, 0), rows.offsets)
        sizes = np.diff(rows.offsets)
        lightest = np.zeros_like(least)
        lightest[sizes > 0] = np.minimum.reduceat(np.abs(weights), rows.offsets[:-1][sizes > 0])
        # clasp 3.3 takes an equality as satisfiable when every weight overshoots it.
        is_skipped = (least < bound) & (bound < least + lightest)
        is_false = (bound > most) | (is_equality & ((bound < least) | is_skipped))
        is_kept = ~is_false & (sizes > 0) & (is_equality | (bound > least))
        for before, stop in pairwise([-1, *np.flatnonzero(is_false).tolist(), len(rows)]):
            kept = before + 1 + np.flatnonzero(is_kept[before + 1 : stop])
            if len(kept):
                _, terms = members(rows.offsets, kept)
                own = rows.literals[terms], weights[terms], bound[kept], is_equality[kept]
                self.blocks.append(SumRows(offsets_from_sizes(sizes[kept]), *own, rows.encoder))
            if stop < len(rows):
                self.refute()

    def stamp(self, template: Template, inputs: Ints) -> Ints:
        """Add a copy of `template` for each row of `inputs`; return each copy's auxiliaries."""
        copies = len(inputs)
        fresh = self.new_variables(copies * template.auxiliaries)
        auxiliaries = fresh.reshape(copies, template.auxiliaries)
        self.add(template.stamp(np.hstack([inputs, auxiliaries])))
        return auxiliaries


def to_cnf(formula: Formula) -> Formula:
    """The same constraints as clauses alone. Its own variables keep their numbers.

    If the formula declares no at-most-one groups, the result has those that were found in it.
    """
    cnf, pool = replace(formula, blocks=[]), Pool(formula.variables)
    linear = [block for block in formula.blocks if isinstance(block, LinearRows)]
    encoders = [encoder_for(SumEncoder, block.encoder or formula.sums) for block in linear]
    finds_groups = not len(formula.groups.is_exact) and any(e.uses_groups for e in encoders)
    # Groups are found among the rows that are clauses too.
    split = split_rows(linear, keeps_clauses=not finds_groups)
    sums = [(each, e) for rows, e in zip(split, encoders, strict=True) for each in rows.sums]
    given, of_groups = [b for b in formula.blocks if isinstance(b, Clauses)], Sink(pool)
    if finds_groups:
        objective = formula.objective_or_zero().literals.tolist()
        cnf.groups = find_groups([each for each, _ in sums], given, objective, of_groups)
    at_most_one = of_groups.clauses()
    size = sum(len(block.literals) for block in [*given, at_most_one])
    size += sum(rows.clause_literals for rows in split)
    plans, definitions = plan_sums(sums, cnf.groups, pool, size)
    pending, runs = iter(plans), (rows.runs() for rows in split)
    cnf.variables = pool.top
    for block in formula.blocks:
        if not isinstance(block, LinearRows):
            cnf.add(block if isinstance(block, Clauses) else block.chosen(block.is_hard))
            continue
        pool.top, parts = cnf.variables, [Clauses.from_lists([])]
        for run in next(runs):
            if isinstance(run, Clauses):
                parts.append(run)
                continue
            for plan in islice(pending, run):
                parts.append(plan.build(pool))
                # The size of a user's encoding is known only once it is built.
                check_literals(size := size + len(parts[-1].literals))
        cnf.variables = pool.top
        cnf.add(join(*parts))
    cnf.add(join(at_most_one, definitions))
    return cnf


def relaxed(formula: Formula) -> Formula:
    """The same formula with no empty clause, and its soft clauses as an objective."""
    plain = replace(formula, blocks=[])
    for block in formula.blocks:
        if isinstance(block, LinearRows):
            plain.blocks.append(block)
        elif isinstance(block, Clauses):
            plain.add(block)
        else:
            plain.add(block.chosen(block.is_hard))
            is_unit = ~block.is_hard & (np.diff(block.offsets) == 1)
            is_longer = ~block.is_hard & ~is_unit
            longer, broken = block.chosen(is_longer), plain.new_variables(int(is_longer.sum()))
            literals = np.insert(longer.literals, longer.offsets[1:], broken)
            plain.add(Clauses(longer.offsets + np.arange(len(longer) + 1), literals))
            plain.objective = Objective(
                np.append(-block.chosen(is_unit).literals, broken),
                np.append(block.weights[is_unit], block.weights[is_longer]),
                formula.objective.offset if formula.objective else 0,
            )
    return plain


def simplified(formula: Formula) -> Formula:
    """As `relaxed`, with each variable at most once in the objective."""
    plain = relaxed(formula)
    plain.objective = plain.objective and plain.objective.merged()
    return plain
