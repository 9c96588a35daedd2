"""From what a user passes as constraints or assumptions, to the requirements of a statement."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from pbenc.arguments import shown
from pbenc.compiler.model import ScopedConstraint
from pbenc.errors import InputError, note
from pbenc.languages.operators import Combination, OnWholeSequences, Operator
from pbenc.modelling.arithmetic import Numbers
from pbenc.modelling.comparisons import Conditions
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.holds import posted
from pbenc.modelling.sums import IDENTITY_WAS_TESTED, Condition, constant_condition
from pbenc.modelling.terms import Comparison, Literal

# Type checkers take the comparison of Python's `sum` of sums for a bool.
Assumption: TypeAlias = Condition | Conditions | bool
Assumptions: TypeAlias = Assumption | Iterable[Assumption] | None
Constraint: TypeAlias = OnWholeSequences | Assumption


def one_by_one(given: object) -> Iterator[Any]:
    """The constraints in lists, arrays or conjunctions, however these are nested."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, Combination) and given.operator == Operator.AND:
        given = given.parts
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Numbers):
        for each in given:
            yield from one_by_one(each)
    else:
        yield given


def is_condition(given: object) -> bool:
    return isinstance(given, Condition | bool | np.bool_)


def assumed(assume: Assumptions) -> list[Any]:
    if type(assume) is list and all(type(each) is Condition for each in assume):
        return assume[:]
    conditions = [] if assume is None else list(one_by_one(assume))
    for each in conditions:
        if not is_condition(each):
            raise InputError(
                f"assume takes conditions, not {shown(each)}; write assume=[x[0] == 'a'], "
                "or for a constraint assume=[model.holds(constraint, on=x)]"
            )
    return conditions


def requirement_of(model: Declarations, condition: Any) -> ScopedConstraint | Literal:
    """A condition that must hold, which may also be a plain truth value."""
    if not isinstance(condition, Condition):
        # Python gives a plain truth value for a comparison with a sum of nothing.
        if IDENTITY_WAS_TESTED.get():
            note(
                f"this adds plain {condition}. Under not, and, or, all, any and in, == only "
                "tells whether two cells are the same object; write ~, & and |, or add a list"
            )
        condition = constant_condition(model, bool(condition))
    model.check_includes(condition.owner)
    test, passes = condition.literal
    if isinstance(test, Comparison):
        test.slack.check_direction(passes and not test.is_equality, -1)
    return posted(condition.literal)
