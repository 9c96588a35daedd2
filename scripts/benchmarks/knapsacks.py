"""Compare our default clauses for sums with PySAT's and Pindakaas's, on one solver, as Markdown.

    python scripts/benchmarks/knapsacks.py [--encoders NAME...] [--seeds FIRST STOP]

A run's time is the CPU time from the weights to the verdict, so it includes encoding. PySAT takes
plain terms. Pindakaas is told of the groups: each cell's weight is one of its integer variables.
"""

import argparse
import multiprocessing
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, combinations, product
from multiprocessing.connection import Connection, wait
from statistics import geometric_mean
from typing import Any, NamedTuple

import pindakaas
from knapsack_models import FAMILIES, Family, Knapsack
from measure import machine, show
from pysat.pb import EncType, PBEnc
from pysat.solvers import Solver

from pbenc.experiments.tables import Cell, Table

Clauses = list[list[int]]


class Run(NamedTuple):
    """With no verdict, the seconds are the limit."""

    verdict: bool | None
    seconds: float


def with_pbenc(sums: str, knapsack: Knapsack) -> Clauses:
    return knapsack.model().to_formula(sums=sums).clauses()


def cells_of(knapsack: Knapsack) -> tuple[Clauses, Clauses]:
    """The variables of each cell, and the clauses that make exactly one of them true."""
    items = len(knapsack.weights[0][0])
    cells = [[n * items + k + 1 for k in range(items)] for n in range(len(knapsack.weights[0]))]
    return cells, cells + [[-a, -b] for cell in cells for a, b in combinations(cell, 2)]


def with_pysat(name: str, knapsack: Knapsack) -> Clauses:
    """Each cell's least weight is subtracted first, as a careful user would."""
    cells, clauses = cells_of(knapsack)
    top = cells[-1][-1]
    for table, capacity in zip(*knapsack, strict=True):
        weights = (weight - min(own) for own in table for weight in own)
        terms = [term for term in zip(chain(*cells), weights, strict=True) if term[1]]
        literals, positive = map(list, zip(*terms, strict=True))
        bound = capacity - sum(map(min, table))
        encoded = PBEnc.leq(literals, positive, bound, top, encoding=getattr(EncType, name))
        clauses, top = clauses + encoded.clauses, max(top, encoded.nv)
    return clauses


def with_pindakaas(name: str, knapsack: Knapsack) -> Clauses:
    cells, clauses = cells_of(knapsack)
    cnf = pindakaas.CNF()
    variables: list[Any] = [None, *cnf.new_vars(cells[-1][-1])]

    def weight_of(cell: list[int], weights: list[int]) -> Any:
        having = defaultdict(list)
        for variable, weight in zip(cell, weights, strict=True):
            having[weight].append(variables[variable])
        literals = []
        for _, own in sorted(having.items()):
            literals.append(cnf.new_var() if own[1:] else own[0])
            if own[1:]:
                for clause in [~literals[-1], *own], *([~each, literals[-1]] for each in own):
                    cnf.add_clause(clause)
        return cnf.int_var_from_direct_literals(sorted(having), literals)

    for table, capacity in zip(*knapsack, strict=True):
        total = sum(map(weight_of, cells, table))
        cnf.add_encoding(total <= capacity, getattr(pindakaas.Encoder, name.upper()))
    return clauses + [list(map(int, clause)) for clause in cnf.clauses()]


_OF_PBENC = "auto mdd sequential totalizer pysat"
_OF_PYSAT = "bdd seqcounter sortnetwrk adder binmerge watchdog totalizer mixedradix"
_OF_PINDAKAAS = "decision_diagram sequential_counter totalizer mixed_radix watchdog adder"
ENCODERS: dict[str, Callable[[Knapsack], Clauses]] = {
    **{f"pbenc:{name}": partial(with_pbenc, name) for name in _OF_PBENC.split()},
    **{f"Pindakaas:{name}": partial(with_pindakaas, name) for name in _OF_PINDAKAAS.split()},
    **{f"PySAT:{name}": partial(with_pysat, name) for name in _OF_PYSAT.split()},
}


def _solve(name: str, knapsack: Knapsack, answer: Connection) -> None:
    began = time.process_time()
    verdict = Solver("cadical195", ENCODERS[name](knapsack)).solve()
    answer.send(Run(verdict, time.process_time() - began))


def timed(name: str, knapsacks: list[Knapsack], limit: float, jobs: int) -> Iterator[Run]:
    """Run each in a fork of this process, which has already imported all that it needs."""
    running: dict[Connection, tuple[int, multiprocessing.process.BaseProcess, float]] = {}
    waiting, runs = list(enumerate(knapsacks)), {}
    while waiting or running:
        while waiting and len(running) < jobs:
            (place, knapsack), (ours, theirs) = waiting.pop(), multiprocessing.Pipe()
            child = multiprocessing.get_context("fork").Process(
                target=_solve, args=(name, knapsack, theirs)
            )
            child.start()
            theirs.close()
            running[ours] = place, child, time.monotonic() + limit
        ready = wait(running, min(end for *_, end in running.values()) - time.monotonic())
        for ours, (place, process, end) in list(running.items()):
            if ours in ready or time.monotonic() >= end:
                runs[place] = ours.recv() if ours in ready else Run(None, limit)
                process.kill()
                del running[ours]
    return (runs[place] for place in range(len(knapsacks)))


def table(runs: dict[str, dict[str, list[Run]]]) -> Table:
    """`runs[encoder][family]`. The ratio is to the first encoder."""
    rows: list[list[Cell]] = []
    every = {name: list(chain(*own.values())) for name, own in runs.items()}
    for place, verdicts in enumerate(zip(*every.values(), strict=True)):
        if {True, False} <= {run.verdict for run in verdicts}:
            raise SystemExit(f"the encoders disagree on instance {place}")
    means = {name: geometric_mean(run.seconds for run in own) for name, own in every.items()}
    for name, own in runs.items():
        settled = sum(run.verdict is not None for run in every[name])
        seconds = (geometric_mean(run.seconds for run in family) for family in own.values())
        rows.append([name, settled, *seconds, means[name] / next(iter(means.values()))])
    return Table("Knapsacks", ["clauses of", "settled", *FAMILIES, "ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--encoders", nargs="+", default=list(ENCODERS), choices=ENCODERS)
    parser.add_argument("--seeds", nargs=2, type=int, default=[100, 106], metavar=("FIRST", "STOP"))
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    print(machine(), end="\n\n")
    runs: dict[str, dict[str, list[Run]]] = defaultdict(dict)
    for family, name in product(FAMILIES, given.encoders):
        ENCODERS[name](Knapsack.draw(Family(1, 12, 4, 60, (0.5, 0.5)), 0))
        knapsacks = [Knapsack.draw(FAMILIES[family], seed) for seed in range(*given.seeds)]
        runs[name][family] = list(timed(name, knapsacks, given.time_limit, given.jobs))
    show(table(runs))


if __name__ == "__main__":
    main()
