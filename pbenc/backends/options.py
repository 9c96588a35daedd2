"""Choosing a solver by name, and running a formula or a model on it."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from pbenc.arrays import Bools, Ints
from pbenc.backends.guidance import NO_GUIDANCE, Guidance
from pbenc.backends.plain import restored
from pbenc.backends.selection import Selection
from pbenc.compiler.compile import compile_spec, read_cells
from pbenc.compiler.excess import without_excess
from pbenc.compiler.formula import Formula
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec
from pbenc.errors import InputError
from pbenc.files import find_program
from pbenc.runtime.failures import FailureNotes
from pbenc.runtime.result import Deadline, Result
from pbenc.runtime.workers.pool import available_cores, in_child, preload

if TYPE_CHECKING:
    from pbenc.backends.competition import Command
    from pbenc.backends.inputs import Flat


class Backend(StrEnum):
    AUTO = "auto"
    PYSAT = "pysat"
    MINISAT_PLUS = "minisat+"
    GECODE = "gecode"
    HIGHS = "highs"
    RUN = "run"

    @property
    def reads_clauses(self) -> bool:
        """Whether a model must be compiled to a formula for this back end."""
        return self in (Backend.PYSAT, Backend.MINISAT_PLUS, Backend.RUN)

    @property
    def looks_for_rows(self) -> bool:
        """Whether this back end detects the rows of a model.

        In a multi-day problem it takes the days for rows. Symmetry breaking on each person's whole
        sequence would prevent that.
        """
        return self in (Backend.AUTO, Backend.HIGHS)

    @staticmethod
    def of(solver: str) -> "Backend":
        return Backend(solver.partition(":")[0])


@dataclass(frozen=True)
class SolverChoice:
    backend: Backend
    sat_solver: str = ""
    command: "Command | None" = None
    selection: Selection = field(default_factory=Selection)

    @staticmethod
    def parse(
        name: str, is_local: bool = True, more_searches: Sequence[str] = ()
    ) -> "SolverChoice":
        """Parse a name such as `pysat:glucose4`. If `is_local`, check that it is installed.

        `more_searches` names those that the caller adds to the table of searches.
        """
        family, colon, detail = name.partition(":")
        with_detail = Backend.AUTO, Backend.PYSAT, Backend.RUN
        if family not in (with_detail if colon else tuple(Backend)):
            known = "auto, pysat, pysat:NAME, minisat+, gecode, highs, run:COMMAND"
            raise InputError(f"unknown solver {name!r}: choose from {known}")
        backend = Backend(family)
        if backend == Backend.AUTO and colon:
            from pbenc.backends.searches import SEARCHES

            names = [*(search.name for search in SEARCHES), *more_searches]
            return SolverChoice(backend, selection=Selection.parse(detail, names))
        if backend == Backend.PYSAT:
            from pbenc.backends.oracle import resolve

            return SolverChoice(backend, resolve(detail))
        if backend.reads_clauses:
            from pbenc.backends.competition import MINISAT_PLUS, Command

            command = Command.parse(detail) if backend == Backend.RUN else MINISAT_PLUS
            if is_local and backend == Backend.RUN:
                command.check_installed()
            elif is_local:
                find_program(backend, package=backend)
            return SolverChoice(backend, command=command)
        if backend == Backend.GECODE and is_local:
            from pbenc.backends import gecode

            gecode.locate()
        return SolverChoice(backend)

    def check_takes_formulas(self) -> None:
        if self.backend == Backend.GECODE:
            raise InputError("gecode takes rosters and models, not formulas; choose another solver")


@dataclass(frozen=True)
class SolveOptions:
    """A solver, a number of cores, and one deadline for all the problems of a solve."""

    solver: SolverChoice = SolverChoice(Backend.AUTO)
    deadline: Deadline = field(default_factory=Deadline)
    jobs: int = field(default_factory=available_cores)
    notes: FailureNotes = field(default_factory=FailureNotes, compare=False)

    @staticmethod
    def of(
        solver: str, time_limit: float | None, jobs: int | None, more_searches: Sequence[str] = ()
    ) -> "SolveOptions":
        if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
            raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
        deadline = Deadline.after(time_limit)
        chosen = SolverChoice.parse(solver, more_searches=more_searches)
        return SolveOptions(chosen, deadline, jobs or available_cores())

    def race(self, given: "Flat") -> Generator[Result[Any], None, None]:
        from pbenc.backends.searches import SEARCHES
        from pbenc.backends.state import State

        state = State(SEARCHES, self.solver.backend, self.jobs, self.solver.selection)
        return state.race(given, self.deadline, self.notes)


def search_formula(formula: Formula, solve_options: SolveOptions) -> Iterator[Result[Bools]]:
    """Solve a formula. A result is yielded at every tick, even if nothing has changed."""
    solver = solve_options.solver
    if solver.command:
        from pbenc.backends import competition

        return competition.search(formula, solver.command, solve_options.deadline)
    solver.check_takes_formulas()
    from pbenc.backends.inputs import FlatFormula

    return solve_options.race(FlatFormula(formula, sat_solver=solver.sat_solver))


def search_spec(
    spec: Spec,
    solve_options: SolveOptions,
    formulation: Formulation,
    guidance: Guidance = NO_GUIDANCE,
    has_rows: bool = False,
) -> Generator[Result[Ints], None, None]:
    """Like `search_formula`, for a model. A solution holds the symbol of each cell."""
    solver, deadline = solve_options.solver, solve_options.deadline
    if solver.backend in (Backend.AUTO, Backend.HIGHS, Backend.PYSAT):
        from pbenc.backends.inputs import FlatModel

        if not has_rows:
            preload(["pbenc.backends.sat", "pbenc.backends.maxsat"])
        yield from solve_options.race(
            FlatModel(spec, formulation, guidance, has_rows=has_rows, sat_solver=solver.sat_solver)
        )
    elif solver.backend == Backend.GECODE:
        from pbenc.backends import gecode

        yield from gecode.search(spec, deadline)
    else:
        # Compiling can take long too, so it runs where the deadline can stop it.
        for formula in in_child(
            lambda: [guidance.applied_to(compile_spec(without_excess(spec), formulation))], deadline
        ):
            if formula is None:
                yield Result()
                continue
            for result in search_formula(formula, solve_options):
                yield restored(spec, result.map(partial(read_cells, formula.cell_literals)))
