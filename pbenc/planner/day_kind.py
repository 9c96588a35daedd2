"""One plain day, as a kind of problem to solve and explain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from pbenc.arrays import Ints
from pbenc.backends.options import Backend, search_spec
from pbenc.decomposition.problem import BlockProblem, RowLanguage
from pbenc.planner.covers import stretches
from pbenc.planner.driver import READING, Driver
from pbenc.planner.kind import Kind, Part
from pbenc.planner.problem import ANYONE, Problem
from pbenc.planner.staff_groups import GroupedStaff, Languages, language_of
from pbenc.planner.statement import Group, Options, Staffing
from pbenc.runtime.result import BY_INSPECTION, Deadline, Result
from pbenc.runtime.workers.pool import in_child
from pbenc.size_limits import current_limits

# If the staff count is open, unfolding the rules gets at least this many seconds, so that even a
# very short time limit gives a roster.
LEAST_UNFOLDING_SECONDS = 2.0
# Few days need more staff than this many times their peak demand.
LIKELY_STAFF_PER_PEAK = 4
COUNTING_MODULES = "pbenc.decomposition.bounds.multiplicity", "pbenc.decomposition.detect.blocks"
SOLVING_MODULES = "pbenc.backends.searches", "numpy.random"


@dataclass(frozen=True)
class DayKind(Kind[Staffing]):
    languages: Languages

    has_tight_bound = True
    # Identical rows are one block of the decomposition, so spare ones cost the solver little.
    first_staff_factor = None
    # A day's searches usually end in a proof, so the steps that need one get most of the time. A
    # stage follows the fewest staff only if they just give an upper bound on the cost.
    staff_share, shortfall_share, counting_share, test_share = 0.4, 0.7, 0.5, 1

    @staticmethod
    def of(problem: Problem, driver: Driver) -> "DayKind | None":
        if problem.staff is None and driver.deadline.remaining < LEAST_UNFOLDING_SECONDS:
            driver = driver.until(Deadline.after(LEAST_UNFOLDING_SECONDS))
        modules = COUNTING_MODULES if problem.staff is None else SOLVING_MODULES
        if own := driver.compute(lambda: GroupedStaff.for_solving(problem), READING, modules):
            return DayKind(problem, own.staffing, own.members, Fraction(1), own.languages)
        return None

    def with_rows(self, model: Staffing, rows: int, may_be_idle: bool = False) -> Staffing:
        language = self._anyone(may_be_off=may_be_idle and rows > 0)
        return replace(model, groups=(*model.groups[:-1], Group(language, rows)))

    def run(self, model: Staffing, driver: Driver, stage: str) -> Result[Ints]:
        best = Result[Ints](bound=model.floor, method="total demand")
        if model.rows == 0 and model.need.sum() <= model.max_shortfall:
            cost = model.cost(nobody := np.zeros((0, model.slots), np.int64))
            return best.merged(Result(nobody, cost, cost, method=BY_INSPECTION))
        if model.rows == 0 or any(language.graph.is_empty for language, _ in model.groups):
            return Result(is_infeasible=True, method=BY_INSPECTION)
        spec, formulation = model.spec(driver.options), driver.options.formulation
        results = search_spec(spec, driver.solve_options, formulation, has_rows=True)
        return driver.follow(results, stage, best, model.words_of)

    def staff_bound(self, model: Staffing, driver: Driver) -> int:
        from pbenc.decomposition.bounds.multiplicity import fewest_rows

        peak = int(model.need.sum(axis=1).max())
        if self.members:
            # The LP takes only one group. The named staff are too few, so one more is the least.
            return max(peak - len(self.members), 1)
        if not peak:
            return 0
        bound = driver.compute(
            lambda: fewest_rows(problem_with_enough_rows(model), LIKELY_STAFF_PER_PEAK * peak),
            "counting staff",
            SOLVING_MODULES,
        )
        return max(peak, bound or 0)

    def construct(self, model: Staffing, fewest: int, driver: Driver) -> Result[Ints]:
        from pbenc.decomposition.heuristics.construction import greedy_cover, with_fewer_rows

        solver = driver.solve_options.solver
        if solver.backend != Backend.AUTO or not solver.selection.allows("construction"):
            return Result()
        problem, deadline = problem_with_enough_rows(model), driver.deadline
        if (words := greedy_cover(problem, current_limits()["staff"])) is None:
            return Result()
        found = Result(words, found_by="greedy cover")
        may_load = solver.selection.allows("multi-start")
        improve = partial(with_fewer_rows, problem, fewest, len(words), deadline, may_load)
        with driver.solve_options.notes.tolerating("construction"):
            for smaller in in_child(improve, deadline):
                found = smaller or found
        return replace(found, cost=model.cost(found[:]), bound=model.floor, method="total demand")

    def least_pay(self) -> int:
        weight = np.tile(1 * self.model.is_work, (self.model.slots, 1))
        return max(int(self._anyone().hypergraph.shortest(weight)[0][-1]), 1)

    def restated(self, problem: Problem) -> Staffing:
        return GroupedStaff.for_solving(problem, self.languages).staffing

    def conflict_without_demand(self, is_refuted: Callable[[], bool]) -> str | None:
        """A day has no upper bounds on the cover, so the cause can only be an empty language."""
        if self._anyone().graph.is_empty:
            runs = stretches(self.problem.is_open.tolist())
            hours = ", ".join(
                self.problem.calendar.period(a, b) for is_open, a, b in runs if is_open
            )
            return f"No shift that the rules allow fits the opening hours: {hours or 'none'}."
        if any(language.graph.is_empty for language, _ in self.model.groups):
            return "Someone who may not have the day off has no shift that the rules allow:"
        return None

    def demand_parts(self) -> list[Part]:
        """Each slot's demand for one activity is a part.

        The slots with the fewest spare staff come first, because they give the smallest and
        clearest conflicts.
        """
        need, rows = self.model.need, self.model.rows
        able = sum(size * language.graph.support() for language, size in self.model.groups)
        spare = np.where(need > 0, able - need, rows).min(axis=1)
        spare = np.minimum(spare, rows - need.sum(axis=1))
        cells = sorted(np.argwhere(need).tolist(), key=lambda cell: spare[cell[0]])
        return [(range(slot, slot + 1), symbol) for slot, symbol in cells]

    def may_limits_matter(self, need: Ints) -> bool:
        """A day's limits only restrict the rules, so none matters if the rules alone conflict."""
        graph = self._anyone().graph
        return not (graph.is_empty or need[~graph.support()].any())

    def _anyone(self, may_be_off: bool = False) -> RowLanguage:
        return language_of(self.problem, replace(ANYONE, may_be_off=may_be_off), self.languages)


def problem_with_enough_rows(staffing: Staffing) -> BlockProblem:
    """Build the block problem of the only staff group, with a row for each unit of demand.

    No roster needs more rows than that.
    """
    from pbenc.decomposition.detect.blocks import find_decomposition

    # Decompose the model of a single row. With more rows, only the block's multiplicity and the
    # bounds of the linking constraints differ.
    is_needed = np.minimum(staffing.need, 1)
    one_row = replace(staffing, need=is_needed, groups=(staffing.groups[0]._replace(size=1),))
    decomposition = find_decomposition(one_row.spec(Options()), folds_resources=False)
    assert decomposition is not None
    (block,), need = decomposition.problem.blocks, staffing.need[staffing.need > 0]
    linking = replace(decomposition.problem.linking, low=need, high=np.full_like(need, need.sum()))
    return BlockProblem.of([block._replace(size=int(need.sum()))], linking)
