"""At-most-one groups: sets of literals of which a formula lets no two be true."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pbenc.arrays import Bools, Ints, offsets_from_sizes, owners


@dataclass(frozen=True, eq=False)
class AmoGroups:
    """Group `g` is `literals[offsets[g]:offsets[g + 1]]`. No variable is in two groups.

    In a group that `is_exact`, such as the symbols of a cell, exactly one literal is true.
    """

    offsets: Ints
    literals: Ints
    is_exact: Bools

    @staticmethod
    def of_cells(table: Ints) -> "AmoGroups":
        """From `table[cell, symbol]`, which has 0 where there is no literal."""
        offsets = offsets_from_sizes((table != 0).sum(axis=1))
        return AmoGroups(offsets, table[table != 0], np.ones(len(table), bool))

    @staticmethod
    def from_lists(members: list[list[int]], is_exact: list[bool]) -> "AmoGroups":
        offsets = offsets_from_sizes(np.array([len(own) for own in members], np.int64))
        literals = np.array([literal for own in members for literal in own], np.int32)
        return AmoGroups(offsets, literals, np.array(is_exact, bool))

    @cached_property
    def group_of(self) -> dict[int, int]:
        """The group of each literal. The negation of a member is no key."""
        return dict(zip(self.literals.tolist(), owners(self.offsets).tolist(), strict=True))

    def members(self, group: int) -> list[int]:
        return self.literals[self.offsets[group] : self.offsets[group + 1]].tolist()

    def renamed(self, rename: Callable[[Ints], Ints]) -> "AmoGroups":
        return replace(self, literals=rename(self.literals))


NO_GROUPS = AmoGroups.of_cells(np.zeros((0, 0), np.int32))
