"""Flattening a user's model to a `Spec`, which has only cells, sequences, sums and excesses.

A top-level condition becomes clauses, written as sums. A condition inside another, or in a sum, is
reified: it gets a two-valued indicator cell that equals it, as in Tseitin's transformation. A cost
gets the auxiliary cells of its interleaved graph (see `pbenc.compiler.costs`). A constraint on a
sequence is reified by a DFA that reads its indicator last (see `pbenc.compiler.reify`).

A large condition that is used more than once gets an indicator too, to which its uses refer. So the
work is linear however conditions are shared. Nothing here recurses into a condition.
"""

import gc
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.compiler.costs import Interleaved, interleave, with_costs
from pbenc.compiler.excess import number_up_to
from pbenc.compiler.language import Language, check_regular, numbered
from pbenc.compiler.linear import Linear, LinearConstraint
from pbenc.compiler.model import ScopedConstraint, Spec
from pbenc.compiler.reify import reified
from pbenc.languages.domains import Alphabet, domain_lists
from pbenc.modelling.clauses import ClauseWriter, merged, weighted
from pbenc.modelling.statement import Order, Statement
from pbenc.modelling.terms import (
    Accepts,
    AnyOf,
    Comparison,
    Cost,
    Excess,
    Holds,
    Largest,
    Literal,
    Part,
    Same,
    Total,
    bottom_up,
    is_large,
    parts_of,
)
from pbenc.runtime.result import Deadline, OutOfTimeError
from pbenc.size_limits import check_limit

_YES, _NEVER = frozenset([1]), Deadline()

# A literal that must hold unless one of these single-cell literals does.
_Disjunction = tuple[Literal, Sequence[Holds]]


def graphs_of(statement: Statement) -> list[Interleaved]:
    """One for each of the statement's `graph_keys`. Unlike a `Spec`, these always pickle."""
    graphs: dict[object, Interleaved] = {}
    for part, key in statement.graph_keys.items():
        if key not in graphs:
            graphs[key] = _graph_of(part, statement.symbols, statement.allowed[part.scoped.cells])
        check_regular(graphs[key].graph, part.scoped.encoding)
    return [graphs[key] for key in statement.graph_keys.values()]


def _graph_of(part: Cost | Accepts, symbols: Alphabet, allowed: Bools) -> Interleaved:
    if isinstance(part, Cost):
        graph = with_costs(part.scoped.constraint, domain_lists(symbols, allowed))
        return interleave(numbered(graph, symbols))
    graph = reified(numbered(part.scoped.graph(symbols, allowed), symbols), allowed)
    return Interleaved(graph, np.zeros((0, 0), np.int64), {})


def flatten(
    statement: Statement, graphs: list[Interleaved] | None = None, deadline: Deadline = _NEVER
) -> Spec:
    """`graphs` are the statement's `graphs_of`. If they are built here, no deadline applies."""
    graphs = graphs_of(statement) if graphs is None else graphs
    graph_of = dict(zip(statement.graph_keys, graphs, strict=True))
    # Many small objects are made and none is garbage, so the collector would double the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _Lowering(statement, graph_of, deadline).spec()
    finally:
        if was_collecting:
            gc.enable()


