"""One entry of a demand file: a number of people, perhaps a fraction."""

import math
import re
from decimal import Decimal

from pbenc.errors import InputError
from pbenc.size_limits import check_limit

_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")

# The text of a workbook's cell whose formula was saved without its value.
UNCOMPUTED = "="
# A spreadsheet's 2.0000000000000004 is 2 people, not 3.
_NOISE = Decimal("1e-9")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_dash(text: str) -> bool:
    """How people, and the accounting format, write a zero."""
    return bool(re.fullmatch(r"[-\N{HYPHEN}-\N{HORIZONTAL BAR}\N{MINUS SIGN}]{1,3}", text))


def is_amount(text: str) -> bool:
    """Whether the cell stands for a number: it is one, a dash, or a formula with no value."""
    return is_number(text) or is_dash(text) or text == UNCOMPUTED


def decimal_marks(texts: list[str], usual: str) -> str:
    """The marks that the numbers of a file show to be decimal, or else the `usual` one."""
    plain = "".join(text for text in texts if is_number(text) and not _GROUPED.fullmatch(text))
    return "".join(mark for mark in ".," if mark in plain) or usual


def read_number(text: str, marks: str = ".,") -> Decimal:
    """Read a text that `is_number`. `1,250` is refused unless its mark is a decimal one."""
    if _GROUPED.fullmatch(text) and text[-4] not in marks:
        raise InputError(f"{text} may be a fraction or thousands; write it another way")
    return Decimal(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def read_amount(text: str, place: str, marks: str = ".") -> Decimal:
    """Read the demand at this `place` of a file, whose decimal marks are `marks`."""
    if is_dash(text):
        return Decimal(0)
    if not is_number(text):
        raise InputError(f"{place}: the demand {text[:40]!r} is not a number")
    try:
        amount = read_number(text, marks)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if amount < 0:
        raise InputError(f"{place}: the demand {text} is negative")
    check_limit("demand", people(amount), place + ": the demand is {}")
    return amount


def people(amount: Decimal) -> int:
    return math.ceil(amount - _NOISE)
