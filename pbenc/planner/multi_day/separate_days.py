"""Splitting a multi-day problem whose days are independent into one problem for each day.

Solved separately, each day's optimality gap is closed on its own. In the joint problem the gaps add
up, and no search closes their sum.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pbenc.arrays import Bools
from pbenc.planner.multi_day.problem import UNLIMITED, Days, MultiDayProblem, Schedule


def separate_days(multi_day: MultiDayProblem) -> list[MultiDayProblem]:
    """Return a problem for each day, or only `multi_day` itself if some days interact.

    The costs of the parts add up to the whole cost, and their words overlay to whole words.
    """
    days = multi_day.groups[0].schedule.days
    if len(days) == 1 or multi_day.headcounts or multi_day.max_shortfall < multi_day.need.sum():
        return [multi_day]
    is_reached = np.zeros((len(days), multi_day.slots), bool)
    for schedule, *_ in multi_day.groups:
        if (own := _reach_if_independent(schedule)) is None:
            return [multi_day]
        is_reached |= own
    if is_reached.sum(axis=0).max() > 1:
        return [multi_day]
    # Slots that no day's shifts can reach are assigned to the first day.
    day_of_slot, parts = is_reached.argmax(axis=0), []
    for day in range(len(days)):
        alone = Days(days.length, days.slot[day : day + 1], np.zeros(1, np.int64), False)
        is_own = (day_of_slot == day)[:, None]
        groups = tuple(
            group._replace(schedule=_one_day(group.schedule, alone, day))
            for group in multi_day.groups
        )
        need, most = multi_day.need * is_own, np.where(is_own, multi_day.most, UNLIMITED)
        parts.append(
            replace(
                multi_day, groups=groups, need=need, most=most, offset=multi_day.offset * (day == 0)
            )
        )
    return parts


def _one_day(schedule: Schedule, alone: Days, day: int) -> Schedule:
    """Return the schedule of one day, without the rules between days."""
    free = np.array([[0, UNLIMITED]])
    is_offered = schedule.is_offered[day : day + 1]
    return Schedule(
        alone,
        schedule.shifts,
        schedule.allowed,
        is_offered,
        1,
        UNLIMITED,
        free,
        free,
        (0, UNLIMITED),
        False,
        schedule.day_symbol,
        schedule.day_symbols,
    )


def _reach_if_independent(schedule: Schedule) -> Bools | None:
    """Return `reach[day, slot]`, which marks the slots that each day's shifts can span.

    Return None unless the row may have any shift or none on each day, whatever it has on the
    others.
    """
    days = schedule.days
    if schedule.pattern or schedule.must_work or not schedule.sums.is_empty:
        return None
    bounds = np.vstack([schedule.weekly_work, schedule.weekly_shifts, schedule.total_work])
    longest_run = UNLIMITED if days.is_cyclic else len(days)
    if bounds[:, 0].any() or schedule.most_consecutive_days < longest_run:
        return None
    every = list(map(schedule.shifts_on, range(len(days))))
    longest = np.array([own.worked.max(initial=0) for own in every])
    spans = {
        day: (own.begin.min(), own.end.max()) for day, own in enumerate(every) if len(own.root)
    }
    by_week = (
        np.bincount(days.week, longest),
        np.bincount(days.week, [day in spans for day in range(len(days))]),
    )
    if (np.concatenate([*by_week, [longest.sum()]]) > bounds[:, 1]).any():
        return None
    times = [day * days.length + np.array(span) for day, span in spans.items()]
    times += [first + len(days) * days.length for first in times[: days.is_cyclic]]
    if any(before[1] + schedule.rest > after[0] for before, after in pairwise(times)):
        return None
    reach = np.zeros((len(days), len(schedule.allowed)), bool)
    for day, (begin, end) in spans.items():
        reach[day, days.slot[day, begin:end]] = True
    return reach
