"""Reading anyone's DIMACS CNF, or WCNF with a `p wcnf` line."""

import re

import numpy as np

from encoders.arrays import whole_numbers
from encoders.rows import Clauses
from pbenc.errors import InputError
from pbenc.formula import Formula, Objective
from pbenc.limiting import check_limit

_PROBLEM_LINE = re.compile(rb"p (cnf \d{1,18} \d{1,18}|wcnf \d{1,18} \d{1,18} \d{1,4000})")


def read_dimacs(lines: list[bytes], origin: str) -> Formula:
    """The formula has an objective exactly when the file is WCNF."""
    numbered = ((number, line.split()) for number, line in enumerate(lines, 1))
    content = ((number, words) for number, words in numbered if words and words[0][:1] != b"c")
    number, words = next(content)
    if not _PROBLEM_LINE.fullmatch(b" ".join(words)):
        expected = "'p cnf VARIABLES CLAUSES', 'p wcnf VARIABLES CLAUSES TOP', or an OPB row"
        raise InputError(f"{origin}, line {number}: expected {expected}")
    variables, clauses, *hard_weight = map(int, words[2:])
    check_limit("literals", variables, origin + ": it has {} variables")

    rows: list[list[int]] = [[]]
    for number, words in content:
        # The SATLIB files end in a line of "%" and a stray 0.
        if words == [b"%"]:
            break
        place = f"{origin}, line {number}"
        try:
            values = list(map(int, words))
        except ValueError:
            raise InputError(f"{place}: expected whole numbers, and 0 to end a clause") from None
        for value in values:
            is_weight = hard_weight and not rows[-1]
            if abs(value) > variables and not is_weight:
                raise InputError(f"{place}: variable {abs(value)} is past the {variables} declared")
            if value or is_weight:
                rows[-1].append(value)
            else:
                rows.append([])
    rows = rows if rows[-1] else rows[:-1]
    if len(rows) != clauses:
        raise InputError(f"{origin}: it declares {clauses} clauses but has {len(rows)}")

    formula = Formula(variables)
    if hard_weight:
        rows = _split_soft_clauses(formula, rows, hard_weight[0])
    formula.add(Clauses.from_lists([row for row in rows if row]))
    if not all(rows):
        formula.refute()
    return formula


def _split_soft_clauses(formula: Formula, rows: list[list[int]], top: int) -> list[list[int]]:
    """Make the soft clauses the formula's objective, and return the hard ones."""
    hard, literals, weights = [], [], []
    for weight, *clause in rows:
        if weight >= top:
            hard.append(clause)
            continue
        weights.append(weight)
        if len(clause) == 1:
            literals.append(-clause[0])
        else:
            literals.append(int(formula.new_variables(1)[0]))
            hard.append([*clause, literals[-1]])
    formula.objective = Objective(np.array(literals, np.int32), whole_numbers(weights))
    return hard
