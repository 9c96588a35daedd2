"""The day automaton of a schedule, as the tables that `day_paths` reads."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, distinct
from pbenc.planner.day_symbols import DAY_OFF
from pbenc.planner.multi_day.day_paths import Transitions
from pbenc.planner.multi_day.problem import Schedule


class DayTable(NamedTuple):
    """`target[day, state, symbol]` is a state of the next day, or -1.

    Each day has `states[day]` states, numbered from 0. `has_rested[day, state]` says that the day
    before was off, but only on the days for which that was asked.
    """

    target: Ints
    states: Ints
    has_rested: Bools

    @staticmethod
    def of(schedule: Schedule, remembering: Collection[int]) -> "DayTable":
        """On each of the days `remembering`, a second copy of the states follows a day off."""
        automaton, days = schedule.day_automaton, len(schedule.days)
        offsets, day = automaton.state_offsets, automaton.position
        widths = np.diff(offsets)
        copies = 1 + np.isin(np.arange(days + 1), list(remembering))
        states = widths * copies
        target = np.full((days, max(states.max(), 1), schedule.day_symbols), -1)
        is_second = (copies[day + 1] > 1) & (automaton.symbol == DAY_OFF)
        then = automaton.target - offsets[day + 1] + is_second * widths[day + 1]
        for copy in 0, 1:
            source = automaton.source - offsets[day] + copy * (copies[day] - 1) * widths[day]
            target[day, source, automaton.symbol] = then
        return DayTable(target, states, np.arange(target.shape[1]) >= widths[:-1, None])


def transitions_of(schedule: Schedule, table: DayTable, worked: Ints) -> tuple[Transitions, Ints]:
    """Also return how many days ahead each move goes. `worked` is each kind's count of work."""
    days, begins = schedule.days, distinct(schedule.shifts.begin)
    ahead, time = np.divmod(
        np.maximum(schedule.shifts.end + schedule.rest, days.length), days.length
    )
    ahead = np.append(np.minimum(ahead, len(days)), 0)
    symbol = np.append(schedule.day_symbol, DAY_OFF)
    moves, move = np.unique(ahead * schedule.day_symbols + symbol, return_inverse=True)
    move_ahead, move_symbol = np.divmod(moves, schedule.day_symbols)
    after = table.target[:, :, move_symbol]
    # The days that a long rest skips are days off.
    for step in range(1, int(ahead.max())):
        before, day = after[:-step], np.arange(step, len(days))[:, None, None]
        is_resting = (before >= 0) & (move_ahead > step)
        after[:-step] = np.where(is_resting, table.target[day, before, DAY_OFF], before)
    rank = np.append(begins.searchsorted(schedule.shifts.begin), len(begins))
    worked, next_rank = np.append(worked, 0), np.append(begins.searchsorted(time), 0)
    after = np.ascontiguousarray(after)
    return Transitions(worked, rank, ahead, next_rank, move, after, table.states), move_ahead
