"""Writing OPB in the strict form that MiniSat+, clasp and Sat4j all read.

No `~`, no constant and no empty sum; every variable occurs; one constraint a line.
"""

from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np

from pbenc.arrays import Ints, group_sums
from pbenc.cnf.blocks import Clauses, LinearRows
from pbenc.compiler.formula import Formula, Objective, relaxed
from pbenc.formats.dialect import Dialect
from pbenc.formats.header import header_lines
from pbenc.formats.text import Pieces, at_terms, batches, numerals, render, spell


def write_opb(
    stream: BinaryIO, formula: Formula, notes: Mapping[str, Any], dialect: Dialect
) -> None:
    formula = relaxed(formula)
    variables = max(formula.variables, 1)
    blocks = [block for block in formula.blocks if isinstance(block, Clauses | LinearRows)]
    if dialect.mentions_all or not blocks:
        blocks.append(_mention(unused_variables(formula)))
    first_line = f"* #variable= {variables} #constraint= {sum(map(len, blocks))}"
    if dialect.long_header:
        first_line += _long_fields(formula, blocks)
    stream.write(f"{first_line}\n".encode())

    names = numerals(variables, b" ")
    objective = formula.objective
    offset = 0 if objective is None else objective_offset(objective, dialect)
    stream.write(header_lines("*", formula, offset, notes, dialect.comments))
    if objective is not None and len(objective.literals):
        literals, weights = objective.literals, objective.weights
        if dialect.is_maximum:
            tildes = np.where(literals < 0, b"~x", b"x")
            terms = render(spell(-weights, "{:+d} ".format), tildes, names[np.abs(literals)])
            stream.write(b"max: " + terms + b";\n")
        else:
            terms = render(*_terms(weights * np.sign(literals), literals, names))
            stream.write(b"min: " + terms + b";\n")

    for block in blocks:
        for literals, weights, offsets, bound, is_equality in _signed_rows(block):
            ends = spell(2 * bound + is_equality, _row_end)
            last_terms = at_terms(ends, offsets[1:] - 1, len(literals))
            stream.write(render(*_terms(weights, literals, names), last_terms))


def objective_offset(objective: Objective, dialect: Dialect) -> int:
    """The part of the objective that the file leaves out. Whatever reads `max:` reads `~` too."""
    negated = 0 if dialect.is_maximum else int(objective.weights[objective.literals < 0].sum())
    return objective.offset + negated


def _row_end(code: int) -> str:
    bound, is_equality = divmod(code, 2)
    return f"{'=' if is_equality else '>='} {bound} ;\n"


def _terms(weights: Ints, literals: Ints, names: Pieces) -> tuple[Pieces, Pieces]:
    return spell(weights, "{:+d} x".format), names[np.abs(literals)]


def _signed_rows(block: Clauses | LinearRows) -> Iterator[tuple[Ints, Ints, Ints, Ints, Any]]:
    """Batches of constraints with `w * ~x` rewritten as `w - w * x`."""
    for rows, terms, offsets in batches(block.offsets):
        literals = block.literals[terms]
        if isinstance(block, Clauses):
            yield literals, np.sign(literals), offsets, 1 - group_sums(literals < 0, offsets), 0
        else:
            weights = block.weights[terms]
            bound = block.bound[rows] - group_sums(weights * (literals < 0), offsets)
            yield literals, weights * np.sign(literals), offsets, bound, block.is_equality[rows]


def unused_variables(formula: Formula) -> Ints:
    """Those in no constraint. A formula with no variable is written as one with the variable 1."""
    is_used = np.zeros(max(formula.variables, 1) + 1, bool)
    for block in formula.blocks:
        is_used[np.abs(block.literals)] = True
    return np.flatnonzero(~is_used[1:]) + 1


def _mention(unused: Ints) -> LinearRows:
    ones = np.ones(len(unused), np.int64)
    return LinearRows(np.arange(len(unused) + 1), unused, ones, ones - 1, ones == 0)


def _long_fields(formula: Formula, blocks: list[Clauses | LinearRows]) -> str:
    largest = 1 if formula.objective is None else int(np.abs(formula.objective.weights).sum())
    equalities = 0
    for block in blocks:
        for _, weights, offsets, bound, is_equality in _signed_rows(block):
            largest = max(
                largest, int((group_sums(np.abs(weights), offsets) + np.abs(bound)).max())
            )
            equalities += int(np.sum(is_equality))
    return f" #equal= {equalities} intsize= {largest.bit_length()}"
