"""The multi-day problem as a general model, which any back end can solve.

Each row has a sequence of cells for each day, under a Grammar constraint. Three padding symbols
stand for time off duty: before the day's shift, after it, and on a day with no shift. A single cell
then tells whether the shift has begun or ended, so the minimum rest between two shifts is a set of
clauses over two cells each.

If a pattern or a sum needs the day's symbol, the day's word ends in one more cell, which holds it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints, distinct, offsets_from_groups
from pbenc.compiler.constraints import Strength
from pbenc.compiler.language import Encoding, Language
from pbenc.compiler.linear import Linear, LinearConstraint
from pbenc.compiler.model import ScopedConstraint, Spec
from pbenc.languages.domains import Alphabet
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.planner.day_symbols import DAY_OFF
from pbenc.planner.multi_day.auxiliary import indicators_of
from pbenc.planner.multi_day.problem import UNLIMITED, MultiDayProblem, Schedule
from pbenc.planner.multi_day.row_sums import PublishedShift
from pbenc.planner.multi_day.row_terms import RowTerms, pattern_language, sums_over_rows, total
from pbenc.planner.multi_day.shifts import Shifts
from pbenc.size_limits import check_limit


class Padding(Enum):
    BEFORE, AFTER, NONE = range(3)


@dataclass(frozen=True, eq=False)
class Lowered:
    """The general model, with the map from its cells back to rows and slots.

    `place[cell]` is `row * slots + slot`, or -1 for a cell that belongs to no slot.
    """

    spec: Spec
    place: Ints
    shape: tuple[int, int]
    off: int
    rows: list["_Row"]

    def words(self, symbol_of_cell: Ints) -> Ints:
        symbols = self.spec.symbols.index(Padding.BEFORE)
        return words_of(symbol_of_cell, self.place, self.shape, self.off, symbols)

    def cells_of(self, row: int, shifts: dict[int, tuple[int, list[int]]]) -> list[int]:
        """The symbols of a row's cells, given the first slot and the word of each day's shift."""
        before, after, none = (self.spec.symbols.index(padding) for padding in Padding)
        own, symbols = self.rows[row], list[int]()
        for day, cells in enumerate(own.cells):
            cells, symbol = cells[: len(cells) - own.has_symbols], DAY_OFF
            if day in shifts:
                begin, word = shifts[day]
                # The day's first cell is always padding, and in a short cycle its slot may come
                # again.
                lead = 1 + self.place[cells[1:]].tolist().index(row * self.shape[1] + begin)
                symbols += [before] * lead + word + [after] * (len(cells) - lead - len(word))
                first = own.days[day].first + lead
                symbol = own.schedule.symbol_at[first, first + len(word)]
            else:
                symbols += [none] * len(cells)
            symbols += [symbol] * own.has_symbols
        symbols += [int(not shifts)] * len(own.idle.cell)
        return symbols + own.sums.values(np.pad(symbols, (own.every[0], 0)))


class _Day(NamedTuple):
    """The padded words of one day. They start at `first`, one position before any shift."""

    language: Language
    shifts: Shifts
    first: int


def words_of(
    symbol_of_cell: Ints, place: Ints, shape: tuple[int, int], off: int, symbols: int
) -> Ints:
    """Return `words[row, slot]` for a solution of the model, with -1 where two shifts overlap."""
    is_on = (place >= 0) & (symbol_of_cell < symbols) & (symbol_of_cell != off)
    words = np.full(shape[0] * shape[1], off)
    words[place[is_on]] = symbol_of_cell[is_on]
    words[np.bincount(place[is_on], minlength=len(words)) > 1] = -1
    return words.reshape(shape)


def lower(
    multi_day: MultiDayProblem, encoding: Encoding | None, strength: Strength, is_ordered: bool
) -> Lowered:
    """Build the model. If `is_ordered`, order the rows of each staff group to break symmetry."""
    check_limit("cells", multi_day.rows * multi_day.slots, "the model has {} cells")
    symbols: Alphabet = (*multi_day.symbols, *Padding)
    # A day's symbol is stored as the model's symbol of that number, so there must be enough.
    most = max(
        (own.day_symbols for own, *_ in multi_day.groups if _needs_symbols(multi_day, own)),
        default=0,
    )
    symbols = (*symbols, *(f"day symbol {n}" for n in range(len(symbols), most)))
    known = dict[object, _Day]()
    allowed, places = [np.zeros((0, len(symbols)), bool)], [np.zeros(0, np.int64)]
    scoped_constraints = list[ScopedConstraint]()
    linear = list[LinearConstraint]()
    orders = list[tuple[Ints, Ints]]()
    cells, numbers, of_rows = 0, count(), list[_Row]()
    for schedule, _, size in multi_day.groups:
        has_symbols = _needs_symbols(multi_day, schedule)
        days = [
            _day(schedule, day, symbols, has_symbols, known) for day in range(len(schedule.days))
        ]
        pattern = pattern_language(schedule, symbols, [day.language for day in days])
        rows = [_Row(multi_day, schedule, days, cells)] if size else []
        while len(rows) < size:
            rows.append(_Row(multi_day, schedule, days, int(rows[-1].every[-1]) + 1))
        for row, number in zip(rows, numbers, strict=False):
            scoped_constraints += [
                ScopedConstraint(day.language, own, encoding, strength)
                for day, own in zip(days, row.cells, strict=True)
            ]
            if pattern:
                last_cells = np.array([own[-1] for own in row.cells])
                scoped_constraints.append(ScopedConstraint(pattern, last_cells, None, strength))
            allowed.append(row.allowed)
            places.append(np.where(row.slot < 0, -1, number * multi_day.slots + row.slot))
            linear += row.constraints()
            cells += len(row.every)
            of_rows.append(row)
        orders += pairwise(row.every for row in rows) if is_ordered else ()
    domains, place = np.concatenate(allowed), np.concatenate(places)
    cell, symbol = np.nonzero(domains[:, : len(multi_day.symbols)] & (place >= 0)[:, None])
    row_of, slot = np.divmod(place[cell], multi_day.slots)
    groups = multi_day.groups
    group = np.arange(len(groups)).repeat([own.size for own in groups] or 0)[row_of]
    cost = np.array([own.cost for own in groups], np.int64).reshape(-1, *multi_day.need.shape)
    covers, penalties = _covers(multi_day, cell, symbol, slot)
    shared, day_costs = sums_over_rows(multi_day, [row.sums for row in of_rows])
    objective = (
        Linear.of_terms(cell, symbol, cost[group, slot, symbol], multi_day.offset)
        + penalties
        + day_costs
    )
    spec = Spec(
        symbols,
        domains,
        tuple(scoped_constraints),
        (*linear, *covers, *shared),
        tuple(orders),
        objective,
    )
    return Lowered(spec, place, (multi_day.rows, multi_day.slots), multi_day.off, of_rows)


def _needs_symbols(multi_day: MultiDayProblem, schedule: Schedule) -> bool:
    return bool(schedule.pattern or indicators_of(multi_day, schedule))


def _covers(
    multi_day: MultiDayProblem, cell: Ints, symbol: Ints, slot: Ints
) -> tuple[list[LinearConstraint], Linear]:
    """Return the hard cover constraints, and the cost of shortfall and surplus."""
    key = slot * len(multi_day.symbols) + symbol
    order = np.argsort(key, kind="stable")
    offsets = offsets_from_groups(key[order], multi_day.need.size)
    linear, shortfalls, excesses = [], [], []
    for own in np.flatnonzero((multi_day.need > 0) | (multi_day.most < UNLIMITED)).tolist():
        terms = order[offsets[own] : offsets[own + 1]]
        cover = Linear(cell[terms], symbol[terms], np.ones_like(terms))
        need, most = int(multi_day.need.flat[own]), int(multi_day.most.flat[own])
        if need and multi_day.short_cost is None:
            linear.append(cover >= need)
        elif need:
            shortfalls.append((1, -cover + need))
        highest = min(len(terms), multi_day.rows)
        if multi_day.over_cost is None and most < highest:
            linear.append(cover <= most)
        elif multi_day.over_cost:
            # The square of n is the sum of the first n odd numbers, so each later breakpoint adds 2
            # to the slope.
            steps = range(most, highest)[: None if multi_day.is_squared else 1]
            excesses += [(multi_day.over_cost * (1 + (at > most)), cover - at) for at in steps]
    shortfall = replace(Linear.of_parts([]), excesses=tuple(shortfalls))
    if shortfalls and multi_day.max_shortfall < multi_day.need.sum():
        linear.append(shortfall <= multi_day.max_shortfall)
    surplus_cost = replace(shortfall, excesses=tuple(excesses))
    return linear, (multi_day.short_cost or 0) * shortfall + surplus_cost


class _Row:
    """The cells of one row, day by day, and the constraints between its days.

    If the row may be idle and has lower bounds, one more cell says whether it is idle.
    """

    def __init__(
        self, multi_day: MultiDayProblem, schedule: Schedule, days: list[_Day], first: int
    ) -> None:
        self._multi_day, self.schedule, self.days = multi_day, schedule, days
        self.has_symbols = _needs_symbols(multi_day, schedule)
        supports = [day.language.graph.support() for day in days]
        padded = np.pad(schedule.days.slot, [(0, 0), (1, 2)], constant_values=-1)
        slots = [
            padded[n, day.first + 1 :][: len(supports[n])].copy() for n, day in enumerate(days)
        ]
        for own in slots if self.has_symbols else ():
            own[-1] = -1
        ends = np.cumsum([first, *map(len, supports)])
        self.cells = [np.arange(*span) for span in pairwise(ends)]
        leasts = schedule.weekly_work[:, 0], schedule.weekly_shifts[:, 0], schedule.total_work[:1]
        has_idle = int(schedule.may_be_idle and np.concatenate(leasts).any())
        self.idle = Linear(ends[-1:][:has_idle], *np.ones((2, has_idle), np.int64))
        self.sums = RowTerms(multi_day, self, int(ends[-1]) + has_idle)
        flags = has_idle + len(self.sums.definitions)
        supports.append(np.tile(np.arange(supports[0].shape[1]) < 2, (flags, 1)))
        self.allowed = np.concatenate(supports)
        self.slot = np.concatenate([*slots, np.full(flags, -1)])
        self.every = first + np.arange(len(self.slot))

    def constraints(self) -> Iterator[LinearConstraint]:
        schedule, days = self.schedule, range(len(self.days))
        has_shift = list(map(self.has_shift, days))
        work = list(map(self.work, days))
        yield from (shift + self.idle <= 1 for shift in has_shift if len(self.idle.cell))
        for week in range(len(schedule.weekly_work)):
            own = np.flatnonzero(schedule.days.week == week).tolist()
            yield from self._within([work[day] for day in own], *schedule.weekly_work[week])
            yield from self._within([has_shift[day] for day in own], *schedule.weekly_shifts[week])
        yield from self._within(work, *schedule.total_work)
        if (most := schedule.most_consecutive_days) < UNLIMITED:
            window = min(most + 1, len(days))
            for day in days if schedule.days.is_cyclic else range(len(days) - most):
                yield total([has_shift[(day + n) % len(days)] for n in range(window)]) <= window - 1
        for day in days:
            yield from self._rests(day)
        yield from (has_shift[day] >= 1 for day in sorted(schedule.must_work))
        yield from self.sums.constraints()

    def has_shift(self, day: int) -> Linear:
        return -self._is(day, 0, Padding.NONE) + 1

    def has_symbol(self, day: int, symbols: tuple[int, ...]) -> Linear:
        symbol = np.array(symbols)
        return Linear(np.full_like(symbol, self.cells[day][-1]), symbol, np.ones_like(symbol))

    def differences(self, day: int, shift: PublishedShift) -> list[Linear]:
        """Return whether each cell of the shift, and each of the two around it, differs."""
        before, after = (
            len(self._multi_day.symbols) + own.value for own in (Padding.BEFORE, Padding.AFTER)
        )
        cells = self.cells[day][shift.begin - 1 - self.days[day].first :]
        pairs = zip(cells.tolist(), (before, *shift.word, after), strict=False)
        return [
            Linear(np.array([cell]), np.array([symbol]), np.array([-1]), 1)
            for cell, symbol in pairs
        ]

    def _within(self, parts: list[Linear], least: int, most: int) -> Iterator[LinearConstraint]:
        if least > 0:
            yield total(parts) + int(least) * self.idle >= int(least)
        if most < UNLIMITED:
            yield total(parts) <= int(most)

    def _rests(self, day: int) -> Iterator[LinearConstraint]:
        """Yield the clauses for the minimum rest after this day's shift.

        Each says that the shift has ended before some position, or else that the shift of a later
        day has not begun within the rest that would follow.
        """
        days, ends = self.schedule.days, distinct(self.days[day].shifts.end)
        for ahead in range(1, len(days) + 1 if days.is_cyclic else len(days) - day):
            later = (day + ahead) % len(days)
            free = ends + self.schedule.rest - ahead * days.length
            if free.max(initial=0) <= 0:
                break
            begins = distinct(self.days[later].shifts.begin)
            barred = begins.searchsorted(free)
            for at in np.flatnonzero(np.diff(barred, prepend=0)).tolist():
                last = ends[at] - 1 - self.days[day].first
                first = begins[barred[at] - 1] - self.days[later].first
                has_ended = self._is(day, last, Padding.AFTER, Padding.NONE)
                yield has_ended + self._is(later, first, Padding.BEFORE, Padding.NONE) >= 1

    def _is(self, day: int, place: int, *paddings: Padding) -> Linear:
        symbol = np.array([len(self._multi_day.symbols) + padding.value for padding in paddings])
        return Linear(np.full_like(symbol, self.cells[day][place]), symbol, np.ones_like(symbol))

    def work(self, day: int) -> Linear:
        support = self.days[day].language.graph.support()[:, : len(self._multi_day.symbols)]
        support = support[: len(support) - self.has_symbols]
        place, symbol = np.nonzero(support & self._multi_day.is_work)
        return Linear(self.cells[day][place], symbol, np.ones_like(place))


def _day(
    schedule: Schedule, day: int, symbols: Alphabet, has_symbols: bool, known: dict[object, _Day]
) -> _Day:
    key = (
        has_symbols,
        schedule.shifts,
        schedule.is_offered[day].tobytes(),
        schedule.allowed_on(day).tobytes(),
    )
    if key not in known:
        shifts = schedule.shifts_on(day)
        first = int(shifts.begin[0]) - 1 if len(shifts.root) else 0
        graph = _padded(shifts, first, symbols, schedule.symbol_at if has_symbols else None)
        known[key] = _Day(Language(graph), shifts, first)
    return known[key]


def _padded(
    shifts: Shifts, first: int, symbols: Alphabet, symbol_at: dict[tuple[int, int], int] | None
) -> AndOrGraph:
    """Build the graph of a day: a shift with padding on both sides, or padding alone.

    With `symbol_at`, which is as in a `Schedule`, the day's symbol follows.
    """
    length = int(shifts.end.max(initial=first + 1)) + 1 - first
    nodes, pairs, leaves = [], [], []

    def node(start: int, span: int) -> int:
        nodes.append((0, start, span))
        return len(shifts.start) + len(nodes) - 1

    def runs(padding: Padding, cells: range) -> list[int]:
        """Return the nodes that derive one cell of this padding, two cells, and so on."""
        found: list[int] = []
        for span, cell in enumerate(cells, 1):
            leaves.append((last := node(cell, 1), symbols.index(padding)))
            if found:
                body = (found[-1], last)[:: cells.step]
                pairs.append((last := node(min(cell, cells[0]), span), *body))
            found.append(last)
        return found

    root = runs(Padding.NONE, range(length))[-1]
    begins, ends = (shifts.begin - first).tolist(), (shifts.end - first).tolist()
    before = runs(Padding.BEFORE, range(max(begins, default=0)))
    after = runs(Padding.AFTER, range(length - 1, min(ends, default=length) - 1, -1))
    # Each of `bodies` derives the padded words of one day symbol, and each of `rest` their part
    # from one first position on.
    bodies, rest = {DAY_OFF: root}, dict[tuple[int, int], int]()
    keys = [
        (symbol_at[a + first, b + first] if symbol_at else DAY_OFF, a)
        for a, b in zip(begins, ends, strict=True)
    ]
    for symbol, begin in dict.fromkeys(keys):
        if symbol not in bodies:
            bodies[symbol] = node(0, length)
        rest[symbol, begin] = node(begin, length - begin)
        pairs.append((bodies[symbol], before[begin - 1], rest[symbol, begin]))
    kinds = zip(keys, shifts.root.tolist(), ends, strict=True)
    pairs += [(rest[key], shift, after[length - end - 1]) for key, shift, end in kinds]
    if symbol_at is not None:
        root, length = node(0, length + 1), length + 1
        for symbol, body in bodies.items():
            leaves.append((last := node(length - 1, 1), symbol))
            pairs.append((root, body, last))
    tables = (
        np.concatenate([np.column_stack(own), added])
        for own, added in (
            ((0 * shifts.start, shifts.start - first, shifts.span), nodes),
            ((shifts.head, shifts.left, shifts.right), pairs),
            ((shifts.leaf_head, shifts.leaf_symbol), leaves),
        )
    )
    return AndOrGraph.from_unsorted(symbols, length, ("Shift",), *tables)
