"""The hours, pay and penalties of a roster, added up with no code of the solvers."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from pbenc.planner.clock import Periods
from pbenc.planner.contract_terms import fairness_weights, overtime_above
from pbenc.planner.covers import Rows, cover_of, uncovered_slots, worked_slots
from pbenc.planner.day_symbols import clock_times
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.row_shifts import counted_in, shifts_of
from pbenc.planner.terms import NO_MOST, Plan, exact


def hours_of(problem: Problem, rows: Rows) -> Fraction:
    return Fraction(worked_slots(problem, rows) * problem.demand.slot_minutes, 60)


def pay_of(problem: Problem, person: Employee, row: Sequence[str]) -> Fraction:
    wage, premiums = exact(person.contract.wage or 0), (problem.plan or Plan()).premiums
    worked = (slot for slot, symbol in enumerate(row) if symbol in problem.work_symbols)
    holding = Counter(tuple(own for own in premiums if _has(own.periods, slot)) for slot in worked)
    total = Fraction(0)
    for own, slots in holding.items():
        total += slots * max((wage * exact(f) + exact(extra) for _, f, extra in own), default=wage)
    return total * problem.demand.slot_minutes / 60 + supplements_of(problem, person, row)


def overtime_of(problem: Problem, person: Employee, row: Sequence[str]) -> Fraction:
    """Return the hours of overtime, added up over the weeks."""
    if (above := overtime_above(problem, person.contract)) is None:
        return Fraction(0)
    words: dict[int, list[Sequence[str]]] = {}
    for shift in shifts_of(problem, row):
        words.setdefault(problem.calendar.week_of(shift.day), []).append(shift.word)
    return sum((max(hours_of(problem, own), above) - above for own in words.values()), Fraction(0))


def supplements_of(problem: Problem, person: Employee, row: Sequence[str]) -> Fraction:
    """Return the prices of the named shifts, and what overtime adds to the wage."""
    named, contract = (problem.plan or Plan()).named_shifts, person.contract
    prices = {(shift.begin, shift.end): exact(shift.price) for shift in named if shift.price}
    times = (clock_times(problem, own.begin, own.end) for own in shifts_of(problem, row))
    total = sum((prices[own] for own in times if own in prices), Fraction(0))
    if contract.overtime is not None:
        rate = exact(contract.wage or 0) * (exact(contract.overtime.factor) - 1)
        total += rate * overtime_of(problem, person, row)
    return total


def unfairness_of(problem: Problem, rows: Rows) -> int:
    people, counts = problem.employees(len(rows)), (problem.plan or Plan()).fair
    return sum(
        weight * counted_in(problem, count, shifts_of(problem, row)) ** 2
        for weight, row in zip(fairness_weights(problem, people), rows, strict=True)
        for count in counts
    )


def penalties_of(problem: Problem, people: Sequence[Employee], rows: Rows) -> Fraction:
    plan, total = problem.plan or Plan(), Fraction(0)
    for person, row in zip(people, rows, strict=True):
        for periods, cost, is_for in person.contract.wishes:
            slots = (symbol for slot, symbol in enumerate(row) if _has(periods, slot))
            total += exact(cost) * sum((symbol == problem.off_duty) == is_for for symbol in slots)
    total += exact(plan.short_cost or 0) * uncovered_slots(problem, rows)
    for cover, most in zip(cover_of(problem, rows).values(), problem.most.T.tolist(), strict=True):
        over = [have - top for have, top in zip(cover, most, strict=True) if NO_MOST < top < have]
        total += exact(plan.over_cost or 0) * sum(n * n if plan.is_squared else n for n in over)
    return total * problem.demand.slot_minutes / 60


def objective_of(problem: Problem, rows: Rows) -> Fraction:
    """Return wages plus penalties, or the number of worked slots if nothing has a price."""
    if not problem.is_priced:
        return Fraction(worked_slots(problem, rows))
    people = problem.employees(len(rows))
    pay = sum(pay_of(problem, person, row) for person, row in zip(people, rows, strict=True))
    return pay + penalties_of(problem, people, rows)


def _has(periods: Periods, slot: int) -> bool:
    return any(begin <= slot < end for begin, end in periods)
