"""Fill a crossword grid with words from a dictionary, none of them twice.

    python scripts/examples/crossword.py [FILE.dzn [SECONDS]]

FILE has the grid and the dictionary, in the format of crosswords/ in the MiniZinc benchmarks.
"""

import re
import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from string import ascii_lowercase

from pbenc import Cells, Model, Table

GRID = ["...#", "....", "....", "#..."]
WORDS = "ash elm era ken lee pig spa ten acre edit idol lick more riot robe shun some yoga"


def read_instance(text: str) -> tuple[list[str], list[str]]:
    """The rows of the grid, with `.` for an open square and `#` for a black one, and the words."""
    tables = dict(re.findall(r"(?m)^(grid|dict\d+)\s*=\s*\[\|([^;]*)\|\];", text))
    rows = {name: re.sub(r"[\s,]", "", table).split("|") for name, table in tables.items()}
    grid = [row.replace("true", ".").replace("false", "#") for row in rows.pop("grid")]
    return grid, [word for words in rows.values() for word in words]


def build(grid: list[str], words: list[str]) -> tuple[Model, Cells]:
    model = Model()
    x = model.matrix(len(grid), len(grid[0]), ascii_lowercase + "#")
    slots = defaultdict(list)
    for line, cells in zip(
        [*grid, *map("".join, zip(*grid, strict=True))], [*x, *x.T], strict=True
    ):
        model.add(cell == "#" for cell, square in zip(cells, line, strict=True) if square == "#")
        for run in re.finditer(r"\.{2,}", line):
            slots[len(run[0])].append(cells[run.start() : run.end()])
    for length, alike in slots.items():
        model.add(Table(word for word in words if len(word) == length), on=alike)
        model.add((one != other).sum() >= 1 for one, other in combinations(alike, 2))
    return model, x


if __name__ == "__main__":
    given = read_instance(Path(sys.argv[1]).read_text("latin-1")) if sys.argv[1:] else None
    puzzle, squares = build(*given or (GRID, WORDS.split()))
    result = puzzle.solve(time_limit=float(sys.argv[2]) if sys.argv[2:] else 60)
    print(result.status)
    if result.solution:
        print(*map("".join, result[squares]), sep="\n")
