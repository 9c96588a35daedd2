"""Solve a model whose only constraints are grammars on separate rows, by weighted CYK."""

from collections.abc import Iterator

import numpy as np

from pbenc.arrays import Ints, distinct
from pbenc.compiler.model import Spec
from pbenc.errors import LimitError
from pbenc.languages.automata.layered import FAR
from pbenc.languages.domains import domain_lists
from pbenc.languages.grammar.cyk import leaves_of
from pbenc.languages.grammar.rules import Grammar
from pbenc.languages.grammar.weighted_cyk import cheapest_word
from pbenc.runtime.result import BY_INSPECTION, Result

# A derivation is a shortest hyperpath, as in the decomposition's own search of such a model.
METHOD = "shortest path"


def applies(spec: Spec) -> bool:
    scopes = [each.cells for each in spec.scoped_constraints]
    return (
        not (spec.linear or spec.orders or (spec.objective and spec.objective.excesses))
        and bool(scopes)
        and all(
            isinstance(each.constraint, Grammar) and len(each.cells)
            for each in spec.scoped_constraints
        )
        and len(distinct(cells := np.concatenate(scopes))) == len(cells)
    )


def search(spec: Spec) -> Iterator[Result[Ints]]:
    """Yield nothing if a table would pass its limit."""
    if not spec.allowed.any(axis=1).all():
        yield Result(is_infeasible=True, method=BY_INSPECTION)
        return
    cost, index = spec.costs()[0], {symbol: n for n, symbol in enumerate(spec.symbols)}
    solution = np.where(spec.allowed, cost, FAR).argmin(axis=1)
    for scoped in spec.scoped_constraints:
        grammar = scoped.constraint
        assert isinstance(grammar, Grammar)
        domains = domain_lists(spec.symbols, spec.allowed[scoped.cells])
        try:
            form, symbols, index_of, allowed = grammar.normalised(len(domains), domains)
            # A symbol that the model lacks is in no domain, so its weight is never read.
            columns = np.array([index.get(symbol, 0) for symbol in symbols], np.int64)
            word = cheapest_word(
                form, leaves_of(form, index_of, allowed), cost[scoped.cells][:, columns]
            )
        except LimitError:
            return
        if word is None:
            yield Result(is_infeasible=True, method=METHOD)
            return
        solution[scoped.cells] = columns[word]
    value = None if spec.objective is None else spec.objective.value(solution)
    yield Result(solution, value, value, method=METHOD)
