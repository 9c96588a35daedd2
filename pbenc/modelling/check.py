"""Checking a solution against the model as its user stated it.

This shares only the parser and the statement's plain data with the solvers. It does not flatten
or unfold anything, and it has its own arithmetic in place of `Evaluation` and `Linear.value`.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NoReturn, TypeAlias

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.combined import Combined
from pbenc.compiler.constraints import Cyclic, Forbid, Regular
from pbenc.compiler.model import ScopedConstraint
from pbenc.compiler.table import Table
from pbenc.errors import InternalError
from pbenc.languages.domains import Symbol
from pbenc.languages.grammar.recognize import cheapest_parse, matches
from pbenc.languages.grammar.rules import Grammar
from pbenc.languages.names import spelling
from pbenc.modelling.simulate import RingSimulation, Simulation, WindowSearch, nfa_of
from pbenc.modelling.sources import Source
from pbenc.modelling.statement import Order, Requirement, Restriction, Statement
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
)

# A function that gives a word's least cost, or None if the word breaks the constraint.
WordChecker: TypeAlias = Callable[[Sequence[Symbol]], int | None]

_MOST_REMEMBERED_WORDS = 10_000


class Checker:
    """Checks the solutions of one statement, each of which holds a symbol's index for each cell."""

    def __init__(self, statement: Statement) -> None:
        self._statement, self._words = statement, _Words(statement.symbols)

    def check(
        self, solution: Ints, cost: int | None = None, assumptions: Iterable[Literal] = ()
    ) -> None:
        """Raise an `InternalError` unless this is a solution, and `cost` is its objective value."""
        statement, values = self._statement, self._checked_values(solution)
        if not all(map(values.satisfies, assumptions)):
            raise InternalError("a solver gave a solution that breaks an assumption")
        if statement.objective is not None and (true := values.of(statement.objective)) != cost:
            sign, place = statement.sign, statement.objective_source
            reported = "no cost" if cost is None else f"the cost {sign * cost:,}"
            raise InternalError(
                f"a solver gave {reported} for a solution whose cost is {sign * true:,} under the "
                f"objective at {place and place.place}"
            )

    def check_constraints(self, solution: Ints) -> None:
        self._checked_values(solution)

    def is_solution(self, candidate: Ints) -> bool:
        try:
            self._checked_values(candidate)
        except InternalError:
            return False
        return True

    def _checked_values(self, solution: Ints) -> "_Values":
        self._check_domains(solution)
        values, entries = _Values(solution, self._words), self._statement.entries
        for number, (requirement, source, _) in enumerate(entries):
            if not values.satisfies(requirement):
                alike = [n for n, entry in enumerate(entries) if entry.source == source]
                index = f" (number {alike.index(number)} of those added there)" * (len(alike) > 1)
                _fail("the constraint", source, index)
        return values

    def _check_domains(self, solution: Ints) -> None:
        declared = self._statement.declared
        cells, symbols = declared.shape
        if solution.shape != (cells,):
            raise InternalError(f"a solver gave {solution.size:,} symbols for {cells:,} cells")
        is_valid = (solution >= 0) & (solution < symbols)
        is_valid[is_valid] = declared[np.flatnonzero(is_valid), solution[is_valid]]
        if not is_valid.all():
            cell = int(is_valid.argmin())
            matrix = self._statement.owner.matrix_of(cell)
            _fail(f"the domain of cell {cell - matrix.first} of those made", matrix.source)


def _fail(what: str, source: Source, more: str = "") -> NoReturn:
    label = "" if source.label is None else f" {source.label!r}"
    raise InternalError(
        f"a solver gave a solution that breaks {what}{label} at {source.place}{more}"
    )


class _Values:
    """The values of the requirements and sums in one solution."""

    def __init__(self, solution: Ints, words: "_Words") -> None:
        self._solution, self._symbol_of, self._words = solution, solution.tolist(), words
        self._known: dict[Part, int] = {}
        self._has_met_illegal_word = False

    def satisfies(self, requirement: Requirement) -> bool:
        solution = self._solution
        match requirement:
            case Literal(test, passes):
                return bool(self._of_part(test)) == passes and not self._has_met_illegal_word
            case Restriction(cells, symbols):
                return set(solution[cells].tolist()) <= set(symbols.tolist())
            case Order(first, second):
                return solution[first].tolist() <= solution[second].tolist()
        scoped = requirement.scoped if isinstance(requirement, Cost) else requirement
        return self._words.cost(scoped, solution, with_costs=False) is not None

    def of(self, total: Total) -> int:
        for part in _parts_of_total(total):
            self._of_part(part)
        return self._added_up(total)

    def _of_part(self, root: Part) -> int:
        """Each part is computed once, after its own parts, however deep and often it is used."""
        known, pending = self._known, [root]
        while pending:
            if (part := pending.pop()) in known:
                continue
            if missing := [inner for inner in _parts_of(part) if inner not in known]:
                pending += part, *missing
            else:
                known[part] = self._computed(part)
        return known[root]

    def _computed(self, part: Part) -> int:
        match part:
            case Holds(cell, symbols):
                return self._symbol_of[cell] in symbols
            case Same(first, second):
                return self._symbol_of[first] == self._symbol_of[second]
            case AnyOf(literals):
                return any(self._known[test] == passes for test, passes in literals)
            case Comparison(slack, is_equality):
                return self._added_up(slack) == 0 if is_equality else self._added_up(slack) >= 0
            case Accepts(scoped):
                return self._words.cost(scoped, self._solution, with_costs=False) is not None
            case Largest(totals):
                return max(map(self._added_up, totals))
            case Excess(inner):
                return max(self._added_up(inner), 0)
        cost = self._words.cost(part.scoped, self._solution, with_costs=True)
        self._has_met_illegal_word |= cost is None
        return cost or 0

    def _added_up(self, total: Total) -> int:
        linear, known = total.linear, self._known
        value = linear.constant
        if len(linear.cell):
            value += sum(linear.weight[self._solution[linear.cell] == linear.symbol].tolist())
        for term, weight in total.others.items():
            own = known[term.test] == term.passes if isinstance(term, Literal) else known[term]
            value += weight * own
        return value


