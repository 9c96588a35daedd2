"""One SAT solver for many queries about a model, each under its own assumptions.

A test of one cell is assumed as literals. Any other condition is encoded when it is first assumed,
with a new selector literal in each of its clauses, so that assuming the selector switches it on.
"""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from pbenc.arguments import checked
from pbenc.arrays import Ints, distinct
from pbenc.backends.oracle import Oracle, truth_table
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.functions import suspecting
from pbenc.compiler.compile import compile_spec, own_formula, read_cells
from pbenc.compiler.excess import without_excess
from pbenc.compiler.formula import to_cnf
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec
from pbenc.errors import InputError
from pbenc.modelling.check import Checker
from pbenc.modelling.evaluate import Evaluation
from pbenc.modelling.flatten import flatten
from pbenc.modelling.requirements import Assumptions, assumed, requirement_of
from pbenc.modelling.solution import Solution
from pbenc.modelling.sources import Source
from pbenc.modelling.statement import Entry, Statement
from pbenc.modelling.sums import Condition
from pbenc.modelling.terms import Holds
from pbenc.runtime.result import Deadline, Result

# Under a time limit, the clock is read whenever the solver has had this many conflicts.
CONFLICTS_PER_TURN = 1_000


class IncrementalSolver:
    """Make one with `Model.incremental`. It has the model as that was then."""

    def __init__(self, statement: Statement, sat_solver: str, formulation: Formulation) -> None:
        self._statement, self._formulation = statement, formulation
        self._checker, self._method = Checker(statement), f"pysat:{sat_solver}"
        with suspecting([*formulation.choices, *(entry.sums for entry in statement.entries)]):
            formula = own_formula(flatten(replace(statement, objective=None)), formulation)
            self._oracle: Oracle | None = Oracle(formula, sat_solver)
        self._cell_literals = formula.cell_literals
        self._cell_variables = int(formula.cell_literals.max(initial=0))
        false = self._oracle.top = self._oracle.top + 1
        self._oracle.add([[-false]])
        # As `cell_literals`, with a false literal for a symbol that a cell cannot have.
        self._table = np.where(formula.cell_literals == 0, false, formula.cell_literals)
        self._literal_of: list[list[int]] = self._table.tolist()
        self._selectors: dict[object, int] = {}

    def __repr__(self) -> str:
        return f"<IncrementalSolver: {self._method if self._oracle else 'closed'}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._oracle:
            self._oracle.close()
        self._oracle = None

    def solve(
        self, assume: Assumptions = None, *, time_limit: float | None = None
    ) -> Result[Solution]:
        """Find any solution under the assumptions, or else a `core` of those that cannot hold."""
        if (oracle := self._oracle) is None:
            raise InputError("this solver is closed; ask it within `with model.incremental()`")
        conditions = assumed(assume)
        each_own = [self._literals_of(condition, oracle) for condition in conditions]
        literals = [literal for own in each_own for literal in own]
        if time_limit is None:
            answer = oracle.solve(literals)
        else:
            answer = _in_time(oracle, literals, time_limit)
        if answer is None:
            return Result(method=self._method)
        if answer:
            return self._found(oracle.literals()[: self._cell_variables], conditions)
        failed, core = set(oracle.core()), []
        for condition, own in zip(conditions, each_own, strict=True):
            if not failed.isdisjoint(own):
                core.append(condition)
                failed.difference_update(own)
        return Result(is_infeasible=True, method=self._method, core=core)

    def _found(self, model: list[int], conditions: list[Any]) -> Result[Solution]:
        """The check can take longer than the query, so it waits until the solution is read."""
        statement = self._statement

        def decoded() -> Ints:
            return read_cells(self._cell_literals, truth_table(model, self._cell_variables))

        def verified(cells: Ints, cost: int | None = None) -> Ints:
            assumptions = [each.literal for each in conditions if isinstance(each, Condition)]
            self._checker.check(cells, cost, assumptions)
            return cells

        if statement.objective is None:
            solution = Solution(statement.owner, lambda: verified(decoded()))
            return Result(solution, found_by=self._method)
        cells = decoded()
        cost = Evaluation(statement.symbols, cells).of_total(statement.objective)
        solution = Solution(statement.owner, lambda: verified(cells, cost))
        return Result(solution, cost, found_by=self._method).times(
            statement.sign, statement.precision
        )

    def _literals_of(self, condition: Any, oracle: Oracle) -> list[int]:
        owner = self._statement.owner
        if type(condition) is Condition and type(test := condition.literal.test) is Holds:
            if condition.owner is not owner:
                owner.check_includes(condition.owner)
            own, passes = self._literal_of[test.cell], condition.literal.passes
            if passes and len(test.symbols) == 1:
                return [own[symbol] for symbol in test.symbols]
            return [-lit for symbol, lit in enumerate(own) if (symbol in test.symbols) != passes]
        key = getattr(condition, "literal", condition)
        if key not in self._selectors:
            entry = Entry(requirement_of(owner, condition), Source.here(None))
            with suspecting(self._formulation.choices):
                self._selectors[key] = self._encode(entry, oracle)
        return [self._selectors[key]]

    def _encode(self, entry: Entry, oracle: Oracle) -> int:
        """Add the clauses of one requirement under a new selector, and return that."""
        spec = without_excess(flatten(replace(self._statement, entries=[entry], objective=None)))
        cells, spec = _on_used_cells(spec)
        cnf = to_cnf(compile_spec(spec, self._formulation))
        selector, own = oracle.top + 1, cells[cells < len(self._table)]
        name = selector + np.arange(cnf.variables + 1)
        local = cnf.cell_literals[: len(own), : self._table.shape[1]]
        name[local[local != 0]] = self._table[own][local != 0]
        oracle.top = selector + cnf.variables
        for block in cnf.blocks:
            renamed = Clauses(block.offsets, name[np.abs(block.literals)] * np.sign(block.literals))
            oracle.add([[-selector, *clause] for clause in renamed])
        return selector


@checked("solver.solve(assume=[x[0] == 'a'], time_limit=10)")
def _in_time(oracle: Oracle, literals: list[int], time_limit: float) -> bool | None:
    if not oracle.has_budget:
        raise InputError(f"pysat:{oracle.name} cannot be stopped; choose another, or no time_limit")
    answer, deadline = None, Deadline.after(time_limit)
    while answer is None and deadline.remaining:
        answer = oracle.solve(literals, CONFLICTS_PER_TURN)
    return answer


def _on_used_cells(spec: Spec) -> tuple[Ints, Spec]:
    """The cells that the constraints name, and the model with those alone."""
    scopes = [each.cells for each in spec.scoped_constraints]
    used = [np.zeros(0, np.int64), *scopes, *(each.slack.cell for each in spec.linear)]
    place = (cells := distinct(np.concatenate(used))).searchsorted
    scoped = tuple(replace(each, cells=place(each.cells)) for each in spec.scoped_constraints)
    linear = tuple(
        replace(c, slack=replace(c.slack, cell=place(c.slack.cell))) for c in spec.linear
    )
    return cells, Spec(spec.symbols, spec.allowed[cells], scoped, linear, (), None)
