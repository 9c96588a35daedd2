"""Reading anyone's DIMACS, WCNF or linear OPB file."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from encoders.arrays import Ints, offsets_from_sizes
from encoders.formula import Formula, Objective
from encoders.rows import Clauses, LinearRows
from pbenc.errors import InputError
from pbenc.files import PathLike, open_compressed, read_limited
from pbenc.formats.header import read_header
from pbenc.limiting import check_limit

_NUMBER = r"[-+]?\s*[0-9]{1,4000}"
_TERM = re.compile(rf"\s*({_NUMBER}|[-+])\s*\*?\s*(~?)([A-Za-z_][\w.\[\]]*+)")
_RELATION = re.compile(rf"\s*([<>]?=|[<>])\s*({_NUMBER})\s*")
_NUMBERED = re.compile(r"x[1-9][0-9]{0,8}")


@dataclass(frozen=True)
class FormulaFile:
    """`ending` is the format. `header` has the entries of a file that pbenc wrote."""

    formula: Formula
    ending: str
    header: dict[str, Any]


def read_formula_file(path: PathLike) -> FormulaFile:
    """The format and any compression are told from the content."""
    with open_compressed(path) as stream:
        data = read_limited(stream, path).removeprefix(b"\xef\xbb\xbf")
    lines, origin = data.splitlines(), str(path)
    header = read_header(lines, origin)
    content = (line.strip() for line in lines if line.strip()[:1] not in (b"", b"*", b"c"))
    first = next(content, b"")
    if first.startswith(b"p") or (b";" not in data and first and not data.startswith(b"*")):
        formula, ending = _read_dimacs(lines, origin)
    elif first or data.startswith(b"*"):
        formula, ending = _read_opb(lines, origin), ".opb"
    else:
        raise InputError(f"{origin}: there is no formula in it")

    cells = np.array(header.pop("cells", []), np.int32)
    formula.cell_literals = cells
    if (objective := formula.objective) is not None:
        formula.objective = Objective(
            objective.literals, objective.weights, header.get("offset", 0)
        )
    return FormulaFile(formula, ending, header)


def _whole_numbers(numbers: list[int]) -> Ints:
    """Python integers wherever a sum of these might not fit 64 bits."""
    is_small = sum(map(abs, numbers)) < 2**60
    return np.array(numbers, np.int64 if is_small else object)


def _with_variables(count: int, origin: str) -> Formula:
    check_limit("literals", count, origin + ": it has {} variables")
    return Formula(count)


def _read_dimacs(lines: list[bytes], origin: str) -> tuple[Formula, str]:
    shape: list[int] | None = None
    is_weighted = False
    rows: list[list[int]] = [[]]
    for number, line in enumerate(lines, 1):
        words = line.split()
        if words[:1] == [b"%"]:
            break
        if not words or words[0].startswith(b"c"):
            continue
        place = f"{origin}, line {number}"
        if shape is None:
            if not re.fullmatch(rb"p (cnf \d+ \d+|wcnf \d+ \d+ \d+)", b" ".join(words)):
                raise InputError(f"{place}: expected 'p cnf VARIABLES CLAUSES', or an OPB row")
            shape, is_weighted = list(map(int, words[2:])), words[1] == b"wcnf"
            continue
        try:
            numbers = list(map(int, words))
        except ValueError:
            raise InputError(f"{place}: expected whole numbers, and 0 to end a clause") from None
        for value in numbers:
            if is_weighted and not rows[-1]:
                rows[-1].append(value)
            elif abs(value) > shape[0]:
                raise InputError(f"{place}: variable {abs(value)} is past the {shape[0]} declared")
            elif value:
                rows[-1].append(value)
            else:
                rows.append([])
    if shape is None:
        raise InputError(f"{origin}: there is no 'p cnf' line")
    rows = rows if rows[-1] else rows[:-1]
    if len(rows) != shape[1]:
        raise InputError(f"{origin}: it declares {shape[1]} clauses but has {len(rows)}")

    formula = _with_variables(shape[0], origin)
    if is_weighted:
        rows = _split_soft_clauses(formula, rows, hard_weight=shape[2])
    formula.add(Clauses.from_lists([row for row in rows if row]))
    if not all(rows):
        formula.refute()
    return formula, ".wcnf" if is_weighted else ".cnf"


def _split_soft_clauses(
    formula: Formula, rows: list[list[int]], hard_weight: int
) -> list[list[int]]:
    """Make the soft clauses the formula's objective, and return the hard ones."""
    hard, literals, weights = [], [], []
    for weight, *clause in rows:
        if weight >= hard_weight:
            hard.append(clause)
            continue
        weights.append(weight)
        if len(clause) == 1:
            literals.append(-clause[0])
        else:
            literals.append(int(formula.new_variables(1)[0]))
            hard.append([*clause, literals[-1]])
    formula.objective = Objective(np.array(literals, np.int32), _whole_numbers(weights))
    return hard


