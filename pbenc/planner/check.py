"""Checking a roster against rules, staff and demand, with no code of the encoders."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from pbenc.errors import InternalError
from pbenc.languages.grammar.rules import Grammar
from pbenc.planner.check_plan import Fault, plan_faults
from pbenc.planner.costs import objective_of
from pbenc.planner.covers import Rows, describe_gap, gaps, overstaffing, stretches, uncovered_slots
from pbenc.planner.day_symbols import meanings
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.replanning import past_shifts
from pbenc.planner.row_shifts import day_symbols_of, shifts_of
from pbenc.planner.terms import Plan


def faults(problem: Problem, people: Sequence[Employee], rows: Rows) -> list[str]:
    """Describe what is wrong with each person's row, in messages for the user."""
    messages, known = [], dict[tuple[Grammar, object], bool]()
    for person, row in zip(people, rows, strict=True):
        timed, others = (plan_faults if problem.plan else _day_faults)(problem, person, row, known)
        timed = sorted([*_domain_faults(problem, person, row), *timed])
        messages += [f"{person.name}: {cause}" for cause in others]
        messages += [f"{person.name}, {problem.calendar.when(at)}: {cause}" for at, cause in timed]
    return messages


def cover_faults(problem: Problem, rows: Rows, max_shortfall: int = 0) -> list[str]:
    """Describe each violated hard bound on the cover. A bound with a penalty is soft."""
    is_short = not problem.is_shortfall_priced and uncovered_slots(problem, rows) > max_shortfall
    found = gaps(problem, rows) * is_short + overstaffing(problem, rows)
    return [describe_gap(problem, gap) for gap in found] + list(_headcount_faults(problem, rows))


def _headcount_faults(problem: Problem, rows: Rows) -> Iterator[str]:
    plan = problem.plan or Plan()
    # A roster file's overlapping entries come as extra rows, which are blank in most slots.
    whole = [row for row in rows if plan.headcounts and all(row)]
    every = [day_symbols_of(problem, shifts_of(problem, row)) for row in whole]
    for day, shift, people in plan.headcounts:
        have = sum(symbols[day] in meanings(plan)[shift] for symbols in every)
        if have < people and day >= plan.past_days:
            yield f"{shift}, {problem.calendar.name(day)}: needs {people}, has {have}"


def certify(
    problem: Problem, rows: Rows, cost: int | Fraction | None, max_shortfall: int = 0
) -> None:
    """Raise an `InternalError` unless the roster is feasible and has the cost that was reported."""
    wrong = faults(problem, problem.employees(len(rows)), rows)
    wrong += cover_faults(problem, rows, max_shortfall)
    if cost != (true_cost := objective_of(problem, rows)):
        wrong.append(f"it costs {true_cost}, not {cost}")
    if wrong:
        raise InternalError(f"the solver's roster fails its check: {wrong[0]}")


def _day_faults(
    problem: Problem,
    person: Employee,
    row: Sequence[str],
    known: dict[tuple[Grammar, object], bool],
) -> tuple[list[Fault], list[str]]:
    if (key := (problem.grammar, tuple(row))) not in known:
        known[key] = problem.grammar.accepts(row)
    if known[key]:
        return [], []
    if all(symbol == problem.off_duty for symbol in row):
        return [], ["has no shift, and may not have the day off"] * (not person.may_be_off)
    from pbenc.planner.diagnosis import diagnose

    return diagnose(problem, row), []


def _domain_faults(
    problem: Problem, person: Employee, row: Sequence[str]
) -> Iterator[tuple[int, str]]:
    is_open, is_present = problem.is_open.tolist(), problem.within(person.available).tolist()
    past = {at for shift in past_shifts(problem, person) for at in range(shift.begin, shift.end)}

    def fault(slot: int, symbol: str) -> str | None:
        if slot in past:
            return None
        if symbol != problem.off_duty and not is_present[slot]:
            return "is not available"
        if symbol not in problem.demand.activities:
            return None
        if person.activities is not None and symbol not in person.activities:
            return f"cannot do {symbol}"
        return None if is_open[slot] else f"works on {symbol} outside opening hours"

    causes = [fault(slot, symbol) for slot, symbol in enumerate(row)]
    return ((begin, cause) for cause, begin, _ in stretches(causes) if cause)
