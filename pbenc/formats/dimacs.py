"""Writing DIMACS CNF, and WCNF in the form with a `p wcnf` line, which most solvers read."""

from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from pbenc.formats.header import header_lines
from pbenc.formats.text import at_terms, batches, numerals, render
from pbenc.formula import Formula, Objective, to_cnf


def write_cnf(stream: BinaryIO, formula: Formula, notes: Mapping[str, Any]) -> None:
    """The constraints alone: DIMACS has no objective."""
    cnf = to_cnf(formula)
    stream.write(header_lines("c", cnf, 0, notes))
    stream.write(f"p cnf {cnf.variables} {cnf.constraints}\n".encode())
    _write_clauses(stream, cnf, b"")


def write_wcnf(stream: BinaryIO, formula: Formula, notes: Mapping[str, Any]) -> None:
    cnf = to_cnf(formula)
    nothing = np.zeros(0, np.int64)
    objective = (cnf.objective or Objective(nothing, nothing)).with_positive_weights()
    soft = list(zip(objective.weights.tolist(), objective.literals.tolist(), strict=True))
    hard_weight = sum(weight for weight, _ in soft) + 1
    stream.write(header_lines("c", cnf, objective.offset, notes))
    stream.write(f"p wcnf {cnf.variables} {cnf.constraints + len(soft)} {hard_weight}\n".encode())
    _write_clauses(stream, cnf, f"{hard_weight} ".encode())
    stream.write("".join(f"{weight} {-literal} 0\n" for weight, literal in soft).encode())


def _write_clauses(stream: BinaryIO, cnf: Formula, prefix: bytes) -> None:
    names = numerals(cnf.variables, b" ")
    for block in cnf.blocks:
        for _, terms, offsets in batches(block.offsets):
            literals = block.literals[terms]
            columns = (
                at_terms(prefix, offsets[:-1], len(literals)),
                np.where(literals < 0, b"-", b""),
                names[np.abs(literals)],
                at_terms(b"0\n", offsets[1:] - 1, len(literals)),
            )
            stream.write(render(*columns))
