"""Reading the usual syntax of DIMACS and OPB in bulk, at the speed that large files need.

Each function returns None for any text that is unusual or wrong. The general readers, which go word
by word, then read it or say where it is wrong.
"""

import re
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, offsets_from_sizes
from pbenc.cnf.blocks import Clauses, LinearRows
from pbenc.formats.tokens import Tick, Tokens, pieces

# The weight of a clause that begins with `h`.
HARD = -1

# Each word of OPB is a number, a literal, a relation or a semicolon, by its first letter.
_KIND = np.zeros(256, np.uint8)
for _letters, _kind in (b"+-0123456789", "n"), (b"x~", "l"), (b"<>=", "r"), (b";", ";"):
    _KIND[list(_letters)] = ord(_kind)
# These match the string of those kinds: terms and `;`, or constraints of one term or more.
_OBJECTIVE, _CONSTRAINTS = re.compile(rb"(?:nl)*+;"), re.compile(rb"(?:(?:nl)++rn;)*+")
# The general reader takes `x` and a larger number for a name like any other.
_LARGEST_VARIABLE = 10**9 - 1
# Larger totals are left to the general readers, which turn to Python's integers at 2^60.
_LARGEST_TOTAL = 2**59


def plain_clauses(
    text: bytes, variables: int, is_weighted: bool, tick: Tick
) -> tuple[Clauses, Ints] | None:
    """Return the clauses of a text with no header and no comment, and their weights if any."""
    parts, marks = [np.zeros(0, np.int64)], [np.zeros(0, bool)]
    for tokens in map(Tokens.of, pieces(text, b"\n", tick)):
        first, length = tokens.letter(0), tokens.end - tokens.begin
        is_negative, is_mark = (
            (first == ord("-")) & (length > 1),
            (first == ord("h")) & (length == 1),
        )
        if (values := tokens.numbers(is_negative | is_mark)) is None:
            return None
        parts.append(np.where(is_negative, -values, values + is_mark * HARD))
        marks.append(is_mark)
    values, is_mark = np.concatenate(parts), np.concatenate(marks)
    ends = np.flatnonzero(values == 0)
    begins, is_literal = np.append(0, ends + 1)[:-1], values != 0
    weights = values[begins] if is_weighted else values[:0]
    if is_weighted:
        # A weight of 0 would be taken for the end of a clause.
        if ((weights <= 0) & ~is_mark[begins]).any() or weights.sum(dtype=float) > _LARGEST_TOTAL:
            return None
        is_literal[begins] = False
    literals = values[is_literal]
    if (
        # The last clause lacks its 0.
        values[-1:].any()
        or is_mark[is_literal].any()
        or np.abs(literals).max(initial=0) > variables
    ):
        return None
    return Clauses(
        offsets_from_sizes(ends - begins - is_weighted), literals.astype(np.int32)
    ), weights


class _Statements(NamedTuple):
    """The terms of some statements of OPB, with each one's size, and its relation and bound."""

    literals: Ints
    weights: Ints
    sizes: Ints
    bounds: Ints
    is_equality: Bools


def plain_opb(text: bytes, tick: Tick) -> tuple[tuple[Ints, Ints] | None, LinearRows] | None:
    """Return the objective's literals and weights, and the constraints. No comment may be left."""
    parts, goal = [], re.match(rb"\s*min:([^;]*;)", text)
    if goal:
        parts.append(_statements(goal[1], _OBJECTIVE))
    for piece in pieces(text[goal.end() if goal else 0 :] + b" ", b";", tick):
        parts.append(part := _statements(piece, _CONSTRAINTS))
        if part is None:
            break
    if None in parts:
        return None
    literals, weights, sizes, bounds, is_equality = map(
        np.concatenate, zip(*filter(None, parts), strict=True)
    )
    if np.abs(weights).sum(dtype=float) + np.abs(bounds).sum(dtype=float) > _LARGEST_TOTAL:
        return None
    cut = len(literals) - int(sizes.sum())
    rows = LinearRows(offsets_from_sizes(sizes), literals[cut:], weights[cut:], bounds, is_equality)
    return (literals[:cut], weights[:cut]) if goal else None, rows


def _statements(piece: bytes, form: re.Pattern[bytes]) -> _Statements | None:
    """Constraints become `>=` or `=`. An objective has terms alone."""
    tokens = Tokens.of(piece.replace(b";", b" ; ").replace(b"=", b"= "))
    first, second, length = tokens.letter(0), tokens.letter(1), tokens.end - tokens.begin
    kind = _KIND[first]
    if not form.fullmatch(kind.tobytes()):
        return None
    is_negated, is_inequality = first == ord("~"), (first == ord("<")) | (first == ord(">"))
    is_digit = (first >= ord("0")) & (first <= ord("9"))
    # The bytes before a word's digits: a sign, `x` or `~x`, or all of a relation or a semicolon.
    skipped = (~is_digit).astype(np.int64) + (is_negated | is_inequality)
    terms, relations = np.flatnonzero(kind == ord("l")), np.flatnonzero(kind == ord("r"))
    if (
        (values := tokens.numbers(skipped)) is None
        or (second[is_negated] != ord("x")).any()
        or (second[is_inequality] != ord("=")).any()
        # Numbers and literals have digits, and no other word has.
        or ((length > skipped) != ((kind == ord("n")) | (kind == ord("l")))).any()
        # To the general reader, `x0` and `x01` are names.
        or (tokens.text[tokens.begin[terms] + skipped[terms]] == ord("0")).any()
        or values[terms].max(initial=0) > _LARGEST_VARIABLE
    ):
        return None
    values = np.where(is_negated | (first == ord("-")), -values, values)
    weights, sign = values[terms - 1], np.where(first[relations] == ord("<"), -1, 1)
    sizes = np.diff(terms.searchsorted(relations), prepend=0)
    if (sign < 0).any():
        weights *= sign.repeat(sizes)
    bounds, is_equality = sign * values[relations + 1], ~is_inequality[relations]
    return _Statements(values[terms].astype(np.int32), weights, sizes, bounds, is_equality)
