"""Linear constraints in the normal form that the encoders take, and the plans for their clauses."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pbenc.cnf.blocks import Clauses, join
from pbenc.cnf.groups import AmoGroups
from pbenc.cnf.registry import Groups, Plan, SumEncoder
from pbenc.cnf.sink import Sink
from pbenc.size_limits import check_limit, current_limits

_FOR_ROWS = "Use fewer or shorter rows"
_FOR_SUMS = "Use fewer or shorter sums, or an encoding of them as small as 'watchdog' or 'adder'"


@dataclass(frozen=True)
class AtLeast:
    """The weights of the true literals reach `bound`. Each is positive, and at most the bound."""

    literals: list[int]
    weights: list[int]
    bound: int

    @staticmethod
    def of(literals: list[int], weights: list[int], bound: int) -> "AtLeast":
        """From any weights, on literals that may repeat."""
        by_variable: Counter[int] = Counter()
        for literal, weight in zip(literals, weights, strict=True):
            by_variable[abs(literal)] += weight if literal > 0 else -weight
            bound -= weight if literal < 0 else 0
        bound = max(bound - sum(weight for weight in by_variable.values() if weight < 0), 0)
        terms = {(v if w > 0 else -v): min(abs(w), bound) for v, w in by_variable.items() if w}
        step = math.gcd(*terms.values()) or 1
        return AtLeast(list(terms), [w // step for w in terms.values()], -(-bound // step))


class SumPlanner:
    """Plans the clauses for the sums of one formula, which has these at-most-one groups.

    The planner may take variables from the pool of `definitions`, and defines them there.
    """

    def __init__(self, groups: AmoGroups, definitions: Sink) -> None:
        self._groups, self._definitions = groups, definitions
        self._none_of: dict[frozenset[int], int] = {}

    def plan(self, constraint: AtLeast, encoder: SumEncoder) -> Plan:
        """A constraint that always holds, never holds or is one clause needs no encoder."""
        slack = sum(constraint.weights) - constraint.bound
        if constraint.bound == 0 or slack < 0:
            return given([[]] if constraint.bound else [])
        if min(constraint.weights) == constraint.bound:
            return given([constraint.literals])
        terms = [(w, -lit) for w, lit in zip(constraint.weights, constraint.literals, strict=True)]
        if not encoder.uses_groups:
            return encoder.plan([[term] for term in terms], slack)
        return plan_at_most(*self._grouped(terms, slack), encoder)

    def _grouped(self, terms: list[tuple[int, int]], bound: int) -> tuple[Groups, int]:
        """Gather the terms of `total <= bound` by group, and shift each least weight to 0."""
        group_of = self._groups.group_of
        by_group: dict[object, list[tuple[int, int]]] = defaultdict(list)
        for term in terms:
            by_group[group_of.get(term[1], group_of.get(-term[1], term))].append(term)
        groups = []
        for group, own in by_group.items():
            if isinstance(group, int) and len(own) > 1:
                # A term on a negated member is a constant, less a term on the member.
                bound -= sum(weight for weight, literal in own if literal not in group_of)
                own = [(w, lit) if lit in group_of else (-w, -lit) for w, lit in own]
                own += self._other_members(group, own)
                bound -= (least := min(own)[0])
                own = [(weight - least, literal) for weight, literal in own if weight > least]
            groups.append(own)
        return groups, bound

    def _other_members(self, group: int, own: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """A term of weight 0 that holds when none of the `own` literals does, if that can occur."""
        named = frozenset(literal for _, literal in own)
        others = [literal for literal in self._groups.members(group) if literal not in named]
        if self._groups.is_exact[group] and len(others) <= 1:
            return [(0, literal) for literal in others]
        if min(own)[0] > 0:
            # The weight stays 0, so the term is dropped, and needs no literal.
            return [(0, 0)]
        if named not in self._none_of:
            none = self._none_of[named] = self._definitions.pool.id()
            self._definitions.add_clause(none, *sorted(named))
            for literal in sorted(named):
                self._definitions.add_clause(-none, -literal)
        return [(0, self._none_of[named])]


def plan_at_most(groups: Groups, bound: int, encoder: SumEncoder) -> Plan:
    """Plan `total <= bound` for weights above 0. A term that passes it alone is a unit clause."""
    if bound < 0:
        return given([[]])
    units = [[-literal] for group in groups for weight, literal in group if weight > bound]
    groups = [light for group in groups if (light := [term for term in group if term[0] <= bound])]
    if sum(max(group)[0] for group in groups) <= bound:
        return given(units)
    if (step := math.gcd(*(weight for group in groups for weight, _ in group))) > 1:
        groups = [[(weight // step, literal) for weight, literal in group] for group in groups]
    plan = encoder.plan(groups, bound // step)
    return _after(Clauses.from_lists(units), plan) if units else plan


def within_limit(plans: Sequence[Plan], size: int = 0) -> Sequence[Plan]:
    """The plans to build in a formula with `size` other literals: the smaller ones, if need be."""
    if size + sum(plan.literals for plan in plans) > current_limits()["literals"]:
        plans = [plan.smaller or plan for plan in plans]
    of_sums = sum(plan.literals for plan in plans)
    check_literals(size + of_sums, _FOR_SUMS if of_sums > size else _FOR_ROWS)
    return plans


def check_literals(size: int, advice: str = _FOR_ROWS) -> None:
    what = "the formula has about {} literals or more"
    check_limit("literals", size, what, advice)


def given(clauses: list[list[int]]) -> Plan:
    """The plan for clauses that are known already."""
    return Plan(sum(map(len, clauses)), lambda pool: Clauses.from_lists(clauses))


def _after(first: Clauses, plan: Plan) -> Plan:
    smaller = plan.smaller and _after(first, plan.smaller)
    return Plan(
        len(first.literals) + plan.literals, lambda pool: join(first, plan.build(pool)), smaller
    )
