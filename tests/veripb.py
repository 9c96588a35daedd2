"""Running the real proof checker, and reading what it says that a proof shows."""

import json
import math
import re
from typing import NamedTuple

from support import program, run


class Shown(NamedTuple):
    """Bounds on the cost, with the offset of the OPB file's header. No objective costs nothing."""

    lower: float
    upper: float


INFEASIBLE = Shown(math.inf, math.inf)


def checker(proof, formula=None):
    return run(program("veripb"), formula or proof.with_suffix(".opb"), proof, timeout=300)


def shown_by(proof, formula=None):
    """`VERIFIED` alone is not enough: a proof that assumes its claim gets that too."""
    formula = formula or proof.with_suffix(".opb")
    done = checker(proof, formula)
    assert done.returncode == 0, done.stderr
    assert "warning" not in (done.stdout + done.stderr).lower(), "it has a warning"
    header = re.search(r"^\* offset= (.*)", formula.read_text(), re.MULTILINE)
    offset = json.loads(header[1]) if header else 0
    verdict = re.search(r"^s VERIFIED (.*)", done.stdout, re.MULTILINE)[1]
    if verdict in ("SATISFIABLE", "UNSATISFIABLE"):
        return Shown(offset, offset) if verdict == "SATISFIABLE" else INFEASIBLE
    bounds = re.fullmatch(r"BOUNDS (\S+) <= obj <= (\S+)", verdict).groups()
    return Shown(*(math.inf if bound == "INF" else int(bound) + offset for bound in bounds))
