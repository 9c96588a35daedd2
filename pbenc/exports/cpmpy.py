"""A constraint as an expression of CPMpy."""

from collections.abc import Iterable
from importlib.util import find_spec
from numbers import Integral
from typing import Any

from pbenc.arguments import checked, shown
from pbenc.errors import InputError, SolverError
from pbenc.exports.reformulation import Reformulation
from pbenc.exports.values import Intervals, Symbols, Values, in_order


@checked("to_cpmpy(Regular('0* 1+'), cpmpy.intvar(0, 1, shape=7))", but=["constraint"])
def to_cpmpy(
    constraint: object,
    variables: Iterable[Any],
    *,
    symbols: Symbols = None,
    encoding: str | None = None,
    cyclic: bool = False,
) -> Any:
    """A global constraint on these integer variables, which can also be negated and reified.

    `symbols` says what the integers stand for, as a list from 0 or as a dict by value.
    """
    if find_spec("cpmpy") is None:
        raise SolverError("CPMpy is not installed: pip install cpmpy")
    from cpmpy import BoolVal

    from pbenc.exports.cpmpy_constraint import Reformulated

    given, values = in_order(variables), Values.of(constraint, symbols, first=0)
    made = Reformulation.of(
        constraint, values.domains(list(map(_intervals, given))), cyclic, encoding
    )
    return Reformulated(made, values, given) if made.constant is None else BoolVal(made.constant)


def _intervals(variable: Any) -> Intervals:
    from cpmpy.expressions.core import Expression

    if isinstance(variable, Integral):
        return [(int(variable), int(variable))]
    if not isinstance(variable, Expression) or hasattr(variable, "shape"):
        raise InputError(
            f"variables must be one row of CPMpy's, and {shown(variable)} is not one of those; "
            "for a matrix, write [to_cpmpy(constraint, row) for row in x]"
        )
    return [variable.get_bounds()]
