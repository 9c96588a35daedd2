"""The model that users build: cells, constraints on them, and an objective."""

import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from operator import length_hint
from typing import Any

import numpy as np

from pbenc.arguments import checked, shown, whole
from pbenc.arrays import Ints
from pbenc.backends.options import Backend, SolveOptions, SolverChoice
from pbenc.backends.usage import note_unused
from pbenc.cnf.functions import Choice, encoder_for, suspecting
from pbenc.cnf.registry import SumEncoder
from pbenc.compiler.compile import own_formula, read_cells
from pbenc.compiler.constraints import (
    SequenceConstraint,
    Strength,
    as_constraint,
    operands_of,
)
from pbenc.compiler.costs import check_has_costs
from pbenc.compiler.formula import Formula
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.language import Encoding
from pbenc.compiler.model import ScopedConstraint, Spec
from pbenc.compiler.status import Status
from pbenc.compiler.table import Table
from pbenc.errors import InputError, SolverError, choice, nearest, note
from pbenc.files import PathLike
from pbenc.formats.dialect import Dialect
from pbenc.languages.domains import Domains, Symbol, alphabet, check_length, domain_mask, named_in
from pbenc.languages.operators import Combination, Operator
from pbenc.modelling.cells import Cells, Solution
from pbenc.modelling.check import Checker
from pbenc.modelling.comparisons import Conditions
from pbenc.modelling.conflicts import Conflict, find_conflict
from pbenc.modelling.flatten import flatten
from pbenc.modelling.scopes import (
    Sequences,
    check_alphabet,
    check_owner,
    held_by,
    numbers_of,
    sequences_of,
)
from pbenc.modelling.solve import search
from pbenc.modelling.sources import Source
from pbenc.modelling.statement import Entry, Matrix, Order, Requirement, Restriction, Statement
from pbenc.modelling.sums import IDENTITY_WAS_TESTED, Condition, Sum
from pbenc.modelling.terms import Comparison, Cost, DeepState, Literal, Total
from pbenc.runtime.result import Deadline, Result, best_of
from pbenc.runtime.workers.pool import in_child, keeping_workers
from pbenc.size_limits import check_limit

# Type checkers take Python's `sum` of sums for a possible 0, and its comparison for a bool.
Objective = Sum | typing.Literal[0]
Constraint = SequenceConstraint | Condition | Conditions | bool


