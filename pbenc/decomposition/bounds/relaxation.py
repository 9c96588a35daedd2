"""Solve the LP relaxation, as one arc-flow LP or by column generation.

The LP solver only supplies duals. `Duals` recomputes the bound from them exactly.
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import Floats, Ints
from pbenc.decomposition.bounds.column_generation import Master, Report, ignore
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.flow import FlowModel
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.tuning import COLUMN_ARCS, COLUMN_BLOCKS, TOLERANCE
from pbenc.runtime.result import NO_DEADLINE, Deadline


class Relaxation(NamedTuple):
    """The LP's duals, and its flow on each arc of each block."""

    duals: Duals
    flows: list[Floats]

    def rounded(self) -> Ints:
        """Round the flows to words. If the flows are integral, these are an optimal solution."""
        problem = self.duals.problem
        pairs = zip(problem.blocks, self.flows, strict=True)
        return problem.stacked(
            [w for block, flow in pairs for w in block.hypergraph.words_of_flow(flow, block.size)]
        )


def relax(
    problem: BlockProblem,
    violation_cost: float | None = None,
    report: Report = ignore,
    near: Duals | None = None,
    deadline: Deadline = NO_DEADLINE,
) -> Relaxation | None:
    """Return the LP's solution, or None if no optimum is found, which proves nothing.

    With a `violation_cost`, linking constraints may be violated at that cost for each unit. `near`
    gives the duals of a similar problem, as a warm start for column generation. If that reaches the
    `deadline`, the result has its best duals so far.
    """
    arcs = sum(block.hypergraph.arcs for block in problem.blocks)
    if len(problem.blocks) < COLUMN_BLOCKS and arcs < COLUMN_ARCS * len(problem.linking):
        return relax_by_flow(problem, violation_cost)
    master = Master(problem, violation_cost)
    start = Duals.rounded(problem, *near.unscaled) if near else Duals.at_cost(problem)
    duals, flows, is_feasible = master.relax(start, report, deadline)
    is_conclusive = is_feasible or violation_cost is not None or duals.bound > problem.ceiling
    return Relaxation(duals, flows) if is_conclusive or not deadline.remaining else None


def relax_by_flow(
    problem: BlockProblem,
    violation_cost: float | None = None,
    tolerance: float = TOLERANCE,
    presolve: bool = False,
) -> Relaxation | None:
    relaxed = FlowModel(problem, violation_cost).relax(tolerance, presolve)
    return relaxed and Relaxation(Duals.rounded(problem, *relaxed[0]), relaxed[1])


def relax_or_refute(problem: BlockProblem, report: Report = ignore) -> Relaxation | None:
    """Like `relax`, but return None only if the duals prove exactly that there is no solution.

    If the LP gives no optimum, a phase-one LP minimises the total violation instead. A positive
    Lagrangian bound on that is a certificate of infeasibility.
    """
    # If all costs are 0, only the phase-one LP is needed.
    if problem.ceiling and (relaxation := relax(problem, report=report)):
        return relaxation if relaxation.duals.bound <= problem.ceiling else None
    phase_one = relax(problem.without_costs(), violation_cost=1)
    if phase_one and phase_one.duals.bound > 0:
        return None
    flows = (
        phase_one.flows
        if phase_one
        else [np.ones(block.hypergraph.arcs) for block in problem.blocks]
    )
    return Relaxation(Duals.at_cost(problem), flows)
