"""Choosing a solver by name, and running a formula or a model on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

from encoders.arrays import Bools, Ints
from pbenc.errors import InputError
from pbenc.solvers.result import Deadline, Result
from pbenc.solvers.workers.pool import in_child
from pbenc.spec.compile import compile_spec, read_cells
from pbenc.spec.formula import Formula
from pbenc.spec.model import Spec
from pbenc.spec.tight import Formulation


class Backend(StrEnum):
    AUTO = "auto"
    PYSAT = "pysat"
    MINISAT_PLUS = "minisat+"
    GECODE = "gecode"
    HIGHS = "highs"


@dataclass(frozen=True)
class SolverChoice:
    backend: Backend
    sat_solver: str = ""

    @staticmethod
    def parse(name: str, is_local: bool = True) -> "SolverChoice":
        """From a name such as `pysat:glucose4`. One that runs here must be installed."""
        family, colon, sat_solver = name.partition(":")
        if family not in tuple(Backend) or (colon and family != Backend.PYSAT):
            known = "auto, pysat, pysat:NAME, minisat+, gecode, highs"
            raise InputError(f"unknown solver {name!r}: choose from {known}")
        if family == Backend.PYSAT:
            from pbenc.solvers.oracle import resolve

            sat_solver = resolve(sat_solver)
        elif family == Backend.MINISAT_PLUS and is_local:
            from pbenc.solvers import minisatplus

            minisatplus.locate()
        elif family == Backend.GECODE and is_local:
            from pbenc.solvers import gecode

            gecode.locate()
        return SolverChoice(Backend(family), sat_solver)


def search_formula(
    formula: Formula, solver: SolverChoice, deadline: Deadline
) -> Iterator[Result[Bools]]:
    """On PySAT or MiniSat+. While there is no news, an empty result comes at every tick."""
    if solver.backend == Backend.MINISAT_PLUS:
        from pbenc.solvers import minisatplus

        yield from minisatplus.search(formula, deadline)
    else:
        from pbenc.solvers import sat

        for result in in_child(lambda: sat.search(formula, solver.sat_solver), deadline):
            yield Result() if result is None else result


def search_spec(
    spec: Spec, solver: SolverChoice, formulation: Formulation, deadline: Deadline
) -> Iterator[Result[Ints]]:
    """On PySAT, MiniSat+ or Gecode. A solution holds the symbol of each cell."""
    if solver.backend == Backend.GECODE:
        from pbenc.solvers import gecode

        yield from gecode.search(spec, deadline)
        return
    # Compiling can take long too, so it runs where the deadline can stop it.
    for formula in in_child(lambda: [compile_spec(spec, formulation)], deadline):
        if formula is None:
            yield Result()
            continue
        for result in search_formula(formula, solver, deadline):
            yield result.map(partial(read_cells, formula.cell_literals))
