"""The linking constraints over auxiliary cells: headcounts, counts, and the bounds on the aims."""

from collections.abc import Iterable

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition.linking_constraints import LinkingConstraints
from pbenc.planner.multi_day.auxiliary import AuxiliaryCells
from pbenc.planner.multi_day.problem import UNLIMITED, Aim, MultiDayProblem, Schedule


class DaySums:
    """Collects constraints that follow those of the `cover`. Every term has a coefficient of 1."""

    def __init__(self, multi_day: MultiDayProblem, cover: LinkingConstraints) -> None:
        self._multi_day, self._cover = multi_day, cover
        self._bounds: list[tuple[int, int]] = []
        # For each breakpoint of the unfairness: its constraint, its place and the rise in slope.
        self._breakpoints: list[tuple[int, int, int]] = []
        self._past_unfairness = 0
        self._headcounts = [
            (own, self._add(people, UNLIMITED)) for own, people in multi_day.headcounts
        ]
        most = multi_day.aim_limits.get(Aim.CHANGES)
        self._changes = None if most is None else self._add(0, most)

    def has_own_constraints(self, schedule: Schedule) -> bool:
        sums = schedule.sums
        return bool(sums.limits or (sums.shares and self._multi_day.weighs(Aim.UNFAIRNESS)))

    def costs(self, cells: AuxiliaryCells) -> Ints:
        """Return the cost of each cell's being true."""
        cost, sums = np.zeros(len(cells), np.int64), cells.schedule.sums
        for indicator, price in sums.prices:
            cost[cells.indicators[indicator]] += price
        cost[cells.changed] = self._multi_day.aim == Aim.CHANGES
        cost[cells.overtime] = sums.overtime_cost << np.arange(cells.overtime.shape[1])
        return cost

    def add_row(self, cells: AuxiliaryCells) -> tuple[Ints, Ints]:
        """Add the row's own constraints. Return the constraint and the cell of each term."""
        sums = cells.schedule.sums
        terms = [(constraint, cells.indicators[own]) for own, constraint in self._headcounts]

        def add_terms(constraint: int, positions: Iterable[int]) -> None:
            terms.extend((constraint, position) for position in sorted(positions))

        if self._changes is not None:
            add_terms(self._changes, cells.changed.tolist())
        for indicators, most in sums.limits:
            add_terms(self._add(0, most), map(cells.indicators.__getitem__, indicators))
        for share in sums.shares if self._multi_day.weighs(Aim.UNFAIRNESS) else ():
            constraint = self._add(0, UNLIMITED)
            add_terms(constraint, map(cells.indicators.__getitem__, share.indicators))
            self._breakpoints += [(constraint, *own) for own in share.breakpoints]
            self._past_unfairness += share.weight * share.past**2
        table = np.array(terms, np.int64).reshape(-1, 2)
        return table[:, 0], table[:, 1]

    @property
    def offset(self) -> int:
        return self._past_unfairness * (self._multi_day.aim == Aim.UNFAIRNESS)

    def linking(self) -> LinkingConstraints:
        cover, most = self._cover, self._multi_day.aim_limits.get(Aim.UNFAIRNESS)
        low, high = np.array(self._bounds, np.int64).reshape(-1, 2).T
        constraint, at, rise = np.array(self._breakpoints, np.int64).reshape(-1, 3).T
        spending, budget = np.pad(cover.spending, [(0, 0), (0, len(rise))]), cover.budget
        if most is not None:
            spending = np.vstack([spending, np.append(0 * cover.cost, rise)])
            budget = np.append(budget, most - self._past_unfairness)
        return LinkingConstraints(
            np.append(cover.low, low),
            np.append(cover.high, high),
            np.append(cover.constraint, constraint),
            np.append(cover.sign, np.ones_like(at)),
            np.append(cover.at, at),
            np.append(cover.cost, rise * (self._multi_day.aim == Aim.UNFAIRNESS)),
            spending,
            budget,
        )

    def _add(self, low: int, high: int) -> int:
        self._bounds.append((low, high))
        return len(self._cover) + len(self._bounds) - 1
