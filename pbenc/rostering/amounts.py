"""One entry of a demand file: a number of people, rounded up."""

import math
import re
from decimal import Decimal

from pbenc.errors import InputError
from pbenc.limiting import check_limit

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")

# A spreadsheet's 2.0000000000000004 is 2 people, not 3.
_NOISE = Decimal("1e-9")


def read_amount(text: str, place: str, has_decimal_comma: bool = False) -> int:
    """`has_decimal_comma` says that `1,250` cannot mean 1250."""
    if _GROUPED.fullmatch(text) and not has_decimal_comma:
        raise InputError(f"{place}: {text!r} may be a fraction or thousands; write it without ','")
    spelling = text.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(spelling):
        raise InputError(f"{place}: the demand {text[:40]!r} is not a number")
    amount = Decimal(spelling)
    if amount < 0:
        raise InputError(f"{place}: the demand {text} is negative")
    people = math.ceil(amount - _NOISE)
    check_limit("demand", people, place + ": the demand is {}")
    return people
