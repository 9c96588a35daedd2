"""The clauses of an encoding while it is being built."""

from collections.abc import Sequence

import numpy as np

from pbenc.arrays import offsets_from_sizes
from pbenc.cnf.blocks import Clauses, join
from pbenc.cnf.pool import Pool
from pbenc.cnf.template import Template


class Sink:
    """Collects clauses, blocks of clauses and copies of templates. `pool` gives new variables.

    An encoding has many small parts, so single clauses and copies become arrays only at the end.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._single: list[Sequence[int]] = []
        self._blocks: list[Clauses] = []
        self._copied: list[Clauses] = []
        # The literals that replace the variables of the copies, and where each copy's begin.
        self._names, self._first_name = [0], list[int]()

    def add_clause(self, *literals: int) -> None:
        self._single.append(literals)

    def add(self, block: Clauses) -> None:
        self._blocks.append(block)

    def any_of(self, literals: Sequence[int]) -> int:
        """A literal that is true exactly when one of these is."""
        if len(literals) == 1:
            return literals[0]
        output = self.pool.id()
        self.add_clause(-output, *literals)
        for literal in literals:
            self.add_clause(-literal, output)
        return output

    def stamp(self, template: Template, inputs: list[int]) -> list[int]:
        """Copy a template that has no empty clause. Return the literal for each variable of it."""
        top = self.pool.top
        self.pool.top += template.auxiliaries
        names = [*inputs, *range(top + 1, self.pool.top + 1)]
        self._copied.append(template.clauses)
        self._first_name.append(len(self._names))
        self._names += names
        return names

    def clauses(self) -> Clauses:
        return join(Clauses.from_lists(self._single), *self._blocks, *self._copies())

    def _copies(self) -> list[Clauses]:
        if not self._copied:
            return []
        local = np.concatenate([block.literals for block in self._copied])
        lengths = np.array([len(block.literals) for block in self._copied])
        place = np.abs(local) + (np.array(self._first_name, np.int32) - 1).repeat(lengths)
        literals = np.array(self._names, np.int32)[place] * np.sign(local)
        # Each block's offsets start again at 0, which leaves a negative size between two blocks.
        sizes = np.diff(np.concatenate([block.offsets for block in self._copied]))
        return [Clauses(offsets_from_sizes(sizes[sizes > 0]), literals)]
