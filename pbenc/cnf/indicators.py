"""Cardinality constraints over indicators, which the sums of a formula share.

An indicator is true when one of a set of members of an at-most-one group is. A count of the cells
that hold one of some symbols is thus a count of indicators, one for each cell.
"""

from collections import defaultdict
from typing import NamedTuple

from pbenc.cnf.groups import AmoGroups
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import AtLeast


class Count(NamedTuple):
    """At least `bound` of these indicators hold. A negative number is a negated indicator."""

    indicators: list[int]
    bound: int


class Indicators:
    """Numbers the indicators from 1. Each gets its variable and clauses when it is first used."""

    def __init__(self, groups: AmoGroups, definitions: Sink) -> None:
        self._groups, self._sink = groups, definitions
        self._number: dict[tuple[int, ...], int] = {}
        self._members: list[tuple[int, ...]] = [()]
        self._literal: dict[int, int] = {}

    def count(self, constraint: AtLeast) -> Count | None:
        """The constraint as a count, in the order of the variables, if it is one."""
        if set(constraint.weights) != {1}:
            return None
        group_of, bound = self._groups.group_of, constraint.bound
        by_group: dict[int, list[int]] = defaultdict(list)
        for literal in sorted(constraint.literals, key=abs):
            group = group_of.get(literal, group_of.get(-literal))
            by_group[-abs(literal) if group is None else group].append(literal)
        indicators = []
        for group, own in by_group.items():
            signs = {1 if x in group_of or (group < 0 < x) else -1 for x in own}
            if len(signs) > 1:
                return None
            # Of several negated members, all but one are always true.
            bound -= len(own) - 1 if (sign := signs.pop()) < 0 else 0
            indicators.append(sign * self._indicator(tuple([sign * x for x in own]), group))
        return Count(indicators, bound)

    def constraint(self, count: Count) -> AtLeast:
        """The count on the indicators' own literals. One that always holds needs none."""
        literals = list(map(self.literal, count.indicators)) if count.bound > 0 else []
        return AtLeast.of(literals, [1] * len(literals), count.bound)

    def literal(self, indicator: int) -> int:
        if indicator < 0:
            return -self.literal(-indicator)
        if indicator not in self._literal:
            self._literal[indicator] = self._define(self._members[indicator])
        return self._literal[indicator]

    def _indicator(self, members: tuple[int, ...], group: int) -> int:
        """In an exact group, a set and its complement have one indicator: that of the smaller."""
        if members not in self._number:
            others = self._others(members, group)
            if others and (len(others), others) < (len(members), members):
                self._number[members] = -self._indicator(others, group)
            else:
                self._number[members] = len(self._members)
                self._members.append(members)
        return self._number[members]

    def _others(self, members: tuple[int, ...], group: int) -> tuple[int, ...]:
        """The rest of an exact group. A literal that is in no group has a negative `group`."""
        if group < 0 or not self._groups.is_exact[group]:
            return ()
        return tuple(sorted(set(self._groups.members(group)).difference(members), key=abs))

    def _define(self, members: tuple[int, ...]) -> int:
        if len(members) == 1:
            return members[0]
        literal = self._sink.any_of(members)
        for other in self._others(members, self._groups.group_of[members[0]]):
            self._sink.add_clause(-literal, -other)
        return literal
