"""The model that users build: cells, constraints on them, and an objective."""

import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf, prod
from operator import length_hint
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pbenc.arguments import checked, refusal, shown, whole
from pbenc.backends.guidance import Guidance
from pbenc.backends.options import Backend, SolveOptions, SolverChoice
from pbenc.cnf.functions import Choice, encoder_for
from pbenc.cnf.registry import SumEncoder
from pbenc.compiler.compile import own_formula
from pbenc.compiler.constraints import SequenceConstraint
from pbenc.compiler.costs import check_has_costs
from pbenc.compiler.formula import Formula
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.language import Encoding
from pbenc.compiler.model import Spec
from pbenc.compiler.status import Status
from pbenc.errors import InputError, SolverError, nearest, note
from pbenc.files import PathLike
from pbenc.formats.dialect import Dialect
from pbenc.languages.domains import Domains, Symbol, alphabet, check_length, domain_mask, named_in
from pbenc.languages.operators import OnWholeSequences, note_if_dropped
from pbenc.modelling.cells import Cells
from pbenc.modelling.check import Checker
from pbenc.modelling.comparisons import Conditions
from pbenc.modelling.conflicts import Conflict, find_conflict
from pbenc.modelling.declarations import Declarations, Matrix
from pbenc.modelling.describe import described, summary
from pbenc.modelling.flatten import flatten
from pbenc.modelling.hints import Hint, read_hint
from pbenc.modelling.holds import conditions_of, has_all_different
from pbenc.modelling.requirements import (
    Assumptions,
    Constraint,
    assumed,
    is_condition,
    one_by_one,
    requirement_of,
)
from pbenc.modelling.scopes import (
    Sequences,
    is_one_sequence,
    numbers_of,
    scoped_constraints,
    sequences_of,
)
from pbenc.modelling.solution import Solution
from pbenc.modelling.solve import search, solutions, solve
from pbenc.modelling.sources import Source
from pbenc.modelling.statement import Entry, Order, Requirement, Restriction, Statement
from pbenc.modelling.sums import IDENTITY_WAS_TESTED, Sum
from pbenc.modelling.terms import Cost, DeepState, Total, Weighted
from pbenc.runtime.result import Deadline, Result, best_of
from pbenc.runtime.workers.pool import keeping_workers
from pbenc.size_limits import check_limit

if TYPE_CHECKING:
    from pbenc.modelling.incremental import IncrementalSolver

# Type checkers take Python's `sum` of sums for a possible 0.
Objective = Sum | Cells | typing.Literal[0]


