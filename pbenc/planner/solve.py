"""Solving a day or a plan by lexicographic optimisation, and checking the roster.

The objectives are, in this order:

1. the staff count, if it is open: the fewest who cover the demand;
2. the shortfall, if one is allowed and has no price;
3. when replanning, the changed person-days;
4. the unfairness, if counts are to be shared fairly;
5. the cost.

Each stage gets a share of the time. Its best value becomes a constraint of the next stage, and its
roster that stage's first incumbent. The answer is optimal only if every stage was proved. If the
cheapest number of staff is wanted, the first stage only supplies an incumbent.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.status import Status
from pbenc.errors import InputError, LimitError, note
from pbenc.planner.check import certify
from pbenc.planner.day_kind import DayKind
from pbenc.planner.driver import USUAL_SECONDS, Driver
from pbenc.planner.kind import Incumbent, Kind, Model, out_of_time
from pbenc.planner.outcome import Outcome
from pbenc.planner.problem import Problem
from pbenc.planner.staff_count import StaffCount, count_staff, without_idle_rows
from pbenc.planner.staff_groups import roster_of
from pbenc.runtime.result import Result
from pbenc.size_limits import check_limit, current_limits


def kind_of(problem: Problem, driver: Driver) -> Kind[Any] | None:
    """Build the problem's model in a child process; None if time runs out."""
    # This parses the rules before the fork, because checking the roster needs them too.
    _ = problem.off_duty
    if problem.plan is None:
        return DayKind.of(problem, driver)
    from pbenc.planner.plans.kind import PlanKind

    return PlanKind.of(problem, driver)


def solve(kind: Kind[Model], driver: Driver, allow_shortfall: bool) -> Outcome:
    problem, model = kind.problem, kind.model
    is_shortfall_first = allow_shortfall and not problem.is_shortfall_priced
    if problem.staff is None:
        return _with_open_staff(kind, driver, is_shortfall_first)
    if is_shortfall_first:
        best = _least_shortfall_and_cost(kind, model, Result(), driver)
    elif _is_too_few(kind, driver):
        best = Incumbent(model, Result(is_infeasible=True, method="LP bound"))
    else:
        best = _least_cost(kind, Incumbent(model, Result()), driver, f"{model.rows} staff")
    return _checked(kind, best)


def with_fewest_staff(problem: Problem) -> Problem:
    """The problem with its staff count settled, for writing it or comparing solvers on it."""
    if problem.staff is not None:
        return problem
    if problem.is_staff_free:
        raise InputError("a model is for a number of staff; 'pbenc solve' finds the cheapest")
    kind = kind_of(problem, Driver())
    assert kind is not None
    model = with_hard_demand(kind.model, problem.is_shortfall_priced).for_any_cover()
    count = count_staff(kind, model, Driver().within(USUAL_SECONDS) if problem.plan else Driver())
    if count.bound is None:
        raise InputError("no number of staff can cover the demand; 'pbenc solve' says why")
    if count.staff is None:
        raise LimitError(f"no staff count was found in {USUAL_SECONDS} s; give one with --staff")
    if count.staff > count.bound:
        note(f"{count.staff} staff will do, but {count.bound} may; choose with --staff")
    return replace(problem, staff=count.staff)


def _with_open_staff(kind: Kind[Model], driver: Driver, is_shortfall_first: bool) -> Outcome:
    problem = kind.problem
    is_soft = is_shortfall_first or problem.is_shortfall_priced
    hard = with_hard_demand(kind.model, is_soft)
    count, reason = _fewest_staff(kind, hard, driver)
    bound, found = count
    if found.is_infeasible and is_soft:
        # No staff count covers the demand, but a shortfall is allowed, so find the cheapest count.
        best = _with_any_staff(kind, kind.model, Result(), driver, is_shortfall_first)
        return _checked(kind, best)
    if count.staff is None:
        return Outcome(
            problem, found.status, None, found.bound, bound, bound, found.method, reason=reason
        )
    # This roster leaves only the demand that is out of reach, so its shortfall is the least.
    model = kind.with_rows(kind.model if problem.is_shortfall_priced else hard, count.staff)
    if problem.is_staff_free:
        return _checked(kind, _with_any_staff(kind, model, found, driver, is_shortfall_first=False))
    best = Incumbent(model, found, count.staff == bound, reason)
    if not kind.has_tight_bound:
        best = _least_cost(kind, best, driver, f"{count.staff} staff")
    return _checked(kind, best, bound)


def with_hard_demand(model: Model, is_soft: bool) -> Model:
    """Return the model that defines the fewest staff.

    Its demand is hard. If the problem's demand `is_soft`, the part that no shift covers is dropped.
    """
    return replace(model, need=model.need * model.reach()).with_shortfall(0) if is_soft else model


def _fewest_staff(kind: Kind[Model], model: Model, driver: Driver) -> tuple[StaffCount, str]:
    """Minimise the staff count. Also return the reason, if the stage's time ran out.

    With a tight bound the first count nearly always has a roster, so each trial minimises the cost
    as well. Should no roster be found, a construction heuristic looks for one with more staff.
    """
    is_last = kind.has_tight_bound and not kind.problem.is_staff_free
    first = driver if is_last else driver.sharing(kind.staff_share)
    if kind.has_tight_bound:
        count = count_staff(kind, model, first := first.reserving_construction_time())
    else:
        count = count_staff(kind, model.for_any_cover(), driver, improving=first)
    if count.bound is not None and count.staff is None:
        built = kind.construct(model, count.bound, first)
        count = count if built.solution is None else StaffCount(count.bound, built)
    is_proved = count.staff == count.bound and count.result.is_final
    has_time = first.give_up_at.remaining and first.deadline.remaining
    return count, "" if is_proved or has_time else out_of_time("the fewest staff")


