"""Reading anyone's DIMACS CNF, or WCNF: with a top weight, with none, or in the form of 2022."""

import re
from collections.abc import Iterable, Iterator
from io import BytesIO

import numpy as np

from pbenc.arrays import Ints, whole_numbers
from pbenc.cnf.blocks import Clauses, WeightedClauses
from pbenc.compiler.formula import Formula
from pbenc.errors import InputError, note
from pbenc.formats.dialect import Dialect
from pbenc.formats.plain_text import HARD, plain_clauses
from pbenc.formats.tokens import Tick
from pbenc.size_limits import check_limit

Line = tuple[int, list[bytes]]

_PROBLEM_LINE = re.compile(rb"p (cnf \d{1,18} \d{1,18}|wcnf \d{1,18} \d{1,18}( \d{1,4000})?)")
_OTHER_KINDS = {
    b"a": "QDIMACS",
    b"e": "QDIMACS",
    b"x": "an XOR clause",
    b"k": "a KNF cardinality constraint",
}
_LARGEST_VARIABLE = 2**31 - 2


def read_dimacs(
    text: bytes, origin: str, is_wcnf: bool, tick: Tick
) -> tuple[Formula, str, Dialect]:
    """The formula, its ending and its dialect, from a text with its comments emptied.

    `is_wcnf` is what the file's name says.
    """
    content, body = _content(text, tick), text
    number, words = next(content, (1, []))
    declared, top = None, None
    if _PROBLEM_LINE.fullmatch(b" ".join(words)):
        is_wcnf, (variables, declared) = words[1] == b"wcnf", map(int, words[2:4])
        top, body = int(words[4]) if len(words) > 4 else None, text.lstrip().partition(b"\n")[2]
        check_limit("literals", variables, origin + ": it has {} variables")
    elif words[:1] != [b"p"] and (is_wcnf or any(w[0] == b"h" for _, w in _content(text, tick))):
        is_wcnf, variables, content = True, _LARGEST_VARIABLE, _content(text, tick)
    else:
        raise InputError(f"{origin}, line {number}: {_not_a_problem_line(words)}")

    clauses, weights = plain_clauses(body, variables, is_wcnf, tick) or _read_clauses(
        content, origin, variables, is_wcnf
    )
    if declared not in (None, len(clauses)):
        raise InputError(f"{origin}: it declares {declared} clauses but has {len(clauses)}")
    if declared is None:
        variables = int(np.abs(clauses.literals).max(initial=0))
        check_limit("literals", variables, origin + ": it has {} variables")
    if not is_wcnf:
        return Formula(variables, [clauses] if len(clauses) else []), ".cnf", Dialect()
    is_hard = is_marked = weights == HARD
    if top is not None:
        is_hard = is_marked | (weights >= top)
        _note_low_top(weights, top, f"{origin}, line {number}")
    block = WeightedClauses(clauses.offsets, clauses.literals, weights, is_hard)
    top_text = None if declared is None or is_marked.any() else "" if top is None else str(top)
    dialect = Dialect(wcnf_2022=declared is None, top=top_text)
    return Formula(variables, [block] if len(clauses) else []), ".wcnf", dialect


def _note_low_top(weights: Ints, top: int, place: str) -> None:
    """In a sound file, hard clauses weigh exactly `top`, and all the soft ones together less."""
    heavy = int((weights >= top).sum())
    soft_total = int(weights[(weights > 0) & (weights < top)].sum())
    if (heaviest := int(weights.max(initial=0))) > top:
        doubt = f"is below the largest weight, {heaviest}"
    elif heavy and soft_total >= top:
        doubt = f"is not above the sum of the smaller weights, {soft_total}"
    else:
        return
    note(
        f"{place}: the header's top weight, {top}, {doubt}. Every clause that weighs {top} or more "
        f"is read as hard ({heavy:,} of {len(weights):,}); if some are meant to be soft, raise top"
    )


def _content(text: bytes, tick: Tick) -> Iterator[Line]:
    for number, line in enumerate(BytesIO(text), 1):
        tick()
        words = line.split()
        # The SATLIB files end in a line of "%" and a stray 0.
        if words == [b"%"]:
            return
        if words:
            yield number, words


def _not_a_problem_line(words: list[bytes]) -> str:
    if words[:1] == [b"p"] and len(words) > 1 and words[1] not in (b"cnf", b"wcnf"):
        return f"'p {words[1][:20].decode(errors='replace')}' is not read, only cnf and wcnf"
    return (
        "expected 'p cnf VARIABLES CLAUSES', 'p wcnf VARIABLES CLAUSES TOP', or an OPB row; "
        "WCNF with no such line and no hard clause needs a name that ends in .wcnf"
    )


def _read_clauses(
    content: Iterable[Line], origin: str, variables: int, is_weighted: bool
) -> tuple[Clauses, Ints]:
    """A clause may span lines, and the last may lack its 0."""
    rows: list[list[int]] = []
    weights: list[int] = []
    is_open = False
    for number, words in content:
        place = f"{origin}, line {number}"
        for word in words:
            is_weight = is_weighted and not is_open
            try:
                value = HARD if is_weight and word == b"h" else int(word)
            except ValueError:
                raise InputError(f"{place}: {_not_a_number(word)}") from None
            if not is_open:
                rows.append([])
            is_open = is_weight or value != 0
            if is_weight:
                if value < 0 and word != b"h":
                    raise InputError(f"{place}: the weight {value} is negative")
                weights.append(value)
            elif abs(value) > variables:
                raise InputError(f"{place}: variable {abs(value)} is past the {variables} declared")
            elif value:
                rows[-1].append(value)
    return Clauses.from_lists(rows), whole_numbers(weights)


def _not_a_number(word: bytes) -> str:
    if kind := _OTHER_KINDS.get(word.rstrip(b"-0123456789")):
        return f"this is {kind}, which is not read"
    return "expected whole numbers, and 0 to end a clause"
