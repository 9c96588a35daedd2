"""The augmented Lagrangian of the linking constraints, which the primal heuristics minimise.

Take a linking constraint with the convex cost f, the multiplier y and the penalty p. If the rows
contribute the value v to it, then it adds

    g(v) = min over k of  f(k) + y * (k - v) + p / 2 * (k - v)^2

to the objective. The negated slope -g'(v) is what one more unit of v is worth to a row. It is also
the next multiplier in the method of multipliers.
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Floats, Ints, offsets_from_groups
from pbenc.decomposition.bounds.duals import Duals, breakpoint_costs
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.tuning import BUDGET_STEP


class Derivative(NamedTuple):
    """The derivative g' for some linking constraints. It is piecewise linear:

        g'(v) = first + sum over the breakpoints of f of clip(stiffness * v - foot, 0, height)

    `stiffness` is the penalty p, and `height` is the rise in the slope of f at a breakpoint. A
    constraint's feet are in increasing order.
    """

    first: Floats
    stiffness: Floats
    foot: Floats
    height: Floats

    def worth(self, value: Floats) -> Floats:
        """The marginal value -g'(v) of each constraint, at these values v."""
        ramps = np.minimum(np.maximum(self.stiffness * value - self.foot, 0), self.height)
        return -self.first - (ramps[0] if len(ramps) == 1 else ramps.sum(axis=0))

    def mean_worth(self, value: Floats, reach: Floats) -> Floats:
        """The mean of `worth` over the values within `reach` of each `value`.

        A large coefficient may carry a constraint far past its bound. The slope at the midpoint
        would then miss that the first few units are needed.
        """
        # Unused breakpoints have an infinite foot.
        middle, reach = (
            np.maximum(self.stiffness * value - self.foot, -1e300),
            self.stiffness * reach,
        )
        low, high = (np.clip(middle + side, 0, self.height) for side in (-reach, reach))
        share = ((low + high) / 2 - middle + reach) * (high > low) / np.where(reach, 2 * reach, 1)
        return -self.first - (high - (high - low) * share).sum(axis=0)


class Lagrangian:
    """The multipliers of the linking constraints and the budgets, and the rule to update them."""

    def __init__(self, problem: BlockProblem, duals: Duals) -> None:
        self._problem, self._every = problem, np.arange(len(problem.linking))
        self.dual, self.budget_dual = duals.unscaled
        self.penalty_scale = problem.penalty_scale
        self._slopes = Slopes.of(problem, self.budget_dual)

    @property
    def duals(self) -> Duals:
        return Duals.rounded(self._problem, self.dual, self.budget_dual)

    def derivative(self, penalty: float, constraint: Ints | None = None) -> Derivative:
        """The derivative g' for these constraints, or by default for all.

        `penalty` is divided by the square of each constraint's largest coefficient, so that it does
        not depend on how the constraint is scaled.
        """
        stiffness = penalty * self.penalty_scale / self._problem.heaviest_terms**2
        return self._slopes.derivative(
            self._every if constraint is None else constraint, self.dual, stiffness
        )

    def move(self, value: Floats, penalty: float, share: float) -> None:
        """Update the multipliers, given the `value` of each linking constraint.

        This is a step of the method of multipliers with the penalty `share * penalty`. A budget's
        multiplier takes a step of fixed size, up if the budget is exceeded and down if it has
        slack.
        """
        problem = self._problem
        self.dual = self.derivative(share * penalty).worth(value)
        if len(problem.linking.budget):
            step = BUDGET_STEP * share * penalty * np.sign(problem.linking.overspent(value))
            # A unit of the budget's multiplier raises each slope by its spending.
            step /= np.maximum(
                problem.linking.spending.sum(axis=1)
                / np.maximum(np.count_nonzero(problem.linking.spending, axis=1), 1),
                1,
            )
            self.budget_dual = np.clip(self.budget_dual + step, 0, problem.largest_dual)
            self._slopes = Slopes.of(problem, self.budget_dual)


class Slopes(NamedTuple):
    """The piecewise-linear cost f of each constraint, as tables by breakpoint and constraint.

    `at` is the breakpoint, `before` is the slope to its left, and `bend` is the rise in slope
    there. A constraint's breakpoints are in order, and its later entries are not `is_used`.
    """

    at: Floats
    before: Floats
    bend: Floats
    is_used: Bools

    @staticmethod
    def of(problem: BlockProblem, budget_dual: Floats) -> "Slopes":
        linking, cost = problem.linking, breakpoint_costs(problem, budget_dual)
        low, high = np.flatnonzero(problem.has_low), np.flatnonzero(problem.has_high)
        # A hard bound is treated as a breakpoint whose cost is the largest dual.
        constraint = np.concatenate([low, high, linking.constraint])
        sign = np.concatenate([np.full(len(low), -1), np.ones(len(high)), linking.sign])
        at = np.concatenate([linking.low[low], linking.high[high], linking.at])
        bend = np.append(np.full(len(low) + len(high), float(problem.largest_dual)), cost)
        order = np.lexsort((sign, at, constraint))
        rank = (
            np.arange(len(constraint))
            - offsets_from_groups(constraint, len(linking))[constraint[order]]
        )
        table = np.zeros((2, int(rank.max(initial=0)) + 1, len(linking)))
        table[:, rank, constraint[order]] = at[order], bend[order]
        first = -np.bincount(constraint, bend * (sign < 0), len(linking))
        is_used = np.arange(len(table[0]))[:, None] < np.bincount(
            constraint, minlength=len(linking)
        )
        return Slopes(table[0], first + table[1].cumsum(axis=0) - table[1], table[1], is_used)

    def derivative(self, constraint: Ints, dual: Floats, stiffness: Floats) -> Derivative:
        foot = stiffness * self.at + dual + self.before
        foot[~self.is_used] = np.inf
        ramps = foot.take(constraint, axis=1), self.bend.take(constraint, axis=1)
        return Derivative(self.before[0, constraint], stiffness[constraint], *ramps)
