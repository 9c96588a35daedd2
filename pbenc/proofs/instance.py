"""A formula with its constraints numbered as the checker numbers them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, group_sums, offsets_from_sizes, owners
from pbenc.cnf.blocks import Clauses, LinearRows
from pbenc.compiler.formula import Formula


class Inequality(NamedTuple):
    """The weights of the true literals sum to at least `bound`."""

    literals: Ints
    weights: Ints
    bound: int


class NumberedClauses(NamedTuple):
    clauses: Clauses
    ids: Ints


@dataclass(frozen=True, eq=False)
class Instance:
    """The file has the formula's constraints in their order, and then `unused` trivial ones.

    The formula has no soft clause. A cost is the value of the file's own objective plus `offset`.
    """

    formula: Formula
    offset: int
    unused: int = 0

    @property
    def has_objective(self) -> bool:
        """A constant objective is left out of the file."""
        return len(self.formula.objective_or_zero().literals) > 0

    @cached_property
    def first_ids(self) -> list[int]:
        """The ID of each block's first constraint, and one past the last. `=` takes two IDs."""
        sizes = [
            len(block) + (int(block.is_equality.sum()) if isinstance(block, LinearRows) else 0)
            for block in self.formula.blocks
        ]
        return (offsets_from_sizes(np.array(sizes, np.int64)) + 1).tolist()

    @property
    def constraints(self) -> int:
        return self.first_ids[-1] - 1 + self.unused

    def clauses(self, with_linear: bool = True) -> Iterator[NumberedClauses]:
        """The clauses, and the linear constraints that propagate as clauses do."""
        for block, first in zip(self.formula.blocks, self.first_ids, strict=False):
            if isinstance(block, Clauses):
                yield NumberedClauses(block, first + np.arange(len(block)))
            elif isinstance(block, LinearRows) and with_linear:
                is_clause, ids = _is_clause(block), _ids(block, first)
                is_kept = is_clause[owners(block.offsets)] & (block.weights != 0)
                sizes = group_sums(is_kept, block.offsets)[is_clause]
                literals = np.where(block.weights < 0, -block.literals, block.literals)[is_kept]
                yield NumberedClauses(Clauses(offsets_from_sizes(sizes), literals), ids[is_clause])

    def inequalities(self, with_clauses: bool = True) -> Iterator[tuple[int, Inequality]]:
        """The ID and terms of each linear constraint. An equality gives `>=` and then `<=`."""
        for block, first in zip(self.formula.blocks, self.first_ids, strict=False):
            if isinstance(block, LinearRows):
                ids = _ids(block, first).tolist()
                for row in np.flatnonzero(with_clauses | ~_is_clause(block)).tolist():
                    terms = slice(block.offsets[row], block.offsets[row + 1])
                    literals, weights = block.literals[terms], block.weights[terms]
                    yield ids[row], Inequality(literals, weights, int(block.bound[row]))
                    if block.is_equality[row]:
                        yield ids[row] + 1, Inequality(literals, -weights, -int(block.bound[row]))

    @cached_property
    def units(self) -> dict[int, int]:
        """The ID of a unit clause for each literal that has one."""
        found: dict[int, int] = {}
        for clauses, ids in self.clauses(with_linear=False):
            is_unit = np.diff(clauses.offsets) == 1
            literals = clauses.literals[clauses.offsets[:-1][is_unit]]
            found |= zip(literals.tolist(), ids[is_unit].tolist(), strict=True)
        return found


def _ids(rows: LinearRows, first: int) -> Ints:
    return first + offsets_from_sizes(1 + rows.is_equality.astype(np.int64))[:-1]


def _is_clause(rows: LinearRows) -> Bools:
    """Whether each row holds exactly when one of its literals, with positive weights, is true."""
    degree = rows.bound - group_sums(np.minimum(rows.weights, 0), rows.offsets)
    is_light = (rows.weights != 0) & (np.abs(rows.weights) < degree[owners(rows.offsets)])
    has_terms = group_sums(rows.weights != 0, rows.offsets) > 0
    return (degree > 0) & has_terms & (group_sums(is_light, rows.offsets) == 0) & ~rows.is_equality
