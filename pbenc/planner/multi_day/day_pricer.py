"""Pricing for a multi-day schedule: finding its word of least weight.

The dynamic program of `day_paths` tracks one count of work, over a horizon that is not cyclic. It
is exact for such schedules. With both weekly and total hours, or with a cyclic horizon, it is a
relaxation and gives a lower bound.

If the relaxation's path is infeasible, restrictions of the problem give feasible words. They split
the total hours among the weeks, and cut the cycle at a fixed time: no shift begins before it, and
the rest after every shift ends by that time in the next cycle.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Floats, Ints, Small, distinct, offsets_from_groups
from pbenc.decomposition.pricing.pricer import Scratch, coarsened
from pbenc.decomposition.resources import NoWord
from pbenc.planner.day_symbols import DAY_OFF
from pbenc.planner.multi_day import day_paths
from pbenc.planner.multi_day.auxiliary import AuxiliaryCells
from pbenc.planner.multi_day.auxiliary_weights import AuxiliaryWeights
from pbenc.planner.multi_day.day_paths import (
    TOO_HEAVY,
    UNREACHABLE,
    ShiftGraph,
    Weights,
    WorkBounds,
)
from pbenc.planner.multi_day.day_transitions import DayTable, transitions_of
from pbenc.planner.multi_day.problem import UNLIMITED, Schedule
from pbenc.planner.multi_day.shifts import Shifts
from pbenc.runtime.native.lanes import LANES


class _Path(NamedTuple):
    """`kinds[day]` is the kind of that day's shift, or -1 for a day off."""

    weight: int
    kinds: Ints


