"""Finding at-most-one groups in a formula that does not declare them, such as an OPB file.

A candidate is an at-most-one constraint, or a clique of binary clauses. It is exact if a clause has
the same literals. No variable may be in two groups, so the candidates are taken greedily. Of a few
orders, the one wins that leaves the sums with the fewest inputs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.groups import AmoGroups
from pbenc.cnf.registry import AtMostOneEncoder, built_in
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import AtLeast


class _Group(NamedTuple):
    literals: list[int]
    is_exact: bool
    is_clique: bool


def find_groups(
    constraints: Sequence[AtLeast], blocks: Sequence[Clauses], objective: list[int], sink: Sink
) -> AmoGroups:
    """Find the groups, and add to `sink` the clauses of those that are no clique.

    Those clauses are needed. The constraint that a group came from is itself encoded with the
    groups, which take it for granted.
    """
    clauses, at_most_ones, sums = [], [], [objective]
    for each in constraints:
        if each.bound == 1:
            clauses.append(each.literals)
        elif each.bound == len(each.literals) - 1 and max(each.weights, default=0) == 1:
            at_most_ones.append(sorted((-literal for literal in each.literals), key=abs))
        elif 0 < each.bound < sum(each.weights):
            sums.append(each.literals)
    variables = [{abs(literal) for literal in own} for own in sums]
    counted = set[int]().union(*variables)
    candidates = (
        list(_candidates([*clauses, *chain(*blocks)], at_most_ones, counted)) if counted else []
    )
    orders = (
        sorted(candidates, key=lambda group: (not group.is_exact, sign * len(group.literals)))
        for sign in (0, -1, 1)
    )
    groups = min(map(_disjoint, orders), key=lambda groups: _inputs(groups, variables))
    encode = cache(built_in(AtMostOneEncoder, "auto").encode)
    for group in groups:
        if not group.is_clique:
            sink.stamp(encode(len(group.literals)), group.literals)
    return AmoGroups.from_lists([g.literals for g in groups], [g.is_exact for g in groups])


def _candidates(
    clauses: list[list[int]], at_most_ones: list[list[int]], counted: set[int]
) -> Iterator[_Group]:
    """Only a group with two `counted` variables can make a sum smaller."""

    def helps(literals: list[int]) -> bool:
        return len(counted.intersection(map(abs, literals))) > 1

    covering = dict.fromkeys(map(frozenset, filter(helps, clauses)))
    # Windows that slide along a sequence are left to share a counter.
    heads, tails = ({tuple(own[part]) for own in at_most_ones} for part in (np.s_[:-1], np.s_[1:]))
    for own in filter(helps, at_most_ones):
        if tuple(own[:-1]) not in tails and tuple(own[1:]) not in heads:
            yield _Group(own, frozenset(own) in covering, is_clique=False)
    excludes: dict[int, set[int]] = defaultdict(set)
    for clause in clauses:
        if len(clause) == 2 and abs(clause[0]) != abs(clause[1]):
            excludes[-clause[0]].add(-clause[1])
            excludes[-clause[1]].add(-clause[0])
    for literals in covering:
        if all(len(literals & excludes[literal]) == len(literals) - 1 for literal in literals):
            yield _Group(sorted(literals, key=abs), is_exact=True, is_clique=True)
    yield from _greedy_cliques({x: own for x, own in excludes.items() if abs(x) in counted})


def _greedy_cliques(excludes: dict[int, set[int]]) -> Iterator[_Group]:
    free = set(excludes)
    for literal in sorted(excludes, key=abs):
        clique, choices = [literal], excludes[literal] & free if literal in free else set()
        for other in sorted(choices, key=abs):
            if other in choices:
                clique.append(other)
                choices &= excludes[other]
        if len(clique) > 2:
            free.difference_update(clique)
            yield _Group(clique, is_exact=False, is_clique=True)


def _disjoint(candidates: list[_Group]) -> list[_Group]:
    groups, taken = [], set[int]()
    for literals, is_exact, is_clique in candidates:
        free = [literal for literal in literals if abs(literal) not in taken]
        if len(free) > 1:
            groups.append(_Group(free, is_exact and free == literals, is_clique))
            taken.update(map(abs, free))
    return groups


def _inputs(groups: list[_Group], sums: list[set[int]]) -> int:
    first = {abs(x): abs(group.literals[0]) for group in groups for x in group.literals}
    return sum(len({first.get(variable, variable) for variable in own}) for own in sums)
