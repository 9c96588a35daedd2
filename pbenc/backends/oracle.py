"""One incremental interface to all PySAT solvers, which works around the features each lacks."""

from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

import numpy as np
from pysat.solvers import Solver, SolverNames

from pbenc.arrays import Bools
from pbenc.cnf.blocks import Clauses
from pbenc.compiler.formula import Formula, to_cnf
from pbenc.errors import InputError, SolverError, nearest

DEFAULT_SOLVER = "cadical195"
# Following a hint takes at most this many calls, each with this conflict budget.
HINT_ROUNDS, HINT_BUDGET = 200, 2_000


def resolve(name: str) -> str:
    """Return PySAT's own name for a solver. A family name such as `cadical` is accepted."""
    aliases = {
        alias: solver
        for solver, names in vars(SolverNames).items()
        if not solver.startswith("_")
        for alias in (solver, *names)
    }
    aliases |= {"": DEFAULT_SOLVER, "cadical": DEFAULT_SOLVER}
    aliases |= {"glucose": "glucose42", "minisat": "minisat22"}
    if name.lower() not in aliases:
        hint = nearest(name, aliases) or f": choose from {', '.join(sorted(set(aliases.values())))}"
        raise InputError(f"unknown PySAT solver {name!r}{hint}")
    solver = aliases[name.lower()]
    if solver == "cryptosat" and find_spec("pycryptosat") is None:
        raise SolverError("CryptoMiniSat is not installed: pip install pycryptosat")
    # PySAT's constructor does not accept every name under which it lists a solver.
    names = getattr(SolverNames, solver)
    return solver if solver in names else names[-1]


def has_budget(name: str) -> bool:
    """Whether the solver supports a conflict budget."""
    return not name.startswith("kissat") and name not in ("lingeling", "cryptominisat5")


def truth_table(model: Sequence[int], variables: int) -> Bools:
    """Convert a list of literals to `is_true[v]`, for the variables 1 to `variables`."""
    literals = np.array(model, np.int64)
    is_true = np.zeros(variables + 1, bool)
    is_true[literals[(literals > 0) & (literals <= variables)]] = True
    return is_true


class Oracle:
    """A SAT solver for a formula to which clauses may be added between calls."""

    def __init__(self, formula: Formula, name: str) -> None:
        cnf = to_cnf(formula)
        self.name, self.top = name, max(cnf.variables, 1)
        self.groups, self.sums = cnf.groups, formula.sums
        self._variables = formula.variables
        self._blocks = [block for block in cnf.blocks if isinstance(block, Clauses)]
        # Kissat ignores assumptions and is not incremental, so it is reloaded for each call.
        self._is_incremental = not name.startswith("kissat")
        self.has_budget = has_budget(name)
        self._solver: Any = self._load() if self._is_incremental else None
        if formula.hint and self.has_budget:
            self._start_near(list(formula.hint))

    @property
    def conflicts(self) -> int | None:
        has_statistics = self._is_incremental and self.name != "cryptominisat5"
        return self._solver.accum_stats()["conflicts"] if has_statistics else None

    def add(self, clauses: Sequence[Sequence[int]]) -> None:
        if self._is_incremental:
            self._solver.append_formula(clauses)
        else:
            self._blocks.append(Clauses.from_lists(clauses))

    def prefer(self, literals: list[int]) -> None:
        """Set the phases of these literals, if the solver supports that."""
        if self.has_budget:
            with suppress(NotImplementedError):
                self._solver.set_phases(literals)

    def solve(self, assumptions: list[int], budget: int | None = None) -> bool | None:
        """Return whether the formula is satisfiable, or None if the conflict `budget` ran out."""
        if not self._is_incremental:
            self._solver = self._load()
            self._solver.append_formula([[literal] for literal in assumptions])
            return self._solver.solve()
        if budget is None or not self.has_budget:
            return self._solver.solve(assumptions=assumptions)
        self._solver.conf_budget(budget)
        return self._solver.solve_limited(assumptions=assumptions)

    def model(self) -> Bools:
        """After a satisfiable answer: `is_true[v]` for the formula's own variables."""
        return truth_table(self.literals(), self._variables)

    def literals(self) -> list[int]:
        """After a satisfiable answer: the true literals, in the order of their variables."""
        return self._solver.get_model()

    def core(self) -> list[int]:
        """After an unsatisfiable answer: assumptions that cannot all hold."""
        return self._solver.get_core() or []

    def close(self) -> None:
        self._solver.delete()

    def _start_near(self, literals: list[int]) -> None:
        """Assume the literals, drop each core, and take the phases from the solution that follows.

        The literals' own phases would not do, as auxiliary variables may be decided before them.
        """
        for _ in range(HINT_ROUNDS):
            answer = self.solve(literals, HINT_BUDGET)
            if answer is not False or not (core := set(self.core())):
                break
            literals = [literal for literal in literals if literal not in core]
        self.prefer(self.literals() if answer else literals)

    def _load(self) -> Any:
        solver = Solver(name=self.name)
        # Some solvers crash on a formula with no clause.
        solver.add_clause([1, -1])
        add_clause = solver.solver.add_clause
        for block in self._blocks:
            for clause in block:
                add_clause(clause)
        return solver
