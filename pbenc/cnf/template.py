"""Clauses that are built once, and stamped out for each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pbenc.arrays import Bools, Ints, offsets_from_sizes
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool


def input_index(allowed: Bools) -> Ints:
    """For each true entry, its place among a template's inputs, from 0."""
    return allowed.cumsum().reshape(allowed.shape) - 1


def ranges_of(families: Sequence[Clauses], *chosen: int) -> tuple[range, ...]:
    """The numbers that the clauses of the `chosen` families have once all are joined."""
    first = [0, *accumulate(map(len, families))]
    return tuple(range(first[family], first[family + 1]) for family in chosen)


@dataclass(frozen=True, eq=False)
class Template:
    """Clauses over variables 1..`inputs`, and `auxiliaries` more of their own after those.

    In the encoding of a graph, the clauses in the ranges `top_down` state the graph from its root
    to the inputs, with no cycle. Each says that a gate implies one of its other literals, or, if no
    literal is negated, that the root does. Proofs read the graph back from them.
    """

    clauses: Clauses
    inputs: int
    auxiliaries: int
    top_down: tuple[range, ...] = ()

    @staticmethod
    def constant(holds: bool, inputs: int) -> "Template":
        """A constraint that always holds has no clause, and one that never does the empty one."""
        return Template(Clauses.from_lists([] if holds else [[]]), inputs, 0)

    def stamp(self, literals: Ints) -> Clauses:
        """A copy for each row of `literals`, which lists what replaces each variable."""
        local = self.clauses.literals
        copies = literals.astype(np.int32)[:, np.abs(local) - 1]
        copies *= np.sign(local)
        sizes = np.tile(np.diff(self.clauses.offsets), len(literals))
        return Clauses(offsets_from_sizes(sizes), copies.ravel())

    def copy(self, inputs: list[int], pool: Pool) -> Clauses:
        """One copy on these inputs, with new variables from the pool."""
        return self.stamp(np.append(inputs, pool.take(self.auxiliaries))[None])


@dataclass(frozen=True, eq=False)
class Totalizer(Template):
    """A totalizer in both directions, with its tree.

    Each of `merges` has the outputs of two nodes and of their parent. The root's comes last.
    """

    merges: tuple[tuple[Ints, Ints, Ints], ...] = ()
