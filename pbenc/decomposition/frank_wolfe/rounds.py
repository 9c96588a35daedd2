"""Lagrangian bounds and solutions from Frank-Wolfe, in rounds of doubling length.

A round has three phases:

    1. Relaxation. The method of multipliers runs with a falling penalty. The convex combinations
       tend to the LP's optimum, and the duals to its duals, which give a lower bound.
    2. Rounding. On a copy, a concave penalty on fractional values grows from sweep to sweep, until
       each row's convex combination is a single word.
    3. Repair, or a short descent. The penalty rises to remove the remaining violations.

All rows are rounded together. A dive, in contrast, leaves its last rows with whatever the earlier
ones did not cover. Long rounds also repeat the last two phases from the incumbent.

Between some rounds, cuts are added for the weighted linking constraints that have hard bounds.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.cuts import has_weighted_bounds, with_cuts
from pbenc.decomposition.bounds.duals import METHOD as BOUND_METHOD
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.frank_wolfe.combination import Combination, NoInitialWord
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.pricing.pricer import PricingOracle
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.resources import NoWord
from pbenc.decomposition.tuning import PenaltySettings
from pbenc.runtime.result import Result

METHOD = "mixing"


def run_rounds(
    problem: BlockProblem,
    pricers: Callable[[float], Sequence[PricingOracle]],
    incumbent: SharedIncumbent,
    seed: int,
    settings: PenaltySettings = tuning.FOR_RESOURCES,
    guesses: Sequence[Duals] = (),
    user_seed: int = 0,
) -> Iterator[Result[Ints] | None]:
    """Yield bounds and solutions until the gap is closed, and None while the search is stalled.

    `pricers` builds the blocks' pricing oracles, given a small cost that sets their step sizes.
    `guesses` are candidates for the initial duals, and are tried in order while the bound rises.
    The search ends at once if some row gets no initial word.
    """
    try:
        random = np.random.default_rng([seed, user_seed])
        search, stalled = _Search(problem, pricers, incumbent, random, settings, guesses), 0
        sweeps = tuning.FIRST_SWEEPS_OF_OTHER_SEEDS if seed > 0 else tuning.FIRST_SWEEPS
        yield Result(bound=incumbent.bound, method=BOUND_METHOD)
        yield from search.offer(search.relaxed)
        cut_rounds = settings.cut_rounds * has_weighted_bounds(problem)
        while incumbent.is_open:
            before = incumbent.cost, incumbent.bound
            yield from search.run_round(sweeps)
            if cut_rounds and sweeps >= tuning.CUT_SWEEPS:
                cut_rounds -= 1
                if search.add_cuts():
                    continue
            has_improved = before != (incumbent.cost, incumbent.bound)
            is_stalled = sweeps == tuning.MOST_SWEEPS and not has_improved
            # On an infeasible problem the bound may rise for ever, whereas the LP would refute it
            # at once. So a round with no solution known counts as stalled too.
            is_stalled |= not incumbent.has_solution
            stalled, sweeps = stalled + 1 if is_stalled else 0, min(2 * sweeps, tuning.MOST_SWEEPS)
            if stalled >= tuning.FRANK_WOLFE_PATIENCE:
                yield None
    except NoInitialWord:
        return
    except NoWord:
        yield Result(is_infeasible=True, method="shortest path")


class _Search:
    """The state that lasts from round to round. `relaxed` is the iterate of the relaxation."""

    def __init__(
        self,
        problem: BlockProblem,
        pricers: Callable[[float], Sequence[PricingOracle]],
        incumbent: SharedIncumbent,
        random: np.random.Generator,
        settings: PenaltySettings,
        guesses: Sequence[Duals],
    ) -> None:
        self._problem = problem
        self._incumbent = incumbent
        self._random = random
        small, self._large_cost = _cost_range(problem)
        self._small_cost = settings.small_cost_scale * small
        self._repair_ratio = settings.repair_ratio
        # The factor on the penalties grows as long as rounding ends in violated constraints.
        self._penalty_factor, self._relaxation_sweeps = 1.0, 0
        self._pricers, duals, best = pricers(self._small_cost), Duals.at_cost(problem), -math.inf
        for guess in guesses:
            if (bound := self._bound(guess)) <= best:
                break
            duals, best = guess, bound
            incumbent.record(Result(bound=bound))
        self._costless: Combination | None = None
        self._weights = np.ones(len(problem.linking))
        self.relaxed = Combination(duals, self._pricers, self._random)

    def run_round(self, sweeps: int) -> Iterator[Result[Ints]]:
        is_converged = self._relaxation_sweeps > 2 * tuning.MOST_SWEEPS
        self._relax(sweeps // 8 if is_converged else sweeps)
        bound = self._bound(self.relaxed.lagrangian.duals)
        if bound > self._incumbent.bound:
            yield self._incumbent.record(Result(bound=bound, method=BOUND_METHOD))
        yield from self._round_to_words(self.relaxed.copy(), sweeps // 2, 0)
        if not self._incumbent.has_solution and self._is_refuted(sweeps):
            yield self._incumbent.record(
                Result(bound=self._problem.ceiling + 1, method=BOUND_METHOD)
            )
        for _ in range(sweeps // tuning.SWEEPS_PER_RESTART):
            if self._incumbent.is_open and (best := self._incumbent.best_words()) is not None:
                (combination := self.relaxed.copy()).start_from(best)
                concavity = self._random.uniform(*tuning.RESTART_CONCAVITIES)
                yield from self._round_to_words(
                    combination, tuning.SWEEPS_PER_RESTART // 2, concavity
                )

    def add_cuts(self) -> bool:
        """Cut off the relaxation's iterate if possible, and start it again from its duals."""
        if (problem := with_cuts(self._problem, self.relaxed.counts)) is None:
            return False
        old, added = self.relaxed.lagrangian, len(problem.linking) - len(self._problem.linking)
        duals = Duals.rounded(problem, np.pad(old.dual, (0, added)), old.budget_dual)
        self._problem, self._relaxation_sweeps, self._costless = problem, 0, None
        self._weights = np.ones(len(problem.linking))
        self.relaxed = Combination(duals, self._pricers, self._random)
        return True

    def offer(self, combination: Combination) -> Iterator[Result[Ints]]:
        """Record the leading words if they are feasible, and yield them if they cost less.

        A solution of equal cost also replaces the incumbent.
        """
        words, best = combination.words, self._incumbent.cost
        if (cost := self._problem.cost(words)) is not None:
            self._penalty_factor = max(self._penalty_factor * tuning.PENALTY_FACTOR_IF_FEASIBLE, 1)
            result = self._incumbent.record(Result(words, cost, method=METHOD))
            if cost < best:
                yield result

    @property
    def _early_factor(self) -> float:
        """The factor on the first two phases' penalties. If there is a repair phase, it is 1."""
        return 1 if self._repair_ratio else self._penalty_factor

    def _relax(self, sweeps: int) -> None:
        """Run the relaxation phase.

        The dual step is proportional to the penalty. The penalty therefore falls only as the total
        number of sweeps grows, so that the duals have time to converge.
        """
        self._relaxation_sweeps += sweeps
        last = (
            max(
                self._small_cost, self._large_cost * tuning.DUAL_CROSSINGS / self._relaxation_sweeps
            )
            * self._early_factor
        )
        first = min(tuning.PENALTY_DECAY * last, max(self._large_cost, last))
        for penalty in np.geomspace(first, last, sweeps):
            self.relaxed.sweep(penalty, 0)
            self.relaxed.move_duals(penalty, tuning.RELAXATION_DUAL_STEP)

    def _is_refuted(self, sweeps: int) -> bool:
        """Go on with the relaxation of the problem without costs, and see if it is infeasible.

        Any duals with a positive bound are then a Farkas certificate. The duals of the problem
        itself tend to one too, but far more slowly, since they also pay for the costs.
        """
        if not self._problem.ceiling:
            return False
        self._costless = self._costless or self.relaxed.without_costs()
        for _ in range(max(sweeps // tuning.SWEEPS_PER_FARKAS_SWEEP, tuning.FIRST_SWEEPS)):
            self._costless.sweep(self._small_cost, 0)
            self._costless.move_duals(self._small_cost, tuning.RELAXATION_DUAL_STEP)
        lagrangian = self._costless.lagrangian
        # Any multiple of a certificate is one, and with no costs the duals must be small.
        largest = max(
            np.abs(lagrangian.dual).max(initial=0), lagrangian.budget_dual.max(initial=0), 1
        )
        ray = lagrangian.dual / largest, lagrangian.budget_dual / largest
        return self._bound(Duals.rounded(self._problem.without_costs(), *ray)) > 0

    def _bound(self, duals: Duals) -> int:
        """Return the Lagrangian bound of these duals, rounded up to an integer."""
        problem = duals.problem
        pairs = enumerate(zip(self._pricers, problem.blocks, strict=True))
        least_weights = {
            number: pricer.least_weight(duals.weights[block.coefficients], problem.scale)
            for number, (pricer, block) in pairs
        }
        return min(-(-duals.bound_from(least_weights) // problem.scale), problem.ceiling + 1)

    def _round_to_words(
        self, combination: Combination, sweeps: int, start: float
    ) -> Iterator[Result[Ints]]:
        """Raise the concavity from `start` to 1, and then run the repair phase or the descent."""
        combination.lagrangian.penalty_scale = self._problem.penalty_scale * self._weights
        boost = max(tuning.FULL_ROUNDING_SWEEPS / sweeps, 1)
        last = (
            self._small_cost
            * self._early_factor
            * boost
            * self._log_uniform(*tuning.LAST_ROUNDING_PENALTIES)
        )
        penalties = np.geomspace(last * self._log_uniform(1, tuning.PENALTY_DECAY), last, sweeps)
        for penalty, concavity in zip(penalties, np.linspace(start, 1, sweeps), strict=True):
            if not self._incumbent.is_open:
                return
            combination.sweep(penalty, concavity, tuning.FRANK_WOLFE_NOISE * self._small_cost)
            combination.move_duals(penalty, tuning.ROUNDING_DUAL_STEP)
            if combination.fractionality < tuning.NEARLY_INTEGRAL:
                yield from self.offer(combination)
        repair_sweeps = max(round(self._repair_ratio * sweeps), tuning.LEAST_REPAIR_SWEEPS)
        yield from (
            self._repair(combination, last, repair_sweeps)
            if self._repair_ratio
            else self._descend(combination, last)
        )
        if self._problem.cost(combination.words) is None:
            raised = self._penalty_factor * tuning.PENALTY_FACTOR_IF_INFEASIBLE
            self._penalty_factor = (
                raised if raised * self._small_cost < self._problem.largest_dual else 1
            )

    def _descend(self, combination: Combination, last: float) -> Iterator[Result[Ints]]:
        """Take a few sweeps with a steeply rising penalty.

        Under a large penalty the augmented Lagrangian approaches the true cost of the linking
        constraints, so the last sweeps are a descent on the true objective.
        """
        more = self._problem.penalty_doublings
        highest = 8 * max(self._large_cost, last) * 2**more
        for penalty in np.geomspace(2 * last, highest, tuning.DESCENT_SWEEPS + more):
            combination.sweep(penalty, 1, tuning.FRANK_WOLFE_NOISE * self._small_cost)
            combination.move_duals(last, tuning.ROUNDING_DUAL_STEP)
            yield from self.offer(combination)

    def _repair(
        self, combination: Combination, first: float, sweeps: int
    ) -> Iterator[Result[Ints]]:
        """Raise the penalty and the dual step until the words are feasible at a steady cost."""
        costs: list[int | None] = []
        for penalty in np.geomspace(
            first,
            tuning.LAST_REPAIR_PENALTY * self._penalty_factor * max(self._large_cost, first),
            sweeps,
        ):
            combination.sweep(penalty, 1, tuning.FRANK_WOLFE_NOISE * self._small_cost)
            combination.move_duals(penalty, tuning.DUAL_STEP)
            if self._penalty_factor > 1:
                self._weigh_violations(combination)
            yield from self.offer(combination)
            costs.append(self._problem.cost(combination.words))
            is_steady = costs[-tuning.REPAIR_PATIENCE :] == costs[-1:] * tuning.REPAIR_PATIENCE
            if not self._incumbent.is_open or (is_steady and costs[-1] is not None):
                return

    def _weigh_violations(self, combination: Combination) -> None:
        """Raise the penalty on the violated constraints alone, for this and all later roundings.

        A violation may only move between constraints, as an uncovered break moves through a shift.
        Raising every penalty then freezes the rows that could make way for a remedy. These weights
        instead have the hard constraints met early in rounding, while the other rows can adapt.
        """
        is_violated = combination.is_violated
        growth = tuning.VIOLATION_WEIGHT_GROWTH ** (is_violated / max(is_violated.sum(), 1))
        self._weights = np.minimum(self._weights * growth, tuning.MOST_VIOLATION_WEIGHT)
        combination.lagrangian.penalty_scale = self._problem.penalty_scale * self._weights

    def _log_uniform(self, low: float, high: float) -> float:
        return math.exp(self._random.uniform(math.log(low), math.log(high)))


def _cost_range(problem: BlockProblem) -> tuple[float, float]:
    """Return a small cost that still matters, and a large cost that few duals need to exceed."""
    linking = problem.linking
    cells = np.concatenate(
        [coefficients.cost[coefficients.cost > 0] for coefficients in problem.coefficient_sets]
    )
    breakpoints = (
        linking.cost * (problem.heaviest_terms / problem.penalty_scale)[linking.constraint]
    )[linking.cost > 0]
    ranges = [np.quantile(costs, [0.25, 0.9]) for costs in (cells, breakpoints) if len(costs)]
    small, large = min([r[0] for r in ranges], default=1), max([r[1] for r in ranges], default=1)
    return float(small), float(max(large, tuning.PENALTY_DECAY * small))
