"""A constraint as clauses in a model of OR-Tools' CP-SAT."""

from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Integral
from typing import Any

from pbenc.arguments import checked, shown
from pbenc.errors import InputError
from pbenc.exports.reformulation import Reformulation
from pbenc.exports.values import ANY_VALUE, Intervals, Symbols, Values, ValueTest, in_order

_EXAMPLE = "add_to_cpsat(Regular('0* 1+'), cp_model.CpModel(), variables)"


@checked(_EXAMPLE, but=["constraint"])
def add_to_cpsat(
    constraint: object,
    cp_model: Any,
    variables: Iterable[Any],
    *,
    symbols: Symbols = None,
    encoding: str | None = None,
    cyclic: bool = False,
) -> None:
    """Post the constraint on integer variables, or on a dict of literals for each position.

    `symbols` says what the integers stand for, as a list from 0 or as a dict by value.
    """
    if isinstance(cp_model, type) or not hasattr(cp_model, "add_bool_or"):
        raise InputError(
            f"cp_model must be a CpModel, not {shown(cp_model)}; call it as in {_EXAMPLE}"
        )
    given = in_order(variables)
    if given and all(isinstance(position, Mapping) for position in given):
        if symbols is not None:
            raise InputError("symbols is for integer variables; a dict of literals has its own")
        for literal in (literal for position in given for literal in position.values()):
            if _intervals(literal, cp_model) not in ([(0, 1)], [(0, 0)], [(1, 1)]):
                raise InputError(f"the dicts of variables must hold literals, not {shown(literal)}")
        made = Reformulation.of(constraint, list(map(tuple, given)), cyclic, encoding)
        literals = [given[position][symbol] for position, symbol in made.inputs]
        for position in given:
            cp_model.add_exactly_one(position.values())
    else:
        values = Values.of(constraint, symbols, first=0)
        domains = values.domains([_intervals(variable, cp_model) for variable in given])
        made = Reformulation.of(constraint, domains, cyclic, encoding)
        test_for = cache(values.test_for)
        literals = [_literal(given[at], test_for(symbol), cp_model) for at, symbol in made.inputs]
    clauses, auxiliaries = made.clauses
    literals += [cp_model.new_bool_var("") for _ in range(auxiliaries)]
    # A negative index then gives the negation.
    signed = [None, *literals, *(_negated(literal) for literal in reversed(literals))]
    for clause in clauses:
        cp_model.add_bool_or([signed[literal] for literal in clause])


def _negated(literal: Any) -> Any:
    return not literal if isinstance(literal, Integral) else ~literal


def _intervals(variable: Any, model: Any) -> Intervals:
    from ortools.sat.python import cp_model

    if isinstance(variable, Integral):
        return [(int(variable), int(variable))]
    if isinstance(variable, cp_model.IntVar):
        if variable.index >= len(model.proto.variables):
            raise InputError(f"the variable {shown(variable)} is not one of this cp_model's")
        ends = list(model.proto.variables[variable.index].domain)
        return list(zip(ends[::2], ends[1::2], strict=True))
    if not isinstance(variable, cp_model.LinearExpr):
        raise InputError(
            f"variables must be CP-SAT's, not {shown(variable)}; give an integer variable for each "
            "position, or for each a dict such as {'off': ~works, 'day': works}"
        )
    return [(0, 1)] if hasattr(variable, "negated") else ANY_VALUE


def _literal(variable: Any, test: ValueTest, model: Any) -> Any:
    from ortools.sat.python.cp_model import Domain

    if isinstance(variable, Integral):
        return test.passes(int(variable))
    is_among, among = model.new_bool_var(""), Domain.from_values(test.values)
    model.add_linear_expression_in_domain(variable, among).only_enforce_if(is_among)
    model.add_linear_expression_in_domain(variable, among.complement()).only_enforce_if(~is_among)
    return ~is_among if test.is_negated else is_among
