"""The 0-1 cells that follow a row's slots in the decomposition, so that all its sums are linear.

There is a cell for each indicator, for each day that may change, and for each binary digit of a
week's overtime. A cell is false if it has the symbol for time off duty.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.planner.multi_day.problem import Aim, MultiDayProblem, Schedule
from pbenc.planner.multi_day.row_sums import Indicator, Limit, RowDays, Share


@dataclass(frozen=True, eq=False)
class AuxiliaryCells:
    """The positions of the cells, counted from the first, which follows the last slot.

    `changed` is by day, or empty, and `overtime` is by week and digit.
    """

    schedule: Schedule
    indicators: dict[Indicator, int]
    changed: Ints
    overtime: Ints

    @staticmethod
    def of(multi_day: MultiDayProblem, schedule: Schedule) -> "AuxiliaryCells":
        sums, indicators = schedule.sums, indicators_of(multi_day, schedule)
        days = len(sums.published) * multi_day.weighs(Aim.CHANGES)
        weeks = len(sums.overtime_above)
        digits = int(schedule.weekly_work[:, 1].max()).bit_length() * bool(weeks)
        changed = len(indicators) + np.arange(days)
        overtime = len(indicators) + days + np.arange(weeks * digits).reshape(weeks, digits)
        return AuxiliaryCells(
            schedule, dict(zip(indicators, count(), strict=False)), changed, overtime
        )

    def __len__(self) -> int:
        return len(self.indicators) + len(self.changed) + self.overtime.size

    def digits(self, overtime: Ints) -> Ints:
        """Return the binary digits of these amounts, along a new last axis."""
        return overtime[..., None] >> np.arange(self.overtime.shape[1]) & 1

    def values(self, days: RowDays) -> Bools:
        overtime = np.array(self.schedule.sums.overtime(days, self.schedule.days.week), np.int64)
        parts = list(map(days.holds, self.indicators)), days.is_changed[: len(self.changed)]
        return np.concatenate([*parts, self.digits(overtime).ravel()]).astype(bool)


def indicators_of(multi_day: MultiDayProblem, schedule: Schedule) -> list[Indicator]:
    """Return the indicators that the model's constraints and cost need of a row."""
    sums = schedule.sums
    counts: list[Limit | Share] = [*sums.limits, *sums.shares * multi_day.weighs(Aim.UNFAIRNESS)]
    single = [own for own, _ in (*sums.prices, *multi_day.headcounts)]
    return list(dict.fromkeys(single + [own for each in counts for own in each.indicators]))


def true_symbol(off: int) -> int:
    return int(off == 0)