class _Lowering:
    def __init__(
        self, statement: Statement, graphs: Mapping[Cost | Accepts, Interleaved], deadline: Deadline
    ) -> None:
        self._statement, self._graphs, self._deadline = statement, graphs, deadline
        self._own = len(statement.declared)
        self._clauses = ClauseWriter(self._own, len(statement.symbols), self._tick)
        # For each auxiliary cell: how many values it has, and the cells that it depends on.
        self._values: list[int] = []
        self._reads: list[Ints] = []
        self._linear: list[LinearConstraint] = []
        self._indicators: dict[object, Holds] = {}
        self._disjuncts: dict[AnyOf, list[Literal]] = {}
        self._sums: dict[Total | Cost | Excess | Largest, Linear] = {}
        # The scope of each graph, with its auxiliary cells.
        self._scopes: list[tuple[Cost | Accepts, Ints]] = []
        # The large conditions that are used more than once, and the literals on them that are
        # already required.
        self._shared, self._required = self._find_shared(), set[Literal]()

    def spec(self) -> Spec:
        statement = self._statement
        scoped_constraints: list[ScopedConstraint] = []
        orders: list[tuple[Ints, Ints]] = []
        for each, _, encoder in statement.entries:
            if isinstance(each, Literal) and not isinstance(each.test, Holds):
                first = len(self._linear)
                self._require(each)
                if encoder is not None:
                    self._linear[first:] = [
                        replace(constraint, encoder=encoder) for constraint in self._linear[first:]
                    ]
            elif isinstance(each, Order):
                orders.append(each)
            elif isinstance(each, ScopedConstraint):
                scoped_constraints.append(each)
            elif isinstance(each, Cost) and each not in self._graphs:
                scoped_constraints.append(each.scoped)
        objective = None if statement.objective is None else self._sum(statement.objective)
        own = Spec(statement.symbols, statement.allowed, (), (), tuple(orders), objective)
        spec = own.with_cells(self._values, self._reads)
        languages: dict[int, Language] = {}
        for part, cells in self._scopes:
            graph = self._graphs[part].graph
            language = Language(replace(graph, symbols=spec.symbols))
            language = languages.setdefault(id(graph), language)
            scoped_constraints.append(replace(part.scoped, constraint=language, cells=cells))
        return replace(
            spec, scoped_constraints=tuple(scoped_constraints), linear=tuple(self._linear)
        )

    def _tick(self) -> None:
        if not self._deadline.remaining:
            raise OutOfTimeError

    def _require(self, literal: Literal) -> None:
        """Encode a literal that must hold. A conjunction of clauses needs no auxiliary cell."""
        pending: list[_Disjunction] = [(literal, ())]
        while pending:
            literal, unless = pending.pop()
            if literal.test in self._shared:
                if unless:
                    self._clause([*unless, self._cell_literal(literal)])
                if unless or literal in self._required:
                    continue
                self._required.add(literal)
            pending += reversed(self._encode_step(literal, unless))

    def _find_shared(self) -> set[Part]:
        roots = self._statement.parts
        uses = Counter(filter(is_large, roots))
        pending, seen = roots[:], set[Part]()
        while pending:
            if isinstance(part := pending.pop(), Holds | Same) or part in seen:
                continue
            self._tick()
            seen.add(part)
            pending += (inner := parts_of(part))
            uses.update(filter(is_large, inner))
        return {part for part, count in uses.items() if count > 1}

    def _encode_step(self, literal: Literal, unless: Sequence[Holds]) -> list[_Disjunction]:
        """Encode one level of `literal or any(unless)`, and return what remains to be encoded."""
        self._tick()
        test, passes = literal
        if isinstance(test, Holds | Accepts):
            self._clause([*unless, self._cell_literal(literal)])
        elif isinstance(test, Same):
            self._clause(unless, test, passes)
        elif isinstance(test, AnyOf) and not passes:
            return [(~part, unless) for part in test.parts]
        elif isinstance(test, AnyOf):
            parts = self._disjuncts_of(test)
            *others, last = sorted(parts, key=lambda part: not isinstance(part.test, Holds))
            return [(last, [*unless, *map(self._cell_literal, others)])]
        elif passes and not unless:
            self._linear.append(LinearConstraint(self._sum(test.slack), test.is_equality))
        elif passes or not test.is_equality:
            test.slack.check_direction(False, 0)
            slack = self._sum(test.slack)
            sides = [slack, -slack][: 1 + test.is_equality] if passes else [-slack - 1]
            for side in sides:
                big_m_term = self._clauses.count(unless) * max(-side.least, 0)
                self._linear.append(LinearConstraint(side + big_m_term))
        else:
            negated = Total(-test.slack.linear, {t: -w for t, w in test.slack.others.items()})
            # A disequality is `below or above`. One side gets an indicator, and the other must hold
            # unless that indicator is true.
            below, above = (Literal(Comparison(side), False) for side in (test.slack, negated))
            return self._encode_step(above, [*unless, self._cell_literal(below)])
        return []

    def _disjuncts_of(self, test: AnyOf) -> list[Literal]:
        """Return the disjuncts, with nested disjunctions flattened unless they are shared."""
        if test not in self._disjuncts:
            found, pending = [], list(reversed(test.parts))
            while pending:
                inner, passes = part = pending.pop()
                if passes and isinstance(inner, AnyOf) and inner not in self._shared:
                    self._tick()
                    pending += reversed(inner.parts)
                else:
                    found.append(part)
            self._disjuncts[test] = found
        return self._disjuncts[test]

    def _cell_literal(self, literal: Literal) -> Holds:
        """Return an equivalent test of a single cell, adding indicator cells where needed."""
        test = literal.test
        if not isinstance(test, Holds) and test not in self._indicators:
            for part in bottom_up([test], self._parts_without_indicator):
                assert isinstance(part, Same | Accepts | Comparison | AnyOf)
                self._indicators[part] = self._indicator(part)
        holds = test if isinstance(test, Holds) else self._indicators[test]
        return holds if literal.passes else self._clauses.negated(holds)

    def _parts_without_indicator(self, test: Part) -> list[Part]:
        """Return the tests that must get their indicator cells before this one can."""
        self._tick()
        if isinstance(test, Comparison):
            test.slack.check_direction(False, 0)
        parts = parts_of(test)
        if isinstance(test, AnyOf):
            parts = [part.test for part in self._disjuncts_of(test)]
        return [p for p in parts if not isinstance(p, Holds | Cost) and p not in self._indicators]

    def _indicator(self, test: Same | Accepts | Comparison | AnyOf) -> Holds:
        negated = self._clauses.negated
        if isinstance(test, Accepts):
            cell = self._cell(2, test.scoped.cells.tolist())
            self._scopes.append((test, np.append(test.scoped.cells, cell)))
            return Holds(cell, _YES)
        if isinstance(test, AnyOf):
            parts = merged(map(self._cell_literal, self._disjuncts_of(test)))
            if len(parts) == 1:
                return parts[0]
            # The same condition is often written out twice.
            key = frozenset((part.cell, part.symbols) for part in parts)
            if key not in self._indicators:
                holds = self._indicators[key] = Holds(self._cell(2, [p.cell for p in parts]), _YES)
                self._clause([negated(holds), *parts])
                for part in parts:
                    self._clause([holds, negated(part)])
            return self._indicators[key]
        cells = (test.first, test.second) if isinstance(test, Same) else self._sum(test.slack).cell
        holds = Holds(self._cell(2, cells), _YES)
        self._encode_step(Literal(test), [negated(holds)])
        self._encode_step(Literal(test, False), [holds])
        return holds

    def _sum(self, total: Total) -> Linear:
        if not total.others:
            return total.linear
        if total not in self._sums:
            terms = total.others.items()
            literals = [(w, self._cell_literal(t)) for t, w in terms if isinstance(t, Literal)]
            parts = [(w, self._term(t)) for t, w in terms if not isinstance(t, Literal)]
            self._sums[total] = Linear.of_parts(
                [(1, total.linear), (1, weighted(literals)), *parts]
            )
        return self._sums[total]

    def _term(self, term: Cost | Excess | Largest) -> Linear:
        self._tick()
        if term not in self._sums:
            if isinstance(term, Excess):
                self._sums[term] = _excesses(self._sum(term.inner))
            else:
                self._sums[term] = (
                    self._cost(term) if isinstance(term, Cost) else self._largest(term)
                )
        return self._sums[term]

    def _largest(self, term: Largest) -> Linear:
        """A number that is at least each of the sums. An absolute value is two excesses instead."""
        sums = list(map(self._sum, term.totals))
        if len(sums) == 2 and not Linear.of_parts((1, each) for each in sums).magnitude:
            return _excesses(*sums)
        least, most = max(each.least for each in sums), max(each.most for each in sums)
        number, orders = number_up_to(most - least, self._own + len(self._values))
        for _ in number.cell:
            self._cell(2, ())
        self._linear += [*(number + least >= each for each in sums), *orders]
        return number + least

    def _cost(self, term: Cost) -> Linear:
        graph, own = self._graphs[term], term.scoped.cells
        added = [self._cell(len(costs), [own[at]]) for at, costs in graph.choices.items()]
        scope, cost = graph.on_cells(own, added)
        self._scopes.append((term, scope))
        return cost

    def _cell(self, values: int, reads: Iterable[int]) -> int:
        self._values.append(values)
        self._reads.append(np.array(sorted(set(reads)), np.int64))
        return self._own + len(self._values) - 1

    def _clause(
        self, literals: Sequence[Holds], same: Same | None = None, passes: bool = True
    ) -> None:
        self._tick()
        self._linear += self._clauses.any_of(literals, same, passes)
        check_limit("conditions", len(self._linear), "the conditions become {} clauses or more")


def _excesses(*sums: Linear) -> Linear:
    return replace(Linear.of_parts([]), excesses=tuple((1, each) for each in sums))
