"""One constraint on one sequence, with no model: its pruning, and its clauses."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from pbenc.arguments import checked
from pbenc.cnf.blocks import clause_table
from pbenc.cnf.functions import Choice
from pbenc.cnf.registry import AtMostOneEncoder, SequenceEncoder
from pbenc.compiler.compile import exactly_one
from pbenc.compiler.constraints import (
    SequenceConstraint,
    Strength,
    as_constraint,
    check_takes,
    encode,
    note_unknown_symbols,
)
from pbenc.compiler.costs import check_has_costs, least_through, steps_of, with_costs
from pbenc.compiler.formula import Formula
from pbenc.compiler.formulation import Formulation
from pbenc.errors import InputError, choice
from pbenc.exports.reformulation import Reformulation
from pbenc.languages.domains import Domains, Symbol, domain_sets, named_in
from pbenc.modelling.id_pool import check_literal, check_pool, in_pool


@checked("propagate(Regular('a* b'), [['a', 'b'], None])", but=["constraint", "max_cost"])
def propagate(
    constraint: SequenceConstraint,
    domains: Domains,
    *,
    cyclic: bool = False,
    max_cost: int | None = None,
) -> list[set[Symbol]]:
    """The symbols at each position that some accepted word has there; all empty if none does.

    With `max_cost`, only the words that cost no more count.
    """
    constraint = as_constraint(constraint, cyclic, named_in(domains))
    note_unknown_symbols(constraint, domains)
    if max_cost is None:
        graph = constraint.unfold_quietly(len(domains), domains)
        return domain_sets(graph.symbols, graph.support())
    if not isinstance(max_cost, Real):
        raise InputError(f"max_cost must be a number, not {max_cost!r}")
    check_has_costs(constraint, len(domains))
    graph = with_costs(constraint, domains)
    steps, is_cheap = steps_of(graph), least_through(graph) <= max_cost
    support = np.zeros((graph.length, len(graph.symbols)), bool)
    support[steps.position[is_cheap], steps.symbol[is_cheap]] = True
    return domain_sets(graph.symbols, support)


@checked(
    "to_clauses(Regular('a* b'), [dict(zip(symbols, row)) for row in table], IDPool())",
    but=["constraint"],
)
def to_clauses(
    constraint: SequenceConstraint,
    literals: Sequence[Mapping[Symbol, int]],
    pool: Any,
    *,
    encoding: str | None = None,
    strength: str = "strong",
    cyclic: bool = False,
    formulation: str = "tight",
    sequences: Choice | None = None,
    at_most_one: Choice | None = None,
) -> list[list[int]]:
    """Clauses that make exactly one literal true at each position, spelling an accepted word.

    `literals[position][symbol]` are the caller's own. New variables come from `pool`, a PySAT
    `IDPool`, and none of them is one of `literals`, even if the pool did not hand those out.
    """
    given = [literal for position in literals for literal in position.values()]
    for literal in given:
        if isinstance(literal, bool | np.bool_):
            raise InputError(
                f"{literal} is not a DIMACS literal. Leave out a symbol that cannot be, and give "
                "one that must be a variable of its own as the only entry at its position"
            )
        check_literal(literal)
    check_pool(pool)
    chosen = Formulation.of(formulation, sequences=sequences, at_most_one=at_most_one)
    check_takes(encoder := chosen.encoder(SequenceEncoder), encoding)
    made = Reformulation.of(constraint, list(map(tuple, literals)), cyclic, encoding)
    graph, inputs = made.graph, [literals[at][symbol] for at, symbol in made.inputs]

    top = max((abs(int(literal)) for literal in given), default=0)
    formula = Formula(top)
    is_strong = choice(Strength, strength) == Strength.STRONG
    formula.stamp(encode(graph, made.allowed, is_strong, encoder), np.array([inputs], np.int64))
    sizes = dict.fromkeys(map(len, literals))
    one_of = {size: exactly_one(size, chosen.encoder(AtMostOneEncoder)) for size in sizes}
    for position in literals:
        formula.stamp(one_of[len(position)], np.array([list(position.values())], np.int64))
        foreign = [-literal for symbol, literal in position.items() if symbol not in graph.symbols]
        formula.add(clause_table(foreign))
    return in_pool(formula.clauses(), top, formula.variables, pool)
