"""The convex and concave functions of sums: `excess`, `maximum` and `minimum`."""

from typing import Any

import numpy as np

from pbenc.arguments import is_iterable
from pbenc.errors import InputError
from pbenc.modelling.sums import Elementwise, Operand, Sum, excess_of, largest, number_of


def excess(total: Operand) -> Any:
    """The sum where it is above 0, and else 0. It may be minimised, or bounded above."""
    if isinstance(total, Elementwise):
        return total.each(excess_of)
    return excess_of(total) if isinstance(total, Sum) else max(number_of(total), 0)


def maximum(*totals: Any) -> Any:
    """The largest of these sums, given one by one or in lists. It may be minimised, or bounded."""
    return _largest(_listed(totals, "maximum"))


def minimum(*totals: Any) -> Any:
    """The least of these sums, given one by one or in lists. It may be maximised, or bounded."""
    return -_largest([-total for total in _listed(totals, "minimum")])


def _largest(totals: list[Sum | float]) -> Sum | float:
    sums = [total for total in totals if isinstance(total, Sum)]
    numbers = [total for total in totals if not isinstance(total, Sum)]
    if not sums:
        return max(numbers)
    return largest([*sums, *(Sum(sums[0].owner, constant=number) for number in numbers)])


def _listed(given: Any, function: str) -> list[Sum | float]:
    totals, pending = list[Sum | float](), [given]
    while pending:
        item = pending.pop()
        if isinstance(item, Elementwise) and not is_iterable(item):
            totals.append(item.each(lambda total: total))
        elif is_iterable(item) and not isinstance(item, str | bytes):
            pending += reversed(item.tolist() if isinstance(item, np.ndarray) else list(item))
        else:
            totals.append(item if isinstance(item, Sum) else number_of(item))
    if not totals:
        raise InputError(f"{function} needs a sum or more, as in {function}(first, second)")
    return totals