class Model:
    """Cells that each take one symbol, under constraints on sequences, conditions and sums."""

    def __init__(self) -> None:
        self._symbol_index: dict[Symbol, int] = {}
        self._matrices: list[Matrix] = []
        self._entries: list[Entry] = []
        self._objective: Total | None = None
        self._objective_source: Source | None = None
        self._sign = 1
        IDENTITY_WAS_TESTED.set(False)

    def __getstate__(self) -> dict[str, Any]:
        return DeepState(vars(self), self._statement().parts)

    @checked("model.matrix(4, 7, ['day', 'off'])")
    def matrix(
        self, rows: int, length: int, symbols: Iterable[Symbol], domains: Domains | None = None
    ) -> Cells:
        """`rows` sequences of `length` cells. `domains` narrows each position, in every row."""
        if rows < 0:
            raise InputError(f"the rows must be a whole number, 0 or more, not {rows!r}")
        check_length(length)
        first = self._matrices[-1].stop if self._matrices else 0
        cells = first + int(rows) * int(length)
        check_limit("cells", cells, "the model has {} cells")
        # A range may be too long even to list.
        _check_table(cells, length_hint(symbols))
        letters = alphabet(symbols)
        new = [symbol for symbol in letters if symbol not in self._symbol_index]
        _check_table(cells, len(self._symbol_index) + len(new))
        known = set(letters)
        for symbol in named_in(domains):
            if symbol not in known:
                raise InputError(f"{symbol!r} is not among the symbols{nearest(symbol, letters)}")
        mask = domain_mask(letters, length, domains)
        for symbol in new:
            self._symbol_index[symbol] = len(self._symbol_index)
        self._matrices.append(Matrix(first, int(rows), letters, mask, Source.here(None)))
        return Cells(self._symbol_index, np.arange(first, cells).reshape(rows, length))

    @checked("model.sequence(7, ['day', 'off'])")
    def sequence(
        self, length: int, symbols: Iterable[Symbol], domains: Domains | None = None
    ) -> Cells:
        return self.matrix(1, length, symbols, domains)[0]

    def restrict(
        self, cells: Cells | Iterable[Cells], *symbols: Symbol, label: str | None = None
    ) -> None:
        """Narrow the domains of these cells to `symbols`."""
        chosen = Cells(self._symbol_index, numbers_of(self._symbol_index, cells))
        self._require([Restriction(chosen.numbers.ravel(), chosen.indices_of(symbols))], label)

    @checked("model.add(Regular('a* b*'), on=x, cyclic=True)", but=("constraint", "on", "label"))
    def add(
        self,
        constraint: Constraint | Iterable[Constraint],
        on: Sequences | None = None,
        *,
        encoding: Choice | None = None,
        strength: str = "strong",
        cyclic: bool = False,
        label: str | None = None,
    ) -> None:
        """Add a condition, or a Grammar, Regular or Forbid `on` one sequence or several.

        A list of constraints adds each. With no `encoding`, a grammar becomes an NFA where its
        predicted size is practical. For a condition, `encoding` is an encoder of sums. `explain`
        shows the `label`.
        """
        is_for_graphs = encoding in tuple(Encoding)
        ignored = [f"encoding={encoding!r}"] * is_for_graphs
        sums = None if is_for_graphs else encoding
        ignored += [f"strength={strength!r}"] * (strength != "strong")
        on = list(on) if isinstance(on, Iterator) else on
        for each in _flattened(constraint):
            if not isinstance(each, Condition | bool | np.bool_):
                self._require(self._scoped_constraints(each, on, encoding, strength, cyclic), label)
                continue
            if on is not None or cyclic:
                raise InputError("a condition names its own cells, and takes no 'on' or 'cyclic'")
            while ignored:
                note(f"{ignored.pop(0)} is ignored: it is for a Grammar, Regular or Forbid")
            if sums is not None:
                encoder_for(SumEncoder, sums)
            self._require([self._literal_of(each)], label, sums)
        IDENTITY_WAS_TESTED.set(False)

    @checked("model.cost(Regular('(day @1 | off)*'), on=x)", but=("constraint", "on", "label"))
    def cost(
        self,
        constraint: SequenceConstraint,
        on: Sequences,
        *,
        encoding: str | None = None,
        strength: str = "strong",
        cyclic: bool = False,
        label: str | None = None,
    ) -> Sum:
        """Add the constraint, and give the least cost of any run or derivation of the word.

        For several sequences that is their total. It may be minimised, or bounded above.
        """
        costs = list(
            map(Cost, self._scoped_constraints(constraint, on, encoding, strength, cyclic))
        )
        for cost in costs:
            check_has_costs(as_constraint(constraint), len(cost.scoped.cells))
        self._require(costs, label)
        owner = self._symbol_index
        return Sum(owner, parts=[(1, Sum(owner, cost, magnitude=1)) for cost in costs])

    def order(self, rows: Sequences, *, label: str | None = None) -> None:
        """Make each row lexicographically at most the next, symbols ranking as first declared."""
        sequences = sequences_of(self._symbol_index, rows)
        if len(set(map(len, sequences))) > 1:
            raise InputError("only rows of one length can be ordered")
        self._require([Order(*pair) for pair in pairwise(sequences)], label)

    def minimize(self, expression: Objective) -> None:
        self._set_objective(expression, 1)

    def maximize(self, expression: Objective) -> None:
        self._set_objective(expression, -1)

    @checked("model.solve('auto', time_limit=60, progress=print)")
    def solve(
        self,
        solver: str = "auto",
        *,
        time_limit: float | None = None,
        formulation: str = "tight",
        sequences: Choice | None = None,
        sums: Choice | None = None,
        at_most_one: Choice | None = None,
        objective: Choice | None = None,
        jobs: int | None = None,
        progress: Callable[[Result[Solution]], object] | None = None,
        proof: PathLike | None = None,
    ) -> Result[Solution]:
        """Solve with `auto`, `highs`, `pysat`, `pysat:NAME`, `minisat+`, `gecode` or `run:COMMAND`.

        `progress` gets the best result so far, whenever its solution or its bound improves. `proof`
        names a file for a VeriPB proof of the result, about an OPB file that is written beside it.
        """
        solve_options = SolveOptions.of(solver, time_limit, jobs)
        form = Formulation.of(
            formulation,
            sequences=sequences,
            sums=sums,
            at_most_one=at_most_one,
            objective=objective,
        )
        best = Result[Ints](conflicts=0 if solve_options.solver.backend == Backend.AUTO else None)
        checker, searching = Checker(statement := self._statement()), solve_options
        if proof is None:
            note_unused(form, solve_options.solver)
        else:
            from pbenc.proofs import certify, tasks
            from pbenc.proofs.files import Files

            files, searching = Files.of(proof).checked(), certify.for_search(solve_options)

        def verified(result: Result[Ints]) -> Result[Solution]:
            own = result.map(lambda cells: cells[: len(statement.declared)])
            if own.solution is not None:
                checker.check(own.solution, own.cost)
            return own.times(statement.sign).map(self._solution)

        results = search(statement, checker, searching, form)
        with suspecting([*form.choices, *(entry.sums for entry in statement.entries)]):
            with keeping_workers(), closing(results):
                for result in results:
                    before, best = best, best.merged(result)
                    if progress and _standing(best) != _standing(before):
                        progress(verified(best))
            if proof is None:
                return verified(best)
            verified(best)
            notes = {"options": form.to_json()}
            task = partial(
                tasks.about_model,
                stated=lambda: (flatten(statement), notes, best),
                formulation=form,
            )
            return verified(certify.certified(best, files, task, solve_options))

    @checked("model.explain('auto', time_limit=60)")
    def explain(
        self, solver: str = "auto", *, time_limit: float | None = None, jobs: int | None = None
    ) -> Conflict | None:
        """A minimal set of the constraints that cannot all hold; None if there is a solution."""
        solve_options = SolveOptions.of(solver, time_limit, jobs)
        whole = replace(self._statement(), objective=None)

        def decide(entries: Sequence[Entry]) -> Status:
            if not solve_options.deadline.remaining:
                return Status.UNKNOWN
            checker = Checker(part := replace(whole, entries=entries))
            best = best_of(search(part, checker, solve_options, Formulation.TIGHT))
            if best.solution is not None:
                checker.check(best.solution[: len(part.declared)])
            return best.status

        with keeping_workers():
            if (status := decide(whole.entries)) == Status.UNKNOWN:
                raise SolverError("time ran out before it was known whether there is a solution")
            return find_conflict(self._entries, decide) if status == Status.INFEASIBLE else None

    @checked("model.solutions(10, solver='pysat')")
    def solutions(self, limit: int | None = None, *, solver: str = "pysat") -> Iterator[Solution]:
        """The distinct assignments of the cells, whatever the objective."""
        from pbenc.backends import sat

        if limit is not None and limit < 0:
            raise InputError(f"the limit must be 0 or more, not {limit}")
        chosen = SolverChoice.parse(solver)
        if chosen.backend != Backend.PYSAT:
            raise InputError(f"solutions are enumerated with pysat, not {solver}")
        statement = replace(self._statement(), objective=None)
        formula = own_formula(flatten(statement), Formulation.TIGHT)

        def every() -> Iterator[Ints]:
            for model in islice(sat.solutions(formula, chosen.sat_solver), limit):
                yield read_cells(formula.cell_literals, model)

        def verified() -> Iterator[Solution]:
            checker = Checker(statement)
            for found in in_child(every, Deadline()):
                if found is not None:
                    checker.check(found)
                    yield self._solution(found)

        return verified()

    def to_formula(
        self,
        *,
        formulation: str = "tight",
        sequences: Choice | None = None,
        sums: Choice | None = None,
        at_most_one: Choice | None = None,
        objective: Choice | None = None,
    ) -> Formula:
        form = Formulation.of(
            formulation,
            sequences=sequences,
            sums=sums,
            at_most_one=at_most_one,
            objective=objective,
        )
        return own_formula(self._spec(), form)

    @checked("model.write('week.opb')")
    def write(
        self,
        path: PathLike,
        *,
        formulation: str = "tight",
        sequences: Choice | None = None,
        sums: Choice | None = None,
        at_most_one: Choice | None = None,
        objective: Choice | None = None,
        long_header: bool = False,
        wcnf_2022: bool = False,
    ) -> None:
        """Write `.opb`, `.cnf`, `.wcnf` or `.mzn`. A file minimises, so a maximum is negated."""
        from pbenc.formats.models import write_spec

        form = Formulation.of(
            formulation,
            sequences=sequences,
            sums=sums,
            at_most_one=at_most_one,
            objective=objective,
        )
        notes = {"options": form.to_json()}
        write_spec(path, self._spec(), form, notes, Dialect(long_header, wcnf_2022))

    def _statement(self) -> Statement:
        parts = tuple(self._symbol_index), tuple(self._matrices), tuple(self._entries)
        return Statement(*parts, self._objective, self._sign, self._objective_source)

    def _spec(self) -> Spec:
        return flatten(self._statement())

    def _require(
        self, requirements: Iterable[Requirement], label: str | None, sums: Choice | None = None
    ) -> None:
        source = Source.here(label)
        self._entries += [Entry(requirement, source, sums) for requirement in requirements]

    def _literal_of(self, condition: Condition | bool | np.bool_) -> Literal:
        if not isinstance(condition, Condition):
            # Python gives a plain truth value for a comparison with a sum of nothing.
            if IDENTITY_WAS_TESTED.get():
                note(
                    f"this adds plain {condition}. Under not, and, or, all, any and in, == only "
                    "tells whether two cells are the same object; write ~, & and |, or add a list"
                )
            condition = Sum(self._symbol_index, constant=int(condition)) >= 1
        check_owner(self._symbol_index, condition.owner)
        test, passes = condition.literal
        if isinstance(test, Comparison):
            test.slack.check_direction(passes and not test.is_equality, -1)
        return condition.literal

    def _scoped_constraints(
        self,
        given: object,
        on: Sequences | None,
        encoding: Choice | None,
        strength: str,
        cyclic: bool,
    ) -> list[ScopedConstraint]:
        if isinstance(given, Sum | Cells):
            raise InputError(
                "a sum or a cell is no constraint; compare it, as in total <= 2 or cell == 'a'"
            )
        sequences = [] if on is None else sequences_of(self._symbol_index, on)
        constraint = as_constraint(given, cyclic, held := held_by(self._matrices, sequences))
        if on is None:
            raise InputError("say which cells the constraint is on, as in on=x.rows")
        check_alphabet(constraint, held, tuple(self._symbol_index))
        for table in (each for each in operands_of(constraint) if isinstance(each, Table)):
            for row in sequences:
                table.check_length(len(row))
        if callable(encoding):
            raise InputError(
                "on a sequence, encoding is nfa, dfa or grammar; "
                "give your own encoder as sequences= to solve, write or to_formula"
            )
        form = None if encoding is None else choice(Encoding, encoding), choice(Strength, strength)
        return [ScopedConstraint(constraint, row, *form) for row in sequences]

    def _solution(self, symbol_of_cell: Ints) -> Solution:
        return Solution(self._symbol_index, symbol_of_cell)

    def _set_objective(self, expression: Objective, sign: int) -> None:
        if not isinstance(expression, Sum):
            # Python's sum of nothing is 0.
            constant = None if isinstance(expression, bool | np.bool_) else whole(expression)
            if constant is None:
                given = shown(expression)
                raise InputError(f"an objective is a sum such as x.count('a'), not {given}")
            expression = Sum(self._symbol_index, constant=constant)
        check_owner(self._symbol_index, expression.owner)
        expression.total.check_direction(True, sign)
        self._objective, self._sign = (sign * expression).total, sign
        self._objective_source = Source.here(None)


def as_stated(model: Model) -> tuple[Spec, Statement]:
    """The model as plain data: flattened for the solvers, and as stated for the checker."""
    return model._spec(), model._statement()


def _flattened(given: object) -> Iterator[object]:
    """The constraints in lists, arrays or conjunctions, however these are nested."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, Combination) and given.operator == Operator.AND:
        given = given.parts
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Cells):
        for each in given:
            yield from _flattened(each)
    else:
        yield given


def _check_table(cells: int, symbols: int) -> None:
    """The domains are a table of every cell against every symbol of the model."""
    what = f"{cells:,} cells over {symbols:,} symbols take {{}} literals"
    check_limit("literals", max(cells, 1) * symbols, what, "Use fewer cells or symbols")


def _standing(result: Result[Ints]) -> tuple[object, ...]:
    return result.status, result.cost, result.bound
