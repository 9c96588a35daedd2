"""Encode one puzzle for regular.py with pbenc or CPMpy, and solve it with a SAT solver.

    python scripts/benchmarks/run_regular.py FILE TOOL SAT_SOLVER

FILE is a nonogram (.non), a pentomino instance (.dzn) or a rotating roster. It may also be 5x5, for
the small board of examples/pentominoes.py. Both tools get the same Regular constraints on minimal
DFAs. The script prints one line of JSON when the clauses are made, and another when they are solved
and the solution is checked.
"""

import json
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pysat.solvers import Solver
from worked_examples import nonogram, pentominoes, rotating

from pbenc import Automaton, Forbid, Model, Regular
from pbenc.arrays import Ints
from pbenc.compiler.compile import read_cells


class Puzzle(NamedTuple):
    """A puzzle over cells with integer values, stated independently of either tool.

    Each item of `words` is a sequence of cells and the DFA that must accept it. Each item of
    `counts` is a set of cells, a value, and the number of those cells that must take the value.
    """

    domains: list[range]
    words: list[tuple[Ints, Automaton]]
    counts: list[tuple[Ints, int, int]]


def read_nonogram(text: str) -> Puzzle:
    rows, columns = nonogram.read_clues(text)
    grid = np.arange(len(rows) * len(columns)).reshape(len(rows), -1)
    automata = (Automaton.from_regex(nonogram.line_regex(runs), [0, 1]) for runs in rows + columns)
    words = zip([*grid, *grid.T], map(Automaton.minimize, automata), strict=True)
    return Puzzle([range(2)] * grid.size, list(words), [])


def tiling(width: int, height: int, tiles: list[Automaton]) -> Puzzle:
    domains = pentominoes.row_domains(width, len(tiles)) * height
    return Puzzle(domains, [(np.arange(len(domains)), tile.minimize()) for tile in tiles], [])


def read_rotating(text: str) -> Puzzle:
    """State a rotating roster as a Regular constraint that is not cyclic.

    CPMpy has no cyclic Regular, so both tools get the sequence followed by its own first days.
    """
    instance = rotating.read_instance(text)
    shifts, days = [rotating.OFF, *instance.demand], len(next(iter(instance.demand.values())))
    forbid, ring = Forbid(" | ".join(rotating.patterns(instance))), np.arange(instance.weeks * days)
    named = forbid.automaton([shifts]).minimize()
    moves = [(source, shifts.index(str(s)), target) for source, s, target in named.transitions()]
    ends = (np.flatnonzero(is_end).tolist() for is_end in (named.is_start, named.is_final))
    dfa = Automaton.from_transitions(moves, *ends).minimize()
    cells = np.resize(ring, len(ring) + (forbid.longest_match([shifts]) or 1) - 1)
    counts = [
        (ring[day::days], shifts.index(shift), wanted[day])
        for shift, wanted in instance.demand.items()
        for day in range(days)
    ]
    return Puzzle([range(len(shifts))] * len(ring), [(cells, dfa)], counts)


class Deferred(Solver):  # type: ignore[misc]
    """A SAT solver that buffers clauses until `solve`, to time encoding and solving separately."""

    def __init__(self, name: str) -> None:
        super().__init__(name, use_timer=True)
        self.began, self.clauses = time.perf_counter(), list[list[int]]()

    def add_clause(self, clause: list[int]) -> None:
        self.clauses.append(clause)

    def append_formula(self, clauses: Iterable[list[int]]) -> None:
        self.clauses += clauses

    def solve(self, assumptions: Iterable[int] = ()) -> bool:
        seconds = time.perf_counter() - self.began
        variables = len({abs(literal) for clause in self.clauses for literal in clause})
        report(variables=variables, clauses=len(self.clauses), encode=seconds)
        began = time.perf_counter()
        self.solver.append_formula(self.clauses)
        is_found = self.solver.solve()
        self.seconds = time.perf_counter() - began
        return is_found


def as_model(puzzle: Puzzle) -> Model:
    model, numbers = Model(), range(max(domain.stop for domain in puzzle.domains))
    x = model.sequence(len(puzzle.domains), numbers, puzzle.domains)
    for cells, dfa in puzzle.words:
        model.add(Regular(dfa), on=x[cells])
    model.add(x[cells].count(number) == times for cells, number, times in puzzle.counts)
    return model


def with_pbenc(puzzle: Puzzle, sat: Deferred) -> list[int]:
    formula = as_model(puzzle).to_formula()
    sat.append_formula(formula.clauses())
    sat.solve()
    return read_cells(formula.cell_literals, np.array([0, *sat.get_model()]) > 0).tolist()


def with_cpmpy(puzzle: Puzzle, sat: Deferred) -> list[int]:
    import cpmpy

    def variable(domain: range) -> Any:
        return cpmpy.boolvar() if domain == range(2) else cpmpy.intvar(domain[0], domain[-1])

    solver = cpmpy.SolverLookup.get("pysat")
    solver.pysat_solver = sat
    x = cpmpy.cpm_array(list(map(variable, puzzle.domains)))
    for cells, dfa in puzzle.words:
        finals = np.flatnonzero(dfa.is_final).tolist()
        solver.add(cpmpy.Regular(x[cells], list(dfa.transitions()), 0, finals))
    solver.add([cpmpy.Count(x[cells], number) == times for cells, number, times in puzzle.counts])
    solver.solve()
    return [int(cell.value()) for cell in x]


def report(**figures: float) -> None:
    print(json.dumps(figures), flush=True)


def read_puzzle(path: Path) -> Puzzle:
    if path.name == "5x5":
        return tiling(*pentominoes.small())
    if path.suffix == ".dzn":
        return tiling(*pentominoes.read_instance(path.read_text()))
    return (read_nonogram if path.suffix == ".non" else read_rotating)(path.read_text())


TOOLS: dict[str, Callable[[Puzzle, Deferred], list[int]]] = {
    "pbenc": with_pbenc,
    "CPMpy": with_cpmpy,
}


def main(path: Path, tool: str, sat_solver: str) -> None:
    puzzle = read_puzzle(path)
    if tool == "CPMpy":
        import cpmpy  # noqa: F401
    values = np.array(TOOLS[tool](puzzle, sat := Deferred(sat_solver)))
    is_legal = all(dfa.accepts(values[cells].tolist()) for cells, dfa in puzzle.words)
    if not is_legal or any(
        (values[cells] == n).sum() != times for cells, n, times in puzzle.counts
    ):
        raise SystemExit(f"{tool} has a wrong solution for {path}")
    report(solve=sat.seconds)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3])
