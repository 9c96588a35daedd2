"""A rostering problem as the instance of an experiment."""

from dataclasses import dataclass, replace

import numpy as np

from pbenc.arrays import Ints
from pbenc.backends.options import Backend
from pbenc.compiler.constraints import Strength
from pbenc.compiler.language import Encoding
from pbenc.compiler.linear import Linear
from pbenc.experiments.instances import Instance, Posed
from pbenc.experiments.records import Record
from pbenc.planner.check import certify
from pbenc.planner.model_files import check_one_objective
from pbenc.planner.multi_day.by_days import lower
from pbenc.planner.plans.statement import Statement
from pbenc.planner.problem import Problem
from pbenc.planner.serialize import problem_from_json, problem_to_json
from pbenc.planner.solve import with_fewest_staff
from pbenc.planner.staff_groups import GroupedStaff, roster_of
from pbenc.planner.statement import Options


@dataclass(frozen=True)
class RosterInstance(Instance):
    problem: Problem
    has_rows = True

    def content(self) -> object:
        return problem_to_json(self.problem)

    def prepared(self) -> "RosterInstance":
        """Fix the staff count, and drop the parsed rules so that each run is timed parsing them."""
        check_one_objective(self.problem)
        return RosterInstance(problem_from_json(problem_to_json(with_fewest_staff(self.problem))))

    def facts(self) -> Record:
        return {"staff": self.problem.staff_count, "slot_minutes": self.problem.demand.slot_minutes}

    def posed(self, job: Record) -> Posed:
        problem, settings = self.problem, job["settings"]
        form = Encoding(job["encoding"]), Strength(job["strength"])
        if problem.plan is not None:
            is_ordered = settings["symmetry"] and not Backend.of(job["solver"]).looks_for_rows
            return _posed_plan(problem, Options(*form, symmetry=is_ordered))
        whole_day = replace(problem, opening=((0, problem.demand.slots),))
        grouped = GroupedStaff.of(whole_day if settings["late_domains"] else problem)
        staffing = grouped.staffing
        spec = staffing.spec(Options(*form, symmetry=settings["symmetry"]))
        if settings["late_domains"]:
            is_closed_work = ~problem.is_open[:, None] & staffing.is_work
            cell, symbol = np.nonzero(np.tile(is_closed_work, (staffing.rows, 1)))
            closed = Linear(cell, symbol, np.ones_like(cell)) <= 0
            spec = replace(spec, linear=(*spec.linear, closed))

        def check(solution: Ints, cost: int | None) -> int | None:
            certify(problem, roster_of(problem, grouped.members, staffing.words_of(solution)), cost)
            return cost

        return Posed(spec, check)


def _posed_plan(problem: Problem, options: Options) -> Posed:
    statement = Statement.of(problem)
    lowered = lower(statement.multi_day, options.encoding, options.strength, options.symmetry)

    def check(solution: Ints, cost: int | None) -> int | None:
        roster = roster_of(problem, statement.members, lowered.words(solution))
        certify(problem, roster, (cost or 0) * statement.unit)
        return cost

    return Posed(lowered.spec, check)
