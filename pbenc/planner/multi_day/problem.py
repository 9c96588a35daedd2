"""The multi-day problem: a sequence of shifts for each row, subject to cover constraints.

A row is one person's schedule, with a symbol for every slot of the planning horizon.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, distinct
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import Alphabet
from pbenc.planner.day_symbols import DAY_OFF
from pbenc.planner.multi_day.day_automata import all_day_rules
from pbenc.planner.multi_day.row_sums import NO_SUMS, Indicator, Limit, RowDays, RowSums
from pbenc.planner.multi_day.shifts import Shifts

UNLIMITED = 1 << 30


class Aim(Enum):
    """The objectives that come before the cost, in their order. A value is how messages name it."""

    CHANGES = "the fewest changes"
    UNFAIRNESS = "fair shares"


@dataclass(frozen=True, eq=False)
class Days:
    """The days of the horizon, each of `length` slots. `week[day]` is the week of a day.

    `slot[day, position]` is the slot at a position counted from the start of that day, or -1 if
    there is none. Positions continue through the next day, since a shift may pass midnight. If the
    horizon `is_cyclic`, its first day follows its last.
    """

    length: int
    slot: Ints
    week: Ints
    is_cyclic: bool

    def __len__(self) -> int:
        return len(self.slot)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The feasible words of a row: at most one shift per day, within `allowed[slot, symbol]`.

    A shift's kind must satisfy `is_offered[day, kind]`, and at least `rest` slots separate two
    shifts. `weekly_work[week]`, `weekly_shifts[week]` and `total_work` are each a lower and an
    upper bound. Work is counted in slots, and a shift counts in the week of its day. A row that
    `may_be_idle` may also have no shift at all, whatever the lower bounds and the pattern are.

    Each day has a symbol, which is `day_symbol[kind]` or `DAY_OFF`, and there are `day_symbols` in
    all. The word of a row's days must be accepted by `pattern`, and the days in `must_work` are not
    off.
    """

    days: Days
    shifts: Shifts
    allowed: Bools
    is_offered: Bools
    rest: int
    most_consecutive_days: int
    weekly_work: Ints
    weekly_shifts: Ints
    total_work: tuple[int, int]
    may_be_idle: bool
    day_symbol: Ints
    day_symbols: int
    pattern: LayeredAutomaton | None = None
    must_work: frozenset[int] = frozenset()
    sums: RowSums = NO_SUMS

    @property
    def least_work(self) -> int:
        """A lower bound on the slots worked by a row that is not idle."""
        return max(self.total_work[0], int(self.weekly_work[:, 0].sum()))

    @property
    def states(self) -> int:
        """An upper bound on the states of the dynamic program in `day_paths`.

        A state is a day, an earliest start, a state of the day automaton and the work so far.
        """
        days, worked = len(self.days), self.shifts.worked
        work = min(
            int(self.weekly_work[:, 1].max()), self.total_work[1], days * int(worked.max(initial=0))
        )
        is_counted = self.total_work != (0, UNLIMITED) or (self.weekly_work != (0, UNLIMITED)).any()
        counts = work // (int(np.gcd.reduce(worked)) or 1) + 1 if is_counted else 1
        states = np.diff(self.day_automaton.state_offsets).max()
        return (days + 1) * (len(distinct(self.shifts.begin)) + 1) * int(states) * counts

    @property
    def day_automaton(self) -> LayeredAutomaton:
        """The minimal DFA of all the rules on the symbols of the days."""
        days = self.days
        weeks = tuple(days.week.tolist()), tuple(map(tuple, self.weekly_shifts.tolist()))
        most = self.most_consecutive_days if self.most_consecutive_days < UNLIMITED else None
        return all_day_rules(
            self.day_symbols, *weeks, most, days.is_cyclic, self.must_work, self.pattern
        )

    @cached_property
    def symbol_at(self) -> dict[tuple[int, int], int]:
        """The day's symbol for each first position and end of a shift."""
        times = zip(self.shifts.begin.tolist(), self.shifts.end.tolist(), strict=True)
        return dict(zip(times, self.day_symbol.tolist(), strict=True))

    def allowed_on(self, day: int) -> Bools:
        """Return `allowed[position, symbol]` for the positions of that day."""
        slot = self.days.slot[day]
        return self.allowed[slot] & (slot >= 0)[:, None]

    def shifts_on(self, day: int) -> Shifts:
        return self.shifts.only(self.is_offered[day], self.allowed_on(day))

    def with_published(self, days: Iterable[int]) -> "Schedule":
        """Return the schedule in which these days are as they were published."""
        allowed, is_offered, worked = self.allowed.copy(), self.is_offered.copy(), set[int]()
        for day in days:
            is_offered[day] = False
            if shift := self.sums.published[day]:
                is_offered[day] = np.arange(is_offered.shape[1]) == shift.kind
                slots = self.days.slot[day, shift.begin :][: len(shift.word)]
                allowed[slots] &= np.arange(allowed.shape[1]) == np.array(shift.word)[:, None]
                worked.add(day)
        return replace(
            self,
            allowed=allowed,
            is_offered=is_offered,
            must_work=self.must_work | worked,
            may_be_idle=self.may_be_idle and not worked,
        )

    def days_of(self, word: Ints, off: int, is_work: Bools) -> RowDays:
        """Split a feasible word into its days."""
        days, is_on = self.days, np.append(word != off, False)
        symbol, work = np.full(len(days), DAY_OFF), np.zeros(len(days), np.int64)
        is_changed = np.array([shift is not None for shift in self.sums.published], bool)
        before = np.roll(is_on[:-1], 1) if days.is_cyclic else np.append(False, is_on[:-2])
        begins = np.append(is_on[:-1] & ~before, False)[days.slot[:, : days.length]]
        for day in np.flatnonzero(begins.any(axis=1)).tolist():
            slot, (first, *_, last) = days.slot[day], np.flatnonzero(begins[day]).repeat(2).tolist()
            end = last + int(np.append(is_on[slot[last:]], False).argmin())
            own = word[slot[first:end]]
            symbol[day], work[day] = self.symbol_at[first, end], is_work[own].sum()
            if len(is_changed):
                shift = self.sums.published[day]
                is_changed[day] = shift is None or shift[:2] != (first, tuple(own.tolist()))
        return RowDays(symbol, work, is_changed)


