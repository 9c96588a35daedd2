"""The multi-day problem as a block-angular problem, with one block for each staff group.

The cover constraints are the linking constraints, with the sums over auxiliary cells. A limit on
one row's count is dualised like the others, so such a row is a block of its own. A block's language
here accepts every word, and only `DayPricer` enforces its schedule. This form therefore suits only
Frank-Wolfe, which gets all its words from pricing.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.linking_constraints import LinkingConstraints, Terms
from pbenc.decomposition.problem import Block, BlockProblem, Coefficients, RowLanguage
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.planner.multi_day.auxiliary import AuxiliaryCells, true_symbol
from pbenc.planner.multi_day.day_sums import DaySums
from pbenc.planner.multi_day.problem import UNLIMITED, MultiDayProblem
from pbenc.planner.multi_day.tuning import SQUARE_STEPS
from pbenc.runtime.result import Result


@dataclass(frozen=True, eq=False)
class MultiDayBlocks:
    """A solution's cost in `multi_day` is at least `offset` plus its cost in `problem`.

    A squared surplus is modelled by `steps` linear pieces, the last of which continues without end.
    The two costs are equal unless some surplus exceeds `steps`. `auxiliary` has the cells that
    follow the slots in each block's words.
    """

    multi_day: MultiDayProblem
    problem: BlockProblem
    offset: int
    steps: int
    auxiliary: tuple[AuxiliaryCells, ...]

    @staticmethod
    def of(multi_day: MultiDayProblem, steps: int | None = None) -> "MultiDayBlocks":
        steps = steps or _likely_steps(multi_day)
        slot, symbol = np.nonzero((multi_day.need > 0) | (multi_day.most < multi_day.rows))
        cover = _linking(
            multi_day, multi_day.need[slot, symbol], multi_day.most[slot, symbol], steps
        )
        sums, true = DaySums(multi_day, cover), true_symbol(multi_day.off)
        any_word = cache(partial(_any_word, len(multi_day.symbols)))
        coefficient_sets = dict[bytes, Coefficients]()
        blocks, auxiliary, offset = [], [], multi_day.offset
        for schedule, slot_cost, size in multi_day.groups:
            cells = AuxiliaryCells.of(multi_day, schedule)
            cost = np.pad(slot_cost, [(0, len(cells)), (0, 0)])
            cost[multi_day.slots :, true] = sums.costs(cells)
            least = cost.min(axis=1, keepdims=True)
            offset += size * int(least.sum())
            for rows in [1] * size if sums.has_own_constraints(schedule) else [size]:
                constraint, cell = sums.add_row(cells)
                parts = (
                    np.append(np.arange(len(slot)), constraint),
                    np.append(slot, multi_day.slots + cell),
                    np.append(symbol, np.full_like(cell, true)),
                )
                coefficients = coefficient_sets.setdefault(
                    cost.tobytes() + constraint.tobytes() + cell.tobytes(),
                    Coefficients(cost - least, Terms(*parts, np.ones_like(parts[0]))),
                )
                blocks.append(Block(any_word(len(cost)), coefficients, rows))
                auxiliary.append(cells)
        problem = BlockProblem.of(blocks, sums.linking())
        # A shift is in one constraint on days, but in a cover constraint for each of its slots.
        worked = np.concatenate([own.shifts.worked for own, *_ in multi_day.groups])
        is_on_days = np.arange(len(problem.linking)) >= len(cover)
        problem = replace(
            problem,
            penalty_scale=np.where(is_on_days, max(worked.sum() / max(len(worked), 1), 1), 1),
        )
        return MultiDayBlocks(multi_day, problem, offset + sums.offset, steps, tuple(auxiliary))

    def guesses(self) -> list[Duals]:
        """Return candidates for the initial duals.

        Where contracts force a surplus, it is often optimal to give every cover constraint the same
        dual, which is minus one of the slopes of the surplus cost.
        """
        problem, multi_day = self.problem, self.multi_day
        slopes = (
            range(1, 2 * self.steps if multi_day.is_squared else 2, 2)
            if multi_day.over_cost
            else ()
        )
        is_paid = np.isin(
            np.arange(len(problem.linking)), problem.linking.constraint[problem.linking.sign > 0]
        )
        budgets = np.zeros(len(problem.linking.budget))
        uniform = (-slope * (multi_day.over_cost or 0) * is_paid.astype(float) for slope in slopes)
        return [
            Duals.at_cost(problem),
            *(Duals.rounded(problem, dual, budgets) for dual in uniform),
        ]

    def of_multi_day(self, result: Result[Ints]) -> Result[Ints]:
        """Translate a result for `problem` into a result for `multi_day`."""
        if result.is_infeasible or (result.bound or 0) > self.problem.ceiling:
            return Result(is_infeasible=True, method=result.method)
        result = result.map(lambda words: words[:, : self.multi_day.slots])
        cost = None if result.solution is None else self.multi_day.cost(result.solution)
        bound = None if result.bound is None else self.offset + result.bound
        return replace(result, cost=cost, bound=bound)

    def of_problem(self, words: Ints) -> Result[Ints]:
        """Translate a solution of `multi_day` into a result for `problem`."""
        off, rows = self.multi_day.off, []
        for word, block in zip(words, self.problem.block_of_row, strict=True):
            cells = self.auxiliary[block]
            values = cells.values(cells.schedule.days_of(word, off, self.multi_day.is_work))
            rows.append(np.append(word, np.where(values, true_symbol(off), off)))
        return Result(whole := self.problem.stacked(rows), self.problem.cost(whole))


def _any_word(symbols: int, length: int) -> RowLanguage:
    source, symbol = np.divmod(np.arange(length * symbols), symbols)
    arrays = np.arange(length + 1), source, symbol, source + 1
    return RowLanguage(LayeredAutomaton.from_trimmed(tuple(range(symbols)), length, *arrays))


def _linking(multi_day: MultiDayProblem, need: Ints, most: Ints, steps: int) -> LinkingConstraints:
    breakpoints = [np.zeros((4, 0), np.int64)]

    def add(has_breakpoint: Bools, sign: int, at: Ints, cost: int) -> None:
        constraint = np.flatnonzero(has_breakpoint)
        breakpoints.append(np.stack(np.broadcast_arrays(constraint, sign, at[constraint], cost)))

    if multi_day.short_cost is not None:
        add(need > 0, -1, need, multi_day.short_cost)
    for step in range(steps if multi_day.is_squared else 1) if multi_day.over_cost else ():
        add(
            most + step < multi_day.rows,
            1,
            most + step,
            (multi_day.over_cost or 0) * (1 + (step > 0)),
        )
    constraint, sign, at, cost = np.concatenate(breakpoints, axis=1)
    budgets = int(multi_day.short_cost is not None and multi_day.max_shortfall < need.sum())
    spending = np.tile(1 * (sign < 0), (budgets, 1))
    budget = np.full(budgets, multi_day.max_shortfall)
    low = need * (multi_day.short_cost is None)
    high = most if multi_day.over_cost is None else np.full_like(most, UNLIMITED)
    return LinkingConstraints(low, high, constraint, sign, at, cost, spending, budget)


def _likely_steps(multi_day: MultiDayProblem) -> int:
    """Choose the number of linear pieces, from the mean surplus that the minimum hours force."""
    least = sum(size * own.least_work for own, _, size in multi_day.groups)
    is_open = (multi_day.most < UNLIMITED) & np.any(
        [own.allowed for own, *_ in multi_day.groups], axis=0
    )
    forced = max(least - int(multi_day.most[is_open].sum()), 0) / max(int(is_open.sum()), 1)
    return SQUARE_STEPS + int(3 * forced)
