"""The proofs of a roster: one for each stage of its lexicographic objective.

The first pair of files is about the cost, for the staff and the shortfall of the roster. If the
staff count was open, a second shows that one fewer cannot do. If a shortfall was minimised, another
shows that these staff cannot leave less uncovered.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from pbenc.arrays import Ints
from pbenc.compiler.model import Spec
from pbenc.compiler.status import Status
from pbenc.errors import InputError, note
from pbenc.files import PathLike
from pbenc.planner.costs import objective_of
from pbenc.planner.driver import Driver
from pbenc.planner.model_files import check_one_objective, state_problem
from pbenc.planner.multi_day.problem import MultiDayProblem
from pbenc.planner.outcome import Outcome, ProofReport, plain_number
from pbenc.planner.plans.prices import PriceList
from pbenc.planner.problem import Problem
from pbenc.planner.solve import with_hard_demand
from pbenc.planner.statement import Options
from pbenc.proofs.certify import METHOD, Certificate, Task, certify
from pbenc.proofs.files import Files
from pbenc.proofs.tasks import about_model
from pbenc.runtime.result import Result


def proof_files(
    problem: Problem, allow_shortfall: bool, proof: PathLike, outputs: Sequence[PathLike]
) -> Files:
    """Refuse, before the search, what cannot be certified or written."""
    check_one_objective(problem)
    if problem.is_staff_free:
        raise InputError(
            "the cheapest number of staff cannot be certified yet, as a proof is about one number; "
            "give that with --staff"
        )
    files, names = Files.of(proof), ["fewer"] * (problem.staff is None)
    for each in files, *map(files.named, names + ["shortfall"] * allow_shortfall):
        each.checked(problem.sources, outputs)
    return files


def certify_outcome(
    outcome: Outcome, driver: Driver, allow_shortfall: bool, files: Files
) -> Outcome:
    problem = outcome.problem
    is_open = problem.staff is None
    if is_open and (outcome.roster is None or outcome.staff_bound is None):
        cause = "no least number of staff was found, and a proof is about one number"
        _note_older(files, [])
        return replace(outcome, proofs=(ProofReport("cost", reason=cause),))

    fixed = replace(problem, staff=outcome.staff) if is_open else problem
    staff, shortfall = fixed.staff_count or 0, None
    if allow_shortfall and not problem.is_shortfall_priced:
        shortfall = int(problem.demand.table.sum()) if outcome.roster is None else outcome.uncovered
    tasks = [(files, _task(fixed, driver.options, shortfall, outcome))]
    subjects, is_settled = [], outcome.staff_bound in (None, staff)
    if is_open and staff and is_settled:
        fewer = replace(problem, staff=staff - 1)
        tasks.append((files.named("fewer"), _task(fewer, driver.options, shortfall, is_fewer=True)))
        subjects.append("staff")
    if shortfall and outcome.status == Status.OPTIMAL:
        tasks.append((files.named("shortfall"), _task(fixed, driver.options, shortfall - 1)))
        subjects.append("shortfall")
    elif shortfall and outcome.roster is not None:
        is_settled = False
    unit = Fraction(1) if problem.plan is None else PriceList(fixed).unit

    def show(stage: str, bound: int | None) -> None:
        cost = None if outcome.roster is None else int(objective_of(problem, outcome.roster) / unit)
        driver.progress(
            stage,
            Result[Ints](cost=cost, bound=bound).times(
                1, float(unit) if problem.is_priced else None
            ),
        )

    of_cost, *others = certify(tasks, driver.solve_options, show)
    is_settled &= all(each.is_complete for each in others)
    outcome = _with_cost_proof(outcome, of_cost, unit, is_settled)
    pairs = zip(["cost", *subjects], [of_cost, *others], strict=True)
    reports = [ProofReport(about, each.command, each.reason) for about, each in pairs]
    _note_older(files, [each.files for each in (of_cost, *others) if each.is_written])
    return replace(outcome, proofs=tuple(reports))


def _note_older(files: Files, written: list[Files]) -> None:
    """Warn of proof files that an earlier run left, which could be taken for this answer's."""
    for each in files, files.named("fewer"), files.named("shortfall"):
        if each not in written and each.proof.exists():
            note(f"{each.proof} is from an earlier run, and is no proof of this answer")


def _task(
    problem: Problem,
    options: Options,
    shortfall: int | None,
    outcome: Outcome | None = None,
    is_fewer: bool = False,
) -> Task:
    """The proof of an outcome, or with none the proof that the problem is infeasible."""

    def change(model: Any) -> Any:
        if is_fewer and isinstance(model, MultiDayProblem):
            # Contracts can make a larger staff infeasible, unless its members may stay idle.
            groups = (
                g._replace(schedule=replace(g.schedule, may_be_idle=True)) for g in model.groups
            )
            model = replace(model, groups=tuple(groups))
            model = with_hard_demand(model, problem.is_shortfall_priced)
        return model.with_shortfall(shortfall) if shortfall else model

    def stated() -> tuple[Spec, dict[str, Any], Result[Ints]]:
        spec, notes, unit, cells_of = state_problem(problem, options, change)
        notes["options"] |= {"shortfall": shortfall} if shortfall else {}
        if outcome is None or outcome.status == Status.INFEASIBLE:
            return spec, notes, Result(is_infeasible=True)
        least = outcome.bound if problem.plan is None else outcome.least_objective
        result = Result[Ints](bound=None if least is None else int(least / unit))
        if outcome.roster is not None:
            cost = int(objective_of(problem, outcome.roster) / unit)
            result = replace(result, solution=cells_of(outcome.roster), cost=cost)
        return spec, notes, result

    return partial(about_model, stated=stated, formulation=options.formulation)


def _with_cost_proof(
    outcome: Outcome, certificate: Certificate, unit: Fraction, is_settled: bool
) -> Outcome:
    """Add what the proof shows, which is more than the search did if that was stopped early."""
    outcome = replace(outcome, is_certified=certificate.is_complete and is_settled)
    if certificate.is_infeasible and outcome.status != Status.INFEASIBLE:
        return replace(
            outcome, status=Status.INFEASIBLE, bound=None, least_objective=None, method=METHOD
        )
    if certificate.bound is None:
        return outcome
    least = certificate.bound * unit
    outcome = replace(outcome, certified_bound=plain_number(least))
    if outcome.objective_bound is None or plain_number(least) > outcome.objective_bound:
        bound = outcome.bound if outcome.problem.is_priced else int(least)
        of_plan = least if outcome.problem.plan else None
        outcome = replace(outcome, bound=bound, least_objective=of_plan, method=METHOD)
    return replace(outcome, status=Status.OPTIMAL, reason="") if outcome.is_certified else outcome