def _parts_of(part: Part) -> list[Part]:
    match part:
        case AnyOf(literals):
            return [literal.test for literal in literals]
        case Largest(totals):
            return [inner for total in totals for inner in _parts_of_total(total)]
        case Comparison(total) | Excess(total):
            return _parts_of_total(total)
    return []


def _parts_of_total(total: Total) -> list[Part]:
    return [term.test if isinstance(term, Literal) else term for term in total.others]


class _Words:
    """Checks the words of sequence constraints. Rows often repeat, so verdicts are cached."""

    def __init__(self, symbols: Sequence[Symbol]) -> None:
        self._symbols = symbols
        self._checkers: dict[object, WordChecker] = {}
        self._verdicts: dict[tuple[WordChecker, bytes], int | None] = {}

    def cost(self, scoped: ScopedConstraint, solution: Ints, with_costs: bool) -> int | None:
        """Return None if the word breaks the constraint; else its cost, if `with_costs` is set."""
        return self._verdict(scoped.constraint, solution[scoped.cells], with_costs)

    def _verdict(self, stated: object, word: Ints, with_costs: bool = False) -> int | None:
        if isinstance(stated, Combined):
            holds = [self._verdict(part, word) is not None for part in stated.parts]
            return (
                0
                if {"~": not holds[0], "&": all(holds), "|": any(holds)}[stated.operator]
                else None
            )
        checker = self._checker_of(stated, with_costs)
        if (key := (checker, word.astype(np.int64).tobytes())) not in self._verdicts:
            if len(self._verdicts) > _MOST_REMEMBERED_WORDS:
                self._verdicts.clear()
            self._verdicts[key] = checker([self._symbols[index] for index in word.tolist()])
        return self._verdicts[key]

    def _checker_of(self, stated: object, with_costs: bool) -> WordChecker:
        inner = stated.constraint if isinstance(stated, Cyclic) else stated
        is_cyclic = inner is not stated
        match inner:
            case Table():
                return self._checkers.setdefault(inner, partial(_by_table, inner))
            case Grammar():
                key: object = inner, is_cyclic, with_costs
                checker = partial(_by_grammar, inner, is_cyclic, with_costs)
                return self._checkers.setdefault(key, checker)
            case Regular(language) | Forbid(language):
                # Rows often have separate constraint objects with the same regex text.
                key = (
                    type(inner),
                    language if isinstance(language, str) else id(language),
                    is_cyclic,
                )
                if key not in self._checkers:
                    nfa = nfa_of(language)
                    self._checkers[key] = (
                        partial(_by_search, WindowSearch(nfa), is_cyclic)
                        if isinstance(inner, Forbid)
                        else (RingSimulation if is_cyclic else Simulation)(nfa).least_cost
                    )
                return self._checkers[key]
        raise TypeError(f"no user can state {stated}")


def _by_table(table: Table, word: Sequence[Symbol]) -> int | None:
    place, tuples = {symbol: n for n, symbol in enumerate(table.symbols)}, table.entries
    for position, symbol in enumerate(word if len(tuples) else ()):
        column = tuples[:, position]
        tuples = tuples[(column < 0) | (column == place.get(symbol, -1))]
    return 0 if (len(tuples) > 0) == table.allowed else None


def _by_search(search: WindowSearch, is_cyclic: bool, word: Sequence[Symbol]) -> int | None:
    return None if search.finds(word, is_cyclic) else 0


def _by_grammar(
    grammar: Grammar, is_cyclic: bool, with_costs: bool, word: Sequence[Symbol]
) -> int | None:
    # Equal symbols may print differently, as 1 and True do, and the rules use the grammar's names.
    own = {symbol: spelling(symbol) for symbol in grammar.symbols}
    names = [own[symbol] if symbol in own else spelling(symbol) for symbol in word]
    if not grammar.is_open and not set(names) <= set(own.values()):
        return None
    if with_costs:
        return cheapest_parse(grammar.rules, names, is_cyclic)
    return 0 if matches(grammar.rules, names, is_cyclic) else None