def _least_shortfall_and_cost(
    kind: Kind[Model], model: Model, known: Result[Ints], driver: Driver
) -> Incumbent[Model]:
    """Minimise the shortfall, and then the cost of rosters that leave no more uncovered."""
    first, soft = driver.sharing(kind.shortfall_share), model.for_least_shortfall()
    least = _as_solution_of(kind, soft, known).merged(kind.run(soft, first, "fewest gaps"))
    is_cut_short = not (least.is_final or first.deadline.remaining)
    reason = out_of_time("the least shortfall") if is_cut_short else ""
    if least.solution is None:
        return Incumbent(soft, replace(least, bound=None), False, reason)
    shortfall = least.cost or 0
    best = Incumbent(model.with_shortfall(shortfall), least, least.is_final, reason, shortfall)
    return _least_cost(kind, best, driver, kind.stage("fewest worked", model.rows))


def _least_cost(
    kind: Kind[Model], best: Incumbent[Model], driver: Driver, stage: str
) -> Incumbent[Model]:
    """Minimise the cost. The answer is no worse than the incumbent."""
    known = _as_solution_of(kind, best.model, best.result)
    return kind.least_cost(replace(best, result=known), driver, stage)


def _with_any_staff(
    kind: Kind[Model], model: Model, known: Result[Ints], driver: Driver, is_shortfall_first: bool
) -> Incumbent[Model]:
    """Solve with rows that may stay idle, and double them until more could not be cheaper.

    A roster in which more than n people work costs at least n + 1 times one person's least pay.
    Nor does a roster ever need more people than there are units of demand.
    """
    units = int(model.need.sum())
    least_pay = kind.least_pay() if units else 0

    def enough(cost: int | None) -> int:
        return units if cost is None or not least_pay else min(units, (cost - 1) // least_pay)

    def with_rows(rows: int, known: Result[Ints]) -> Incumbent[Model]:
        rows = max(min(rows, current_limits()["staff"]), model.rows)
        larger = kind.with_rows(model, rows, may_be_idle=True)
        if is_shortfall_first:
            return _least_shortfall_and_cost(kind, larger, known, driver)
        stage = kind.stage("any number of staff", rows)
        return _least_cost(kind, Incumbent(larger, known), driver, stage)

    rows = enough(_as_solution_of(kind, model, known).cost)
    if kind.first_staff_factor:
        fewest = max(model.rows, int(model.need.sum(axis=1).max()))
        rows = min(rows, kind.first_staff_factor * fewest)
    best = with_rows(rows, known)
    if kind.problem.plan and kind.problem.plan.fair:
        reason = "no number of staff covers the demand, and any more would make shares smaller"
        if (result := best.result).solution is not None:
            result = replace(result, bound=best.model.floor)
        return replace(best, result=result, is_settled=False, reason=reason)
    while True:
        rows, result = best.model.rows, best.result
        bound = max(result.bound or 0, 0)
        if rows < units:
            bound = max(min(bound, (rows + 1) * least_pay), best.model.floor)
        may_cover_more = is_shortfall_first and rows < units
        is_settled = best.is_settled and not may_cover_more
        answer = replace(best, result=replace(result, bound=bound), is_settled=is_settled)
        is_proved = result.cost == bound and not may_cover_more
        if is_proved or not (result.is_final and best.is_settled and driver.deadline.remaining):
            return answer
        try:
            check_limit("staff", rows + 1, "the next search has {} staff")
            most = units if may_cover_more else enough(result.cost)
            best = with_rows(min(2 * rows, most), result)
        except LimitError as error:
            return replace(answer, reason=f"more staff might do better, but {error}")


def _is_too_few(kind: Kind[Model], driver: Driver) -> bool:
    """Whether the LP bound proves that the staff are too few.

    The proof is a counting argument, which is very slow for a SAT solver and immediate for an LP.
    """
    model, backend = kind.model, driver.solve_options.solver.backend
    if not kind.has_tight_bound or kind.members is not None or backend.looks_for_rows:
        return False
    return bool(model.need[~model.reach()].any()) or model.rows < kind.staff_bound(model, driver)


def _as_solution_of(kind: Kind[Model], model: Model, known: Result[Ints]) -> Result[Ints]:
    """Pad a solution with idle rows and recompute its cost; drop it if it breaks a hard bound."""
    if (words := known.solution) is None:
        return Result()
    if idle := model.rows - len(words):
        off = kind.problem.symbols.index(kind.problem.off_duty or "")
        words = np.pad(words, [(0, idle), (0, 0)], constant_values=off)
    cost = model.cost(words)
    return Result() if cost is None else Result(words, cost, found_by=known.found_by)


def _checked(kind: Kind[Model], best: Incumbent[Model], staff_bound: int | None = None) -> Outcome:
    """Turn the incumbent into an outcome, with its roster checked against the problem."""
    problem, model, result = kind.problem, best.model, best.result
    roster, staff, status = None, model.rows, result.status
    if (words := result.solution) is not None:
        if problem.staff is None and staff_bound is None:
            words = without_idle_rows(kind, words)
        roster, staff = roster_of(problem, kind.members, words), len(words)
        shortfall = int((kind.model.need - model.need).sum()) + best.shortfall
        certify(problem, roster, (result.cost or 0) * kind.unit, shortfall)
        is_proved = best.is_settled and result.cost == max(result.bound or 0, 0)
        status = Status.OPTIMAL if is_proved else Status.FEASIBLE
    bound, least_objective = kind.bounds(model, result)
    return Outcome(
        problem,
        status,
        roster,
        bound,
        staff,
        staff_bound,
        result.method,
        result.found_by,
        least_objective=least_objective,
        reason=best.reason,
        aim_bounds=best.aim_bounds,
    )
