"""Finding the fewest staff, by trying counts upwards from a lower bound.

If the bound is tight, the counts are tried one by one, each with all the time, and the first that
is not refuted is the answer. Otherwise the steps double until there is a roster, and the search
then bisects. A count near the minimum may take too long to decide, so each of those trials has its
own time limit, and undecided counts are tried again with a longer one.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.planner.driver import Driver
from pbenc.planner.kind import Kind, Model
from pbenc.runtime.result import BY_INSPECTION, Result
from pbenc.size_limits import check_limit, current_limits

# The time limit of the first trial.
FIRST_SECONDS = 2.0
# The time limit grows by this factor after each trial that ends undecided.
GROWTH = 1.5


class StaffCount(NamedTuple):
    """A lower `bound` on the last group's size, and the `result` with the smallest roster found.

    The bound is None if no size suffices.
    """

    bound: int | None
    result: Result[Ints]

    @property
    def staff(self) -> int | None:
        return None if self.result.solution is None else len(self.result.solution)


def count_staff(
    kind: Kind[Model], model: Model, driver: Driver, improving: Driver | None = None
) -> StaffCount:
    """Minimise the size of the last staff group, with the other groups fixed.

    Once there is a roster, the search stops at the deadline of `improving`.
    """
    if model.need[~model.reach()].any():
        return StaffCount(None, Result(is_infeasible=True, method=BY_INSPECTION))
    fixed, is_tight = kind.with_rows(model, 0).rows, kind.has_tight_bound
    bound, best = kind.staff_bound(model, driver), Result[Ints](method=BY_INSPECTION)
    # No roster needs more rows than there are units of demand.
    enough, most = int(model.need.sum()), max(current_limits()["staff"] - fixed, 0)
    high, trial_seconds = min(enough, most) + 1, inf if is_tight else FIRST_SECONDS
    while best.solution is None or bound < high:
        low, stride = bound, 1
        while low < high:
            if not (is_tight or driver.deadline.remaining):
                return StaffCount(bound, best)
            rows = min(low + stride, high) - 1 if best.solution is None else (low + high) // 2
            # If rows may stay idle, an infeasible count proves the skipped counts infeasible too.
            trial = kind.with_rows(model, rows, may_be_idle=not is_tight)
            stage = kind.stage("counting staff", trial.rows) if fixed else f"{rows} staff"
            result = kind.run(trial, driver.within(trial_seconds), stage)
            if is_tight and not result.is_infeasible:
                return StaffCount(bound, result)
            if result.solution is not None:
                words = without_idle_rows(kind, result.solution, fixed)
                best = replace(best, solution=words, found_by=result.found_by)
                high, driver = len(words) - fixed, improving or driver
                continue
            if result.is_infeasible:
                bound, best = rows + 1, replace(best, method=result.method)
            else:
                trial_seconds *= GROWTH
            low, stride = rows + 1, 1 if is_tight else 2 * stride
        if bound > enough:
            return StaffCount(None, replace(best, is_infeasible=True))
        check_limit("staff", fixed + bound, "the demand needs {} staff or more")
    return StaffCount(bound, best)


def without_idle_rows(kind: Kind[Model], words: Ints, fixed: int = 0) -> Ints:
    """Drop the rows that do no work, except among the first `fixed`."""
    return words[kind.problem.is_work[words].any(axis=1) | (np.arange(len(words)) < fixed)]