class StaffGroup(NamedTuple):
    """`size` identical rows, each of which pays `cost[slot, symbol]`. Time off duty is free."""

    schedule: Schedule
    cost: Ints
    size: int


@dataclass(frozen=True, eq=False)
class MultiDayProblem:
    """Choose a feasible word for each row so as to minimise the costs of rows and cover.

    The cover of a slot and symbol is the number of rows that have the symbol in that slot. Each
    unit below `need[slot, symbol]` costs `short_cost`, and each unit above `most[slot, symbol]`
    costs `over_cost`. If `is_squared`, each surplus is squared first. A cost of None makes that
    bound hard. The total shortfall is at most `max_shortfall`, and `offset` is a constant cost.

    For each of `headcounts`, at least that many rows have the indicator. The model may bound each
    `Aim` by `aim_limits`. If it has an `aim`, that one is added to the cost.

    A solution is `words[row, slot]`, with the rows in the order of their staff groups.
    """

    symbols: Alphabet
    off: int
    is_work: Bools
    groups: tuple[StaffGroup, ...]
    need: Ints
    most: Ints
    short_cost: int | None = None
    over_cost: int | None = None
    is_squared: bool = False
    max_shortfall: int = UNLIMITED
    offset: int = 0
    headcounts: tuple[tuple[Indicator, int], ...] = ()
    aim: Aim | None = None
    aim_limits: Mapping[Aim, int] = field(default_factory=dict)

    @property
    def slots(self) -> int:
        return len(self.need)

    @cached_property
    def rows(self) -> int:
        return sum(group.size for group in self.groups)

    @property
    def size(self) -> int:
        """The number of productions over all rows and days, before the domains remove any."""
        return sum(n * len(own.days) * own.shifts.productions for own, _, n in self.groups)

    @property
    def is_one_day(self) -> bool:
        return all(len(group.schedule.days) == 1 for group in self.groups)

    @property
    def least_cost(self) -> int:
        """A lower bound on the cost, which allows for the negative costs of granted wishes."""
        return self.offset + sum(
            size * int(cost.min(axis=1).sum()) for _, cost, size in self.groups
        )

    @property
    def floor(self) -> int:
        """A lower bound on the cost that holds for any size of the only staff group.

        Each unit of demand costs either a worked slot or the penalty for a shortfall.
        """
        ((_, cost, _),) = self.groups
        cheaper = cost if self.short_cost is None else cost.clip(max=self.short_cost)
        return int((self.need * cheaper).sum())

    def reach(self) -> Bools:
        """Return `reach[slot, symbol]`: whether a shift of some group has the symbol there."""
        reach = np.zeros(self.need.shape, bool)
        for schedule, *_ in self.groups:
            for day, slot in enumerate(schedule.days.slot):
                shifts = schedule.shifts_on(day)
                reach[slot[shifts.start[shifts.leaf_head]], shifts.leaf_symbol] = True
        return reach

    def with_shortfall(self, most: int) -> "MultiDayProblem":
        """Let this much of the demand stay uncovered, at no cost."""
        return replace(self, short_cost=0 if most else None, max_shortfall=most or UNLIMITED)

    def for_any_cover(self) -> "MultiDayProblem":
        """Return the feasibility problem: the same constraints, with every cost 0."""
        free = np.zeros_like(self.need)
        return replace(
            self,
            groups=tuple(
                StaffGroup(replace(own, sums=own.sums.without_costs()), free, size)
                for own, _, size in self.groups
            ),
            short_cost=self.short_cost and 0,
            over_cost=self.over_cost and 0,
            offset=0,
            aim=None,
        )

    def for_least_shortfall(self) -> "MultiDayProblem":
        return replace(self.for_any_cover(), short_cost=1)

    @property
    def aims(self) -> list[Aim]:
        every = [group.schedule.sums for group in self.groups]
        has = any(sums.published for sums in every), any(sums.shares for sums in every)
        return list(compress(Aim, has))

    def weighs(self, aim: Aim) -> bool:
        return aim == self.aim or aim in self.aim_limits

    def for_least(self, aim: Aim) -> "MultiDayProblem":
        return replace(self.for_any_cover(), aim=aim)

    def with_at_most(self, aim: Aim, most: int) -> "MultiDayProblem":
        return replace(self, aim_limits={**self.aim_limits, aim: most})

    def near(self, words: Ints) -> "MultiDayProblem":
        """Restrict the problem to where no bounded aim can be worse than it is in these words.

        Only the days that they change may change, and no row's counts may rise. The rows are then
        linked by the cover alone.
        """
        groups = []
        for (schedule, cost, _), days in self._days_of(words):
            sums = schedule.sums
            if Aim.CHANGES in self.aim_limits:
                schedule = schedule.with_published(np.flatnonzero(~days.is_changed).tolist())
            if Aim.UNFAIRNESS in self.aim_limits:
                limits = (Limit(own.indicators, days.count(own.indicators)) for own in sums.shares)
                schedule = replace(schedule, sums=replace(sums, limits=(*sums.limits, *limits)))
            groups.append(StaffGroup(schedule, cost, 1))
        return replace(self, groups=tuple(groups), aim_limits={})

    def _days_of(self, words: Ints) -> Iterator[tuple[StaffGroup, RowDays]]:
        groups = (group for group in self.groups for _ in range(group.size))
        for group, word in zip(groups, words, strict=True):
            yield group, group.schedule.days_of(word, self.off, self.is_work)

    def _cost_of_days(self, words: Ints) -> int | None:
        """Return what the rows' sums cost, or None if a headcount or an aim's bound is violated."""
        if not self.headcounts and all(own.sums.is_empty for own, *_ in self.groups):
            return 0
        rows = [(group.schedule, days) for group, days in self._days_of(words)]
        value = {
            Aim.CHANGES: sum(int(days.is_changed.sum()) for _, days in rows),
            Aim.UNFAIRNESS: sum(own.sums.unfairness(days) for own, days in rows),
        }
        if any(value[aim] > most for aim, most in self.aim_limits.items()) or any(
            sum(days.holds(indicator) for _, days in rows) < people
            for indicator, people in self.headcounts
        ):
            return None
        cost = sum(own.sums.cost(days, own.days.week) for own, days in rows)
        return cost + (value[self.aim] if self.aim else 0)

    def cost(self, words: Ints) -> int | None:
        """Return None if the words violate a linking constraint. Schedules are not checked."""
        every, cover, total = np.arange(self.slots), np.zeros_like(self.need), self.offset
        costs = (group.cost for group in self.groups for _ in range(group.size))
        for cost, word in zip(costs, words, strict=True):
            total += int(cost[every, word].sum())
            cover[every, word] += 1
        short, over = int(np.maximum(self.need - cover, 0).sum()), np.maximum(cover - self.most, 0)
        if short > (0 if self.short_cost is None else self.max_shortfall):
            return None
        if (self.over_cost is None and over.any()) or (more := self._cost_of_days(words)) is None:
            return None
        surplus = int((over ** (1 + self.is_squared)).sum())
        return total + more + (self.short_cost or 0) * short + (self.over_cost or 0) * surplus
