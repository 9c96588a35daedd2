"""Collect a model's distinct linear sums, each with all its bounds and breakpoints."""

from dataclasses import dataclass, field

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.linear import Linear
from pbenc.compiler.model import Spec
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.linking_constraints import LinkingConstraints

UNBOUNDED = 1 << 61


@dataclass
class Breakpoint:
    """A breakpoint as in `LinkingConstraints`. `spending` maps a budget to its coefficient."""

    sign: int
    at: int
    cost: int = 0
    spending: dict[int, int] = field(default_factory=dict)


@dataclass(eq=False)
class Sum:
    """The constraint low <= sum <= high, where the sum may also have a cost.

    Term `t` adds `weight[t]` if `cell[t]` has `symbol[t]`. `low_from` and `high_from` are the
    places, among the model's linear constraints, of those that gave the bounds.
    """

    cell: Ints
    symbol: Ints
    weight: Ints
    low: int = -UNBOUNDED
    high: int = UNBOUNDED
    breakpoints: list[Breakpoint] = field(default_factory=list)
    low_from: int | None = None
    high_from: int | None = None

    @property
    def is_redundant(self) -> bool:
        """Whether the sum has no breakpoint and cannot violate its bounds."""
        least, most = (int(extreme(self.weight, 0).sum()) for extreme in (np.minimum, np.maximum))
        return not self.breakpoints and self.low <= least and most <= self.high


def find_sums(spec: Spec) -> tuple[list[Sum], list[int]]:
    """Return the sums, and the limit of each budget. A budget is a constraint on excesses only."""
    sums: dict[bytes, Sum] = {}
    budgets: list[int] = []
    breakpoints: dict[int, Breakpoint] = {}

    def sum_of(linear: Linear, step: int) -> tuple[Sum, int]:
        """Return the normalised sum of which `linear` is a multiple, and the factor."""
        factor = -step if len(linear.weight) and linear.weight[0] < 0 else step
        terms = linear.cell, linear.symbol, linear.weight // factor
        return sums.setdefault(np.concatenate(terms).tobytes(), Sum(*terms)), factor

    def breakpoint_of(inner: Linear) -> Breakpoint:
        if inner.excesses:
            raise NoDecomposition("an excess lies within another")
        if id(inner) not in breakpoints:
            total, sign = sum_of(inner, 1)
            total.breakpoints.append(
                breakpoints.setdefault(id(inner), Breakpoint(sign, -sign * inner.constant))
            )
        return breakpoints[id(inner)]

    for weight, inner in spec.objective.excesses if spec.objective is not None else ():
        breakpoint_of(inner).cost += weight
    for place, constraint in enumerate(spec.linear):
        slack = constraint.slack
        if slack.excesses:
            if len(slack.cell):
                raise NoDecomposition("a constraint has both cells and excesses")
            for weight, inner in slack.excesses:
                spending = breakpoint_of(inner).spending
                spending[len(budgets)] = spending.get(len(budgets), 0) - weight
            budgets.append(slack.constant)
            continue
        total, factor = sum_of(slack, int(np.gcd.reduce(slack.weight)) or 1)
        low, high = -(slack.constant // factor), -slack.constant // factor
        if (factor > 0 or constraint.is_equality) and low > total.low:
            total.low, total.low_from = low, place
        if (factor < 0 or constraint.is_equality) and high < total.high:
            total.high, total.high_from = high, place
    return [total for total in sums.values() if not total.is_redundant], budgets


def linking_of(sums: list[Sum], budgets: list[int], step: int) -> LinkingConstraints:
    """Convert the sums to linking constraints, with their costs divided by `step`."""
    low, high = np.array([(total.low, total.high) for total in sums], np.int64).reshape(-1, 2).T
    breakpoints = [
        (constraint, breakpoint)
        for constraint, total in enumerate(sums)
        for breakpoint in total.breakpoints
    ]
    table = [
        (constraint, breakpoint.sign, breakpoint.at, breakpoint.cost // step)
        for constraint, breakpoint in breakpoints
    ]
    constraint, sign, at, cost = np.array(table, np.int64).reshape(-1, 4).T
    spending = np.zeros((len(budgets), len(breakpoints)), np.int64)
    for place, (_, breakpoint) in enumerate(breakpoints):
        spending[list(breakpoint.spending), place] = list(breakpoint.spending.values())
    return LinkingConstraints(
        low, high, constraint, sign, at, cost, spending, np.array(budgets, np.int64)
    )
