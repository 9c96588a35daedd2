"""A plan's wages and penalties, scaled to integer multiples of one unit."""

import math
from fractions import Fraction

import numpy as np

from pbenc.arrays import Ints
from pbenc.errors import InputError
from pbenc.planner.costs import supplements_of
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.replanning import past_shifts
from pbenc.planner.row_shifts import row_of
from pbenc.planner.terms import Contract, Plan, exact

# One person's slot may cost at most this many units, so that sums over a plan fit in 64 bits.
LARGEST_COST = 10**9


class PriceList:
    """Converts hourly prices to integer costs per slot. With no prices, a worked slot costs 1."""

    def __init__(self, problem: Problem) -> None:
        self._problem, plan = problem, problem.plan or Plan()
        self._hour = Fraction(problem.demand.slot_minutes, 60)
        self._premiums = [(exact(own.factor), exact(own.extra)) for own in plan.premiums]
        holds = [problem.within(own.periods) for own in plan.premiums]
        table = np.column_stack([np.ones(problem.demand.slots, bool), *holds])
        self._holding, kind_of_slot = np.unique(table, axis=0, return_inverse=True)
        self._kind_of_slot = kind_of_slot.ravel()
        contracts = [person.contract for person in problem.employees(1)]
        prices = [plan.short_cost, plan.over_cost, *(w.cost for c in contracts for w in c.wishes)]
        hourly = [exact(price) for price in prices if price]
        hourly += [rate for wage in {own.wage for own in contracts} for rate in self._rates(wage)]
        hourly += [_overtime_rate(contract) for contract in contracts]
        hourly += [exact(shift.price) / self._hour for shift in plan.named_shifts]
        denominator = math.lcm(*(rate.denominator for rate in hourly))
        common = Fraction(math.gcd(*(int(rate * denominator) for rate in hourly)), denominator)
        self.unit = common * self._hour or Fraction(1)
        if max(hourly, default=0) * self._hour > LARGEST_COST * self.unit:
            raise InputError("the largest price is too many times the finest; use fewer decimals")

    def whole(self, price: float | None) -> int | None:
        return None if price is None else int(exact(price) * self._hour / self.unit)

    def each(self, price: float) -> int:
        """Convert a price that is paid once, and not by the hour."""
        return int(exact(price) / self.unit)

    def overtime(self, contract: Contract) -> int:
        """Return what a slot of overtime costs on top of its wage."""
        return int(_overtime_rate(contract) * self._hour / self.unit)

    def of_past(self, person: Employee) -> int:
        """Return the cost of the person's past shifts, which their row leaves out."""
        problem = self._problem
        if not (past := past_shifts(problem, person)):
            return 0
        row = row_of(problem, past)
        cost = self.of(person)[np.arange(len(row)), list(map(problem.symbols.index, row))]
        return int(cost.sum()) + int(supplements_of(problem, person, row) / self.unit)

    def of(self, person: Employee) -> Ints:
        """Return the person's `cost[slot, symbol]`.

        A wish to work is charged in full as the constant `unmet`, and each slot on duty in its
        periods has a negative cost.
        """
        problem, contract = self._problem, person.contract
        rates = [int(rate * self._hour / self.unit) for rate in self._rates(contract.wage)]
        wage = np.array(rates)[self._kind_of_slot] + (not problem.is_priced)
        cost = wage[:, None] * problem.is_work
        is_on_duty = np.array(problem.symbols) != problem.off_duty
        for periods, price, is_for in contract.wishes:
            amount = (self.whole(price) or 0) * (-1 if is_for else 1)
            cost += amount * np.outer(problem.within(periods), is_on_duty)
        return cost

    def unmet(self, person: Employee) -> int:
        wishes = (wish for wish in person.contract.wishes if wish.is_for)
        return sum(
            (self.whole(w.cost) or 0) * int(self._problem.within(w.periods).sum()) for w in wishes
        )

    def _rates(self, wage: float | None) -> list[Fraction]:
        """Return the hourly rate for each set of overlapping premiums. The highest one applies."""
        rates = [exact(wage or 0), *(exact(wage or 0) * f + extra for f, extra in self._premiums)]
        return [
            max((rates[n] for n in np.flatnonzero(own)[1:]), default=rates[0])
            for own in self._holding
        ]


def _overtime_rate(contract: Contract) -> Fraction:
    factor = contract.overtime.factor if contract.overtime else 1
    return exact(contract.wage or 0) * (exact(factor) - 1)
