"""Time the default clauses for one long weighted sum, as Markdown.

    python scripts/benchmarks/long_sums.py

Each sum is over cells of 10 symbols, and is encoded in a process of its own. The seconds run from
the weights to the clauses as arrays, and the memory is the peak of the whole process.
"""

import sys
import time

from knapsack_models import Family, Knapsack
from measure import machine, measure, show

from pbenc.compiler.formula import to_cnf
from pbenc.experiments.tables import Cell, Table


def encode(cells: int, heaviest: int) -> None:
    knapsack = Knapsack.draw(Family(1, cells, 10, heaviest, (0.3, 0.3)), seed=0)
    began = time.perf_counter()
    print(to_cnf(knapsack.model().to_formula()).constraints, time.perf_counter() - began)


def row(cells: int, heaviest: int) -> list[Cell]:
    measured = measure([sys.executable, __file__, cells, heaviest])
    clauses, seconds = measured.output.split()
    return [cells, heaviest, int(clauses), float(seconds), round(measured.megabytes)]


if __name__ == "__main__":
    if sys.argv[1:]:
        encode(*map(int, sys.argv[1:]))
    else:
        print(machine(), end="\n\n")
        rows = [row(cells, heaviest) for heaviest in (10, 10**3, 10**6) for cells in (1000, 10_000)]
        show(Table("One long sum", ["cells", "weights to", "clauses", "seconds", "MB"], rows))
