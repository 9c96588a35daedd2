"""Clauses that are built once, and stamped out for each row."""

from dataclasses import dataclass

import numpy as np

from pbenc.arrays import Bools, Ints, offsets_from_sizes
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool


def input_index(allowed: Bools) -> Ints:
    """For each true entry, its place among a template's inputs, from 0."""
    return allowed.cumsum().reshape(allowed.shape) - 1


@dataclass(frozen=True, eq=False)
class Template:
    """Clauses over variables 1..`inputs`, and `auxiliaries` more of their own after those."""

    clauses: Clauses
    inputs: int
    auxiliaries: int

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
