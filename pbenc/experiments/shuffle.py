"""Shuffling a user's formula or file."""

import re
from dataclasses import asdict, replace

import numpy as np

from pbenc.arguments import checked
from pbenc.cnf.blocks import Clauses
from pbenc.compiler.formula import Formula, Objective
from pbenc.compiler.shuffle import Switches, shuffle_formula
from pbenc.errors import InputError, note
from pbenc.files import PathLike, check_writable
from pbenc.formats.dialect import Dialect
from pbenc.formats.endings import ENDINGS, ending_of
from pbenc.formats.formulas import read_formula_file, write_with_notes
from pbenc.formats.opb import objective_offset


@checked("shuffle(formula, seed=1, variables=True)")
def shuffle(
    formula: Formula,
    seed: int,
    *,
    constraints: bool = True,
    literals: bool = False,
    variables: bool = False,
    polarity: bool = False,
) -> Formula:
    """An equivalent formula. The switches are for the order of the constraints, the order within
    each, the numbers of the variables, and their signs.
    """
    return shuffle_formula(formula, seed, Switches(constraints, literals, variables, polarity))


def shuffle_file(source: PathLike, target: PathLike, seed: int, switches: Switches) -> None:
    """The target has the source's format. A header of pbenc's is kept, so it still decodes."""
    check_writable(target)
    file = read_formula_file(source)
    if ending_of(target) in set(ENDINGS) - {file.ending}:
        raise InputError(f"{target}: shuffling keeps the format, so it must end in {file.ending}")
    formula = shuffle_formula(file.formula, seed, switches)
    if file.ending == ".opb":
        formula = _with_file_offset(formula, file.header.get("offset", 0), file.dialect)
    dialect = file.dialect
    if switches.variables or switches.polarity:
        # A comment may speak of variables, and would now be wrong.
        if any(re.match(rb"c\s+(ind|p\s+(show|weight))\s", line) for line in dialect.comments):
            note(f"{source}: its comments for model counters are dropped, as variables change")
        dialect = replace(dialect, comments=())
    notes = dict(file.header)
    notes["shuffles"] = [*notes.get("shuffles", []), {"seed": seed, **asdict(switches)}]
    write_with_notes(formula, target, file.ending, notes, dialect)


def _with_file_offset(formula: Formula, offset: int, dialect: Dialect) -> Formula:
    """The same formula, such that an OPB file's objective is `offset` below the cost.

    Negating a variable leaves a constant, which OPB cannot state. It is carried by one more
    variable that is forced true, so that a solver prints the same optimum as before.
    """
    objective = formula.objective
    if objective is None:
        return formula
    constant = objective_offset(objective, dialect) - offset
    if constant == 0:
        return formula
    carrier = np.array([formula.variables + 1])
    weights = np.append(objective.weights.astype(object), np.array([constant], object))
    return Formula(
        formula.variables + 1,
        [*formula.blocks, Clauses(np.array([0, 1]), carrier)],
        Objective(np.append(objective.literals, carrier), weights, objective.offset - constant),
        formula.cell_literals,
    )
