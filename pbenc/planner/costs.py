"""The hours, pay and penalties of a roster, added up with no code of the solvers."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from pbenc.planner.clock import Periods
from pbenc.planner.covers import Rows, cover_of, uncovered_slots, worked_slots
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.terms import NO_MOST, Plan, exact


def hours_of(problem: Problem, rows: Rows) -> Fraction:
    return Fraction(worked_slots(problem, rows) * problem.demand.slot_minutes, 60)


def pay_of(problem: Problem, person: Employee, row: Sequence[str]) -> Fraction:
    wage, premiums = exact(person.contract.wage or 0), (problem.plan or Plan()).premiums
    worked = (slot for slot, symbol in enumerate(row) if symbol in problem.demand.activities)
    holding = Counter(tuple(own for own in premiums if _has(own.periods, slot)) for slot in worked)
    total = Fraction(0)
    for own, slots in holding.items():
        total += slots * max((wage * exact(f) + exact(extra) for _, f, extra in own), default=wage)
    return total * problem.demand.slot_minutes / 60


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