class Model:
    """Cells that each take one symbol, under constraints on sequences, conditions and sums."""

    def __init__(self) -> None:
        self._symbol_index: dict[Symbol, int] = {}
        self._history: list[Declarations] = []
        self._history.append(Declarations(self._history, self._symbol_index))
        self._entries: list[Entry] = []
        self._objective: Total | None = None
        self._objective_source: Source | None = None
        self._sign = 1
        self._precision: float | None = None
        IDENTITY_WAS_TESTED.set(False)

    def __repr__(self) -> str:
        return f"<Model: {summary(self._statement())}>"

    def __str__(self) -> str:
        return described(self._statement())

    def __getstate__(self) -> dict[str, Any]:
        return DeepState(vars(self), self._statement().parts)

    def copy(self) -> "Model":
        """A model that goes on from here by itself. The cells made so far serve in both."""
        other = Model.__new__(Model)
        vars(other).update(vars(self))
        other._symbol_index, other._history = dict(self._symbol_index), self._history[:]
        other._entries = self._entries[:]
        return other

    __copy__ = copy
    __iadd__ = refusal("a Model has no +=; write model.add(condition)")

    @checked("model.matrix(4, 7, ['day', 'off'])")
    def matrix(
        self,
        rows: int,
        length: int,
        symbols: Iterable[Symbol],
        domains: Domains | None = None,
        *,
        name: str | None = None,
    ) -> Cells:
        """`rows` sequences of `length` cells. `domains` narrows each position, in every row."""
        if rows < 0:
            raise InputError(f"the rows must be a whole number, 0 or more, not {rows!r}")
        return self._declare((int(rows), int(length)), symbols, domains, name)

    @checked("model.sequence(7, ['day', 'off'])")
    def sequence(
        self,
        length: int,
        symbols: Iterable[Symbol],
        domains: Domains | None = None,
        *,
        name: str | None = None,
    ) -> Cells:
        return self._declare((int(length),), symbols, domains, name)

    def restrict(
        self, cells: Cells | Iterable[Cells], *symbols: Symbol, label: str | None = None
    ) -> None:
        """Narrow the domains of these cells to `symbols`."""
        owner, numbers = self._owner, numbers_of(self._owner, cells).ravel()
        owner, indices = Cells(owner, numbers).indices_of(symbols)
        self._owner.check_includes(owner)
        self._require([Restriction(numbers, indices)], label)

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
        """Add a condition, or a constraint such as a Grammar `on` one sequence or several.

        A list of constraints adds each. With no `encoding`, a grammar becomes an NFA where its
        predicted size is practical. For a condition, `encoding` is an encoder of sums. `explain`
        shows the `label`.
        """
        note_if_dropped(constraint)
        is_for_graphs = encoding in tuple(Encoding)
        ignored = [f"encoding={encoding!r}"] * is_for_graphs
        sums = None if is_for_graphs else encoding
        ignored += [f"strength={strength!r}"] * (strength != "strong")
        on = list(on) if isinstance(on, Iterator) else on
        for each in one_by_one(constraint):
            if has_all_different(each):
                conditions: Sequence[Any] = conditions_of(self._owner, each, on, cyclic)
            elif not is_condition(each):
                scoped = scoped_constraints(self._owner, each, on, cyclic, encoding, strength)
                self._require(scoped, label)
                continue
            elif on is not None or cyclic:
                raise InputError("a condition names its own cells, and takes no 'on' or 'cyclic'")
            else:
                conditions = [each]
            while ignored:
                note(f"{ignored.pop(0)} is ignored: it is for a Grammar, Regular, Forbid or Table")
            if sums is not None:
                encoder_for(SumEncoder, sums)
            self._require([requirement_of(self._owner, c) for c in conditions], label, sums)
        IDENTITY_WAS_TESTED.set(False)

    @checked("model.holds(Regular('a* b*'), on=x)", but=("constraint", "on"))
    def holds(self, constraint: OnWholeSequences, on: Sequences, *, cyclic: bool = False) -> Any:
        """The condition that a sequence keeps to the constraint; for several, one for each.

        It posts nothing. It is encoded by the constraint's DFA, so that must be within the limits.
        """
        on = list(on) if isinstance(on, Iterator) else on
        conditions = conditions_of(self._owner, constraint, on, cyclic)
        return conditions[0] if is_one_sequence(on) else Conditions(np.array(conditions, object))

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

        For several sequences that is their total. It may be minimised or bounded above, and used
        in any way if each word has only one cost.
        """
        owner, costs, weighted = self._owner, list[Cost](), dict[object, Weighted]()
        for scoped in scoped_constraints(owner, constraint, on, cyclic, encoding, strength):
            check_has_costs(
                stated := cast(SequenceConstraint, scoped.constraint), len(scoped.cells)
            )
            domains = owner.domains_of(scoped.cells)
            costs.append(Cost(scoped, weighted.setdefault(domains, Weighted(stated, domains))))
        self._require(costs, label)
        return Sum(owner, parts=[(1, Sum(owner, cost, magnitude=1)) for cost in costs])

    def order(self, rows: Sequences, *, label: str | None = None) -> None:
        """Make each row lexicographically at most the next, symbols ranking as first declared."""
        sequences = sequences_of(self._owner, rows)
        if len(set(map(len, sequences))) > 1:
            raise InputError("only rows of one length can be ordered")
        self._require([Order(*pair) for pair in pairwise(sequences)], label)

    @checked("model.minimize(x.score(table), precision=1e-6)", but=["expression"])
    def minimize(self, expression: Objective, *, precision: float | None = None) -> None:
        """With a `precision`, each weight is rounded to a multiple of it, and may be a decimal."""
        self._set_objective(expression, 1, precision)

    @checked("model.maximize(x.score(table), precision=1e-6)", but=["expression"])
    def maximize(self, expression: Objective, *, precision: float | None = None) -> None:
        self._set_objective(expression, -1, precision)

    @checked("model.solve('auto', time_limit=60, progress=print)", but=["assume", "hint"])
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
        assume: Assumptions = None,
        hint: Hint | None = None,
        seed: int | None = None,
    ) -> Result[Solution]:
        """Solve with `auto`, `highs`, `pysat`, `pysat:NAME`, `minisat+`, `gecode` or `run:COMMAND`.

        `progress` gets the best result so far, whenever its solution or its bound improves. `proof`
        names a file for a VeriPB proof of the result, about an OPB file that is written beside it.
        The conditions in `assume` hold for this solve alone. `hint` is where the search starts.
        """
        solve_options = SolveOptions.of(solver, time_limit, jobs)
        form = Formulation.of(
            formulation,
            sequences=sequences,
            sums=sums,
            at_most_one=at_most_one,
            objective=objective,
        )
        if not 0 <= (seed or 0) < 2**31:
            raise InputError(f"the seed must be from 0 to 2^31 - 1, not {seed}")
        guidance, query = Guidance(int(seed or 0), read_hint(self._owner, hint)), self.copy()
        query._require([requirement_of(self._owner, each) for each in assumed(assume)], None)
        return solve(query._statement(), solve_options, form, guidance, progress, proof)

    @checked("model.incremental('pysat')")
    def incremental(
        self,
        solver: str = "pysat",
        *,
        formulation: str = "tight",
        sequences: Choice | None = None,
        sums: Choice | None = None,
        at_most_one: Choice | None = None,
    ) -> "IncrementalSolver":
        """A SAT solver in this process, which keeps its clauses from one query to the next."""
        from pbenc.modelling.incremental import IncrementalSolver

        form = Formulation.of(formulation, sequences=sequences, sums=sums, at_most_one=at_most_one)
        name = _sat_solver(solver, "incremental queries are answered")
        if name.startswith("kissat"):
            raise InputError(f"{solver} takes no assumptions; choose another, such as pysat")
        return IncrementalSolver(self._statement(), name, form)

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
    def solutions(
        self, limit: int | None = None, *, solver: str = "pysat", time_limit: float | None = None
    ) -> Iterator[Solution]:
        """The distinct assignments of the cells, whatever the objective.

        If time runs out before all are known, they end with a warning.
        """
        if limit is not None and limit < 0:
            raise InputError(f"the limit must be 0 or more, not {limit}")
        deadline, name = Deadline.after(time_limit), _sat_solver(solver, "solutions are enumerated")
        return solutions(replace(self._statement(), objective=None), name, limit, deadline)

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
        notes = (statement := self._statement()).notes(form)
        write_spec(path, flatten(statement), form, notes, Dialect(long_header, wcnf_2022))

    @property
    def _owner(self) -> Declarations:
        return self._history[-1]

    def _declare(
        self,
        shape: tuple[int, ...],
        symbols: Iterable[Symbol],
        domains: Domains | None,
        name: str | None,
    ) -> Cells:
        check_length(length := shape[-1])
        first, index = self._owner.cells, self._symbol_index
        cells = first + prod(shape)
        check_limit("cells", cells, "the model has {} cells")
        # A range may be too long even to list.
        _check_table(cells, length_hint(symbols))
        letters = alphabet(symbols)
        new = [symbol for symbol in letters if symbol not in index]
        _check_table(cells, len(index) + len(new))
        known = set(letters)
        for symbol in named_in(domains):
            if symbol not in known:
                raise InputError(f"{symbol!r} is not among the symbols{nearest(symbol, letters)}")
        mask = domain_mask(letters, length, domains)
        for symbol in new:
            index[symbol] = len(index)
        name = name or f"x{self._owner.number or ''}"
        matrix = Matrix(name, first, shape, letters, mask, Source.here(None))
        self._history.append(Declarations(self._history, index, matrix))
        return Cells(self._owner, matrix.numbers)

    def _statement(self) -> Statement:
        parts = self._owner, tuple(self._entries)
        return Statement(
            *parts, self._objective, self._sign, self._objective_source, self._precision
        )

    def _spec(self) -> Spec:
        return flatten(self._statement())

    def _require(
        self, requirements: Iterable[Requirement], label: str | None, sums: Choice | None = None
    ) -> None:
        source = Source.here(label)
        self._entries += [Entry(requirement, source, sums) for requirement in requirements]

    def _set_objective(self, expression: Objective, sign: int, precision: float | None) -> None:
        if isinstance(expression, Cells) and not expression.shape:
            expression = +expression
        if not isinstance(expression, Sum):
            # Python's sum of nothing is 0.
            constant = None if isinstance(expression, bool | np.bool_) else whole(expression)
            if constant is None:
                given = shown(expression)
                raise InputError(f"an objective is a sum such as x.count('a'), not {given}")
            expression = Sum(self._owner, constant=constant)
        self._owner.check_includes(expression.owner)
        if precision is None and not expression.is_whole:
            raise InputError(
                "the objective has weights that are not whole numbers; say what to round them to, "
                f"as in model.{'minimize' if sign > 0 else 'maximize'}(total, precision=1e-6)"
            )
        if precision is not None and not 0 < (precision := float(precision)) < inf:
            raise InputError(f"precision must be above 0, such as 1e-6, not {precision}")
        signed = sign * expression
        total = signed.total if precision is None else signed.decimals.rounded(precision)
        total.check_direction(True, 1)
        self._objective, self._sign, self._precision = total, sign, precision
        self._objective_source = Source.here(None)


def as_stated(model: Model) -> tuple[Spec, Statement]:
    """The model as plain data: flattened for the solvers, and as stated for the checker."""
    return model._spec(), model._statement()


def _sat_solver(solver: str, purpose: str) -> str:
    chosen = SolverChoice.parse(solver, is_local=False)
    if chosen.backend != Backend.PYSAT:
        raise InputError(f"{purpose} with pysat, not {solver}")
    return chosen.sat_solver


def _check_table(cells: int, symbols: int) -> None:
    """The domains are a table of every cell against every symbol of the model."""
    what = f"{cells:,} cells over {symbols:,} symbols take {{}} literals"
    check_limit("literals", max(cells, 1) * symbols, what, "Use fewer cells or symbols")
