"""Pricing the auxiliary cells, whose weights go to the shifts, states and weeks that set them."""

import numpy as np

from pbenc.arrays import Bools, Ints, Small
from pbenc.planner.day_symbols import DAY_OFF
from pbenc.planner.multi_day.auxiliary import AuxiliaryCells, true_symbol
from pbenc.planner.multi_day.day_paths import Weights
from pbenc.planner.multi_day.row_sums import RowDays


class AuxiliaryWeights:
    """`allowed` has the domains of all a word's positions.

    An indicator of two days is paid by a shift on the first. On the second, which is one of the
    `second_days`, it is paid only in the states that follow a day off.
    """

    def __init__(self, cells: AuxiliaryCells, off: int) -> None:
        self._cells, self._true = cells, true_symbol(off)
        schedule = cells.schedule
        self._slots, symbols = schedule.allowed.shape
        domain = np.isin(np.arange(symbols), (off, self._true))
        self.allowed = np.vstack([schedule.allowed, np.tile(domain, (len(cells), 1))])
        terms = [(n, own.days[0], s) for own, n in cells.indicators.items() for s in own.symbols]
        self._cell, self._day, self._symbol = np.array(terms, np.int64).reshape(-1, 3).T
        pairs = [(n, own.days[1]) for own, n in cells.indicators.items() if len(own.days) > 1]
        self._second_cell, self._second_day = np.array(pairs, np.int64).reshape(-1, 2).T
        self.second_days = self._second_day.tolist()
        published = schedule.sums.published[: len(cells.changed)]
        self._was_worked = np.array([shift is not None for shift in published], bool)
        # For each published shift that may be kept: its day, its kind, and its slots and cells.
        self._published = [
            (day, shift.kind, slot, slot * symbols + np.array(shift.word))
            for day, shift in enumerate(published)
            if shift and shift.kind >= 0 and schedule.is_offered[day, shift.kind]
            for slot in [schedule.days.slot[day, shift.begin :][: len(shift.word)]]
        ]
        self._is_kept = np.zeros(len(published), bool)

    def add(self, small: Small, weights: Weights, has_rested: Bools, step: int) -> int:
        """Add the cells' weights to `weights`, and return the weight of a row with no shift.

        The periods of `weights.end` must be the weeks, with work counted in units of `step` slots.
        """
        cells, schedule = self._cells, self._cells.schedule
        weight, shift = small[self._slots :, self._true], weights.shift[:, :-1]
        changed, base = weight[cells.changed], 0
        if len(changed):
            # On a day with a published shift, a day off is a change, and weights count from that.
            base = int(changed[self._was_worked].sum())
            shift += (changed * ~self._was_worked)[:, None]
            for day, kind, _, own in self._published:
                kept = int(small.take(own).sum()) - changed[day]
                self._is_kept[day] = kept <= shift[day, kind]
                shift[day, kind] = min(shift[day, kind], kept)
        if len(self._cell):
            by_symbol = np.zeros((len(shift), schedule.day_symbols), np.int32)
            np.add.at(by_symbol, (self._day, self._symbol), weight[self._cell])
            shift += by_symbol[:, schedule.day_symbol]
            second = weight[self._second_cell, None] * has_rested[self._second_day]
            np.add.at(weights.state, self._second_day, second)
        if cells.overtime.size:
            above = np.array(schedule.sums.overtime_above)[:, None]
            overtime = np.maximum(step * np.arange(weights.end.shape[1]) - above, 0)
            weights.end[:] = (cells.digits(overtime) * weight[cells.overtime][:, None]).sum(axis=2)
        return base

    def write(self, kinds: Ints, word: Small) -> None:
        """Complete the word of a path, in which each shift is the cheapest of its kind."""
        schedule = self._cells.schedule
        is_changed = self._was_worked | (kinds >= 0)[: len(self._was_worked)]
        for day, kind, slot, own in self._published:
            if kinds[day] == kind and self._is_kept[day]:
                word[slot], is_changed[day] = own, False
        symbol = np.append(schedule.day_symbol, DAY_OFF)[kinds]
        days = RowDays(symbol, np.append(schedule.shifts.worked, 0)[kinds], is_changed)
        true = self._slots + np.flatnonzero(self._cells.values(days))
        word[true] = true * self.allowed.shape[1] + self._true