def _read_opb(lines: list[bytes], origin: str) -> Formula:
    # Comments become empty lines, so that line numbers hold.
    kept = (b"" if line.lstrip().startswith(b"*") else line for line in lines)
    text = b"\n".join(kept).decode(errors="replace")
    number_of: dict[str, int] = {}
    literals: list[int] = []
    weights: list[int] = []
    sizes, bounds, equalities = [], [], []
    objective_terms: int | None = None
    is_refuted = False

    def error(at: int, cause: str) -> InputError:
        at += len(text[at:]) - len(text[at:].lstrip())
        return InputError(f"{origin}, line {text.count(chr(10), 0, at) + 1}: {cause}")

    at = 0
    while (end := text.find(";", at)) >= 0:
        goal = re.compile(r"\s*(min|max)\s*:").match(text, at) if at == 0 else None
        if goal and goal[1] == "max":
            raise error(at, "OPB has no 'max:'; negate the weights and write 'min:'")
        at, first = goal.end() if goal else at, len(literals)
        while term := _TERM.match(text, at, end):
            weight, negation, name = term.groups()
            weights.append(int(weight + "1" if weight in "+-" else "".join(weight.split())))
            variable = number_of.setdefault(name, len(number_of) + 1)
            literals.append(-variable if negation else variable)
            at = term.end()
        if goal and not text[at:end].strip():
            objective_terms = len(literals)
        elif not goal and (relation := _RELATION.fullmatch(text, at, end)):
            sign = -1 if "<" in relation[1] else 1
            weights[first:] = [sign * weight for weight in weights[first:]]
            bound = sign * int("".join(relation[2].split())) + ("=" not in relation[1])
            if len(literals) > first:
                sizes.append(len(literals) - first)
                bounds.append(bound)
                equalities.append(relation[1] == "=")
            else:
                is_refuted |= bound > 0 or (bound < 0 and relation[1] == "=")
        else:
            found = " ".join(text[at:end].split())[:30] or ";"
            is_product = len(literals) > first and re.match(r"[*~A-Za-z]", found)
            wanted = "only linear rows are read" if is_product else "expected a term or '>= N ;'"
            raise error(at, f"unexpected {found!r}: {wanted}")
        at = end + 1
    if text[at:].strip():
        raise error(at, "this row does not end in ';'")

    # Names of the form x1, x2... keep their numbers. Others are numbered as they appear.
    image = np.arange(len(number_of) + 1)
    declared = re.match(rb"\*\s*#variable=\s*([0-9]{1,12})", lines[0])
    if all(map(_NUMBERED.fullmatch, number_of)):
        image[1:] = [int(name[1:]) for name in number_of]
    formula = _with_variables(max(int(image.max()), int(declared[1]) if declared else 0), origin)
    signed = np.array(literals, np.int64)
    renamed = (image[np.abs(signed)] * np.sign(signed)).astype(np.int32)
    numbers, cut = _whole_numbers(weights + bounds), objective_terms or 0
    if objective_terms is not None:
        formula.objective = Objective(renamed[:cut], numbers[:cut])
    if sizes:
        offsets = offsets_from_sizes(np.array(sizes))
        terms = renamed[cut:], numbers[cut : len(weights)]
        formula.blocks.append(
            LinearRows(offsets, *terms, numbers[len(weights) :], np.array(equalities))
        )
    if is_refuted:
        formula.refute()
    return formula
