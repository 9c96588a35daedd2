"""A model as its user stated it, as plain data."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.cnf.functions import Choice
from pbenc.compiler.constraints import identity
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import ScopedConstraint
from pbenc.languages.domains import Alphabet
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.sources import Source
from pbenc.modelling.terms import (
    Accepts,
    Cost,
    DeepState,
    Excess,
    Holds,
    Largest,
    Literal,
    Part,
    Total,
    bottom_up,
    parts_of,
)


class Restriction(NamedTuple):
    cells: Ints
    symbols: Ints


class Order(NamedTuple):
    first: Ints
    second: Ints


Requirement: TypeAlias = ScopedConstraint | Cost | Literal | Restriction | Order


class Entry(NamedTuple):
    """`sums` is the encoder for the linear constraints of this requirement alone."""

    requirement: Requirement
    source: Source
    sums: Choice | None = None


@dataclass(frozen=True, eq=False)
class Statement:
    """The `objective` is minimised. The user's own is `sign` times that, times any `precision`."""

    owner: Declarations
    entries: Sequence[Entry]
    objective: Total | None
    sign: int
    objective_source: Source | None
    precision: float | None = None

    def __getstate__(self) -> dict[str, Any]:
        return DeepState(vars(self), self.parts)

    @property
    def symbols(self) -> Alphabet:
        return self.owner.symbols

    def notes(self, formulation: Formulation) -> dict[str, Any]:
        """What the header of a written file says of the model."""
        precision = {} if self.precision is None else {"precision": self.precision}
        return {"options": formulation.to_json(), **precision}

    @property
    def parts(self) -> list[Part]:
        """The top-level parts of the conditions and of the objective."""
        tests: list[Part] = [each.test for each in self.requirements if isinstance(each, Literal)]
        return tests if self.objective is None else tests + parts_of(self.objective)

    @cached_property
    def requirements(self) -> list[Requirement]:
        return [entry.requirement for entry in self.entries]

    @cached_property
    def declared(self) -> Bools:
        """`declared[cell, symbol]` holds the domains that the cells were made with."""
        index = {symbol: number for number, symbol in enumerate(self.symbols)}
        declared = np.zeros((self.owner.cells, len(index)), bool)
        for each in self.owner.matrices:
            columns = [index[symbol] for symbol in each.symbols]
            declared[each.first : each.stop, columns] = np.tile(each.domains, (each.rows, 1))
        return declared

    @cached_property
    def allowed(self) -> Bools:
        allowed, symbols = self.declared.copy(), np.arange(len(self.symbols))
        cells_of: dict[tuple[frozenset[int], bool], list[int]] = defaultdict(list)
        for each in self.requirements:
            if isinstance(each, Restriction):
                allowed[each.cells] &= np.isin(symbols, each.symbols)
            elif isinstance(each, Literal) and isinstance(each.test, Holds):
                cells_of[each.test.symbols, each.passes].append(each.test.cell)
        for (named, passes), cells in cells_of.items():
            allowed[cells] &= np.isin(symbols, list(named)) == passes
        return allowed

    @cached_property
    def graph_keys(self) -> dict[Cost | Accepts, object]:
        """The costs and reified constraints in use. Those with equal keys share a graph."""

        def with_graphs(parts: list[Part]) -> list[Part]:
            return [part for part in parts if part.has_graphs]

        used = bottom_up(with_graphs(self.parts), lambda part: with_graphs(parts_of(part)))
        return {
            part: (
                type(part),
                identity(part.scoped.constraint),
                self.allowed[part.scoped.cells].tobytes(),
            )
            for part in used
            if isinstance(part, Cost | Accepts)
        }

    @cached_property
    def may_overstate_cost(self) -> bool:
        """Whether auxiliary cells can make a solution cost more than its own cells need to.

        They do so if they spell a run of a word that is not its cheapest, or pass a maximum.
        """

        def one_sided(whole: Part | Total) -> list[Part]:
            return [part for part in parts_of(whole) if isinstance(part, Excess | Largest | Cost)]

        terms = bottom_up(one_sided(self.objective), one_sided) if self.objective else ()
        return any(not isinstance(term, Excess) for term in terms)
