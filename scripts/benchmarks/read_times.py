"""Time `read_formula` on large random files, beside PySAT's reader of DIMACS, as Markdown.

    python scripts/benchmarks/read_times.py [--megabytes N]

Each file has three literals in a constraint, and is read in a process of its own.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import machine, measure, show

from pbenc.experiments.tables import Cell, Table

VARIABLES, BATCH = 1_000_000, 10_000
# Each format has a header, a constraint, and whether its literals have signs of their own.
FORMATS = {
    "cnf": ("p cnf {} {}\n", "{} {} {} 0\n", True),
    "wcnf": ("p wcnf {} {} 9\n", "9 {} {} {} 0\n", True),
    "opb": ("* #variable= {} #constraint= {}\n", "+3 x{} -2 x{} +1 x{} >= 1 ;\n", False),
}
PBENC = "import sys, pbenc; print(pbenc.read_formula(sys.argv[1]).variables)"
PYSAT = "import sys, pysat.formula as f; print(f.{}(from_file=sys.argv[1]).nv)"


def write_file(path: Path, megabytes: float) -> None:
    """Repeat one batch of random constraints until the file is large enough."""
    header, line, is_signed = FORMATS[path.suffix[1:]]
    random = np.random.default_rng(0)
    literals = random.choice(VARIABLES, (BATCH, 3), replace=False) + 1
    literals *= random.choice([-1, 1], literals.shape) if is_signed else 1
    batch = "".join(line.format(*own) for own in literals.tolist())
    copies = 1 + int(megabytes * 1e6 / len(batch))
    path.write_text(header.format(VARIABLES, copies * BATCH) + batch * copies)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    megabytes = parser.parse_args().megabytes
    print(machine(), end="\n\n")
    rows: list[list[Cell]] = []
    with TemporaryDirectory() as folder:
        for ending in FORMATS:
            write_file(path := Path(folder, f"large.{ending}"), megabytes)
            programs = [PBENC] if ending == "opb" else [PBENC, PYSAT.format(ending.upper())]
            runs = [measure([sys.executable, "-c", own, path]) for own in programs]
            if not all(run.output for run in runs):
                raise SystemExit(f"a reader failed on {path.name}")
            figures = [own for run in runs for own in (run.seconds, round(run.megabytes))]
            rows.append([ending, *figures, *[None] * (4 - len(figures))])
    show(Table("Reading a formula", ["format", "seconds", "MB", "PySAT", "MB"], rows))


if __name__ == "__main__":
    main()