class DayPricer:
    """Weights are indexed by cell, and words are arrays of cells: `position * symbols + symbol`.

    The positions are the slots, and then the `auxiliary` cells if there are any.
    """

    def __init__(
        self,
        schedule: Schedule,
        off: int,
        scratch: tuple[Scratch, Scratch],
        random: np.random.Generator,
        auxiliary: AuxiliaryCells | None = None,
    ) -> None:
        self._schedule, self._off, self._scratch, self._random = schedule, off, scratch, random
        shifts, days = schedule.shifts, schedule.days
        self._shift_graph, self._begins = _shift_graph(shifts), distinct(shifts.begin)
        self._auxiliary = AuxiliaryWeights(auxiliary, off) if auxiliary else None
        self._allowed = self._auxiliary.allowed if self._auxiliary else schedule.allowed
        self._small = np.zeros(self._allowed.shape, np.int32)
        self._table = DayTable.of(schedule, self._auxiliary.second_days if self._auxiliary else ())
        self._rest_end = shifts.end + schedule.rest
        self._step = int(np.gcd.reduce(shifts.worked)) or 1
        weekly, total = schedule.weekly_work, np.array([schedule.total_work])
        self._has_two_counts = _binds(weekly) and _binds(total) and len(weekly) > 1
        self._total = self._in_steps(total)
        period, bounds = (days.week, weekly) if _binds(weekly) else (0 * days.week, total)
        if len(bounds) == 1:
            bounds = np.array([[max(bounds[0, 0], total[0, 0]), min(bounds[0, 1], total[0, 1])]])
        worked = shifts.worked // self._step * _binds(bounds)
        self._transitions, self._move_ahead = transitions_of(schedule, self._table, worked)
        self._work_bounds = self._work_bounds_of(period, self._in_steps(bounds))
        self._last: Ints | None = None

    def find_word(self, weight: Floats) -> Small | None:
        """Return a feasible word of low weight, or None if no restriction has one.

        The word is optimal, up to the rounding of the weights, where the dynamic program is exact.
        """
        self._weigh(weight)
        path = self._relaxed_path()
        if not self._is_feasible(path.kinds):
            tried = [self._path(*restriction) for restriction in self._restrictions(path.kinds)]
            feasible = [own for own in tried if own is not None and self._is_feasible(own.kinds)]
            found = feasible + self._idle_paths()
            if not found:
                return None
            path = min(found, key=lambda own: own.weight)
        self._last = path.kinds
        slots, symbols = self._allowed.shape
        word = np.arange(self._off, slots * symbols, symbols, dtype=np.int32)
        for day in np.flatnonzero(path.kinds >= 0).tolist():
            batch, lane = divmod(day, LANES)
            pending = np.full(slots + 1, self._schedule.shifts.root[path.kinds[day]] * LANES + lane)
            arguments = self._schedule.days.slot[day], self._small, self._value[batch]
            day_paths.write_shift(self._shift_graph, *arguments, pending, word)
        if self._auxiliary:
            self._auxiliary.write(path.kinds, word)
        return word

    def least_weight(self, weight: Ints, scale: int) -> int:
        """Return a lower bound on the weight of every feasible word."""
        coarse, dropped_bits = coarsened(weight)
        base, unit = self._weigh(coarse)
        return int(np.ceil(base + unit * self._relaxed_path().weight)) << dropped_bits

    def _weigh(self, weight: Floats) -> tuple[float, float]:
        """Find the least weight of each kind on each day. Return `round_down`'s base and unit."""
        schedule, slot = self._schedule, self._schedule.days.slot
        base, unit = day_paths.round_down(weight, self._allowed, self._off, self._small)
        batches, nodes = -(-len(slot) // LANES), len(schedule.shifts.start)
        size = batches * nodes * LANES
        self._value = self._scratch[0].entries(size)[:size].reshape(batches, nodes * LANES)
        for batch, value in enumerate(self._value):
            day_paths.weigh_shifts(
                self._shift_graph, slot[batch * LANES :][:LANES], self._small, value
            )
        roots = self._value.reshape(batches, nodes, LANES).take(schedule.shifts.root, axis=1)
        by_day = roots.transpose(0, 2, 1).reshape(batches * LANES, roots.shape[1])[: len(slot)]
        self._weights = weights = Weights(
            np.zeros((len(slot), len(self._transitions.worked)), np.int32),
            np.zeros(self._table.has_rested.shape, np.int32),
            np.zeros((len(self._work_bounds.most), self._work_bounds.most.max() + 1), np.int32),
        )
        weights.shift[:, :-1] = np.where(schedule.is_offered, by_day, UNREACHABLE)
        if self._auxiliary:
            base += unit * self._auxiliary.add(
                self._small, weights, self._table.has_rested, self._step
            )
        return base, unit

    def _relaxed_path(self) -> _Path:
        """Return the shortest path of the relaxation."""
        path = self._path(self._work_bounds, None)
        paths = self._idle_paths() + ([] if path is None else [path])
        if not paths:
            raise NoWord
        return min(paths, key=lambda path: path.weight)

    def _idle_paths(self) -> list[_Path]:
        return [_Path(0, np.full(len(self._schedule.days), -1))] * self._schedule.may_be_idle

    def _path(self, work_bounds: WorkBounds, cut: int | None) -> _Path | None:
        days, length = len(self._schedule.days), self._schedule.days.length
        if (work_bounds.least > work_bounds.most).any() or not self._table.states[0]:
            return None
        ranks, width = len(self._begins) + 1, int(work_bounds.most.max()) + 1 + LANES
        size = math.prod(shape := (days + 1, self._table.target.shape[1], ranks, width))
        flat = self._scratch[1].entries(size + width)
        table, transitions, weights = flat[:size].reshape(shape), self._transitions, self._weights
        table[days, :, :, 0], (day, state, rank) = 0, (0, 0, 0)
        if cut is not None:
            is_late = np.arange(-days, 0)[:, None] * length + self._rest_end > cut
            weights = weights._replace(shift=weights.shift.copy())
            weights.shift[:, :-1][is_late] = UNREACHABLE
            day, time = divmod(min(cut, days * length), length)
            rank = int(self._begins.searchsorted(time))
            for skipped in range(day):
                state = -1 if state < 0 else int(self._table.target[skipped, state, DAY_OFF])
        # A long rest must not skip a whole period that has a positive lower bound on work.
        owing = np.append(0, (work_bounds.least > 0).cumsum())[work_bounds.period]
        if work_bounds.period[-1] > 1:
            later = np.minimum(np.arange(days)[:, None] + self._move_ahead, days)
            passes = (
                owing[later] - owing[:-1, None]
                > (work_bounds.least > 0)[work_bounds.period[:-1], None]
            )
            transitions = transitions._replace(
                after=np.where(passes[:, None], -1, transitions.after)
            )
        if state < 0 or owing[day] or work_bounds.low[day]:
            return None
        day_paths.fill(transitions, work_bounds, weights, flat, ranks, width)
        if (total := int(table[day, state, rank, 0])) >= TOO_HEAVY:
            return None
        kinds = np.full(days, -1)
        day_paths.trace_path(
            transitions, work_bounds, weights, table, np.array([day, state, rank]), kinds
        )
        return _Path(total, kinds)

    def _in_steps(self, bounds: Ints) -> Ints:
        """Express bounds on work in units of the greatest common divisor of the shifts' work."""
        return np.column_stack([-(-bounds[:, 0] // self._step), bounds[:, 1] // self._step])

    def _work_bounds_of(self, period: Ints, bounds: Ints) -> WorkBounds:
        longest, day = int(self._transitions.worked.max()), np.arange(len(period))
        days = np.bincount(period)
        least, most = bounds[:, 0].copy(), np.minimum(bounds[:, 1], days * longest)
        before = day - period.searchsorted(period)
        low = np.maximum(least[period] - (days[period] - before) * longest, 0)
        high = np.minimum(most[period], before * longest)
        return WorkBounds(np.append(period, len(days)), least, most, np.append(low, 0), high)

    def _is_feasible(self, kinds: Ints) -> bool:
        """Check the constraints that the relaxation leaves out."""
        if self._schedule.may_be_idle and (kinds < 0).all():
            return True
        if (
            self._has_two_counts
            and not self._total[0, 0] <= self._by_week(kinds).sum() <= self._total[0, 1]
        ):
            return False
        if not self._schedule.days.is_cyclic:
            return True
        ending, beginning = self._cuts(kinds)
        return ending <= beginning

    def _restrictions(self, kinds: Ints) -> Iterator[tuple[WorkBounds, int | None]]:
        """Yield restrictions near this path, and near the last feasible path.

        A restriction near the last feasible path is certain to contain a word.
        """
        for near in [kinds] if self._last is None else [kinds, self._last]:
            work_bounds = self._split_total(near) if self._has_two_counts else self._work_bounds
            if not self._schedule.days.is_cyclic:
                yield work_bounds, None
                continue
            cuts = self._cuts(near)
            for cut in cuts if near is kinds else [cuts[self._random.integers(2)]]:
                yield work_bounds, cut

    def _cuts(self, kinds: Ints) -> tuple[int, int]:
        """Return the cut that fits the end of this path, and the cut that fits its beginning."""
        schedule, worked = self._schedule, np.flatnonzero(kinds >= 0)
        length = schedule.days.length
        if not len(worked):
            return 0, 0
        first = worked[0] * length + schedule.shifts.begin[kinds[worked[0]]]
        rest_end = (worked[-1] - len(kinds)) * length + self._rest_end[kinds[worked[-1]]]
        return max(int(rest_end), 0), int(first)

    def _by_week(self, kinds: Ints) -> Ints:
        worked = self._transitions.worked[kinds]
        return np.bincount(self._schedule.days.week, worked).astype(np.int64)

    def _split_total(self, kinds: Ints) -> WorkBounds:
        """Return weekly bounds near this path's work that imply the bounds on the total."""
        least, most = self._work_bounds.least, self._work_bounds.most
        ((lowest, highest),) = self._total
        aim = np.clip(self._by_week(kinds), least, most)
        aim += self._spread(lowest - aim.sum(), most - aim)
        aim -= self._spread(aim.sum() - highest, aim - least)
        low = aim - self._spread(aim.sum() - lowest, aim - least)
        high = aim + self._spread(highest - aim.sum(), most - aim)
        return self._work_bounds_of(self._schedule.days.week, np.column_stack([low, high]))

    def _spread(self, amount: int, capacity: Ints) -> Ints:
        """Distribute as much of `amount` as `capacity` allows, over the weeks in random order."""
        order, share = self._random.permutation(len(capacity)), np.zeros_like(capacity)
        share[order] = np.clip(
            amount - (capacity[order].cumsum() - capacity[order]), 0, capacity[order]
        )
        return share


def _binds(bounds: Ints) -> bool:
    return bool((bounds[:, 0] > 0).any() or (bounds[:, 1] < UNLIMITED).any())


@lru_cache(16)
def _shift_graph(shifts: Shifts) -> ShiftGraph:
    offsets = 2 * offsets_from_groups(shifts.head, len(shifts.start))
    pairs = offsets, LANES * np.column_stack([shifts.left, shifts.right]).ravel()
    leaves = LANES * shifts.leaf_head, shifts.start[shifts.leaf_head], shifts.leaf_symbol
    return ShiftGraph(*(part.astype(np.int32) for part in (*pairs, *leaves)))
