"""The steps of a proof, each of which ends at a point where the proof could be concluded."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

from pbenc.errors import LimitError, note
from pbenc.proofs import multipliers, plain_lp
from pbenc.proofs.conclusions import Answer, Checkpoint, Conclusions, News
from pbenc.proofs.congruence import Congruence
from pbenc.proofs.gap import Refuter, Writer
from pbenc.proofs.instance import Instance
from pbenc.proofs.lagrangian import FINEST_SCALE, Cost, LagrangianBound, coarsest
from pbenc.proofs.lemmas import Unsupported
from pbenc.proofs.multipliers import Compiled
from pbenc.proofs.relaxation import Relaxation
from pbenc.runtime.result import Deadline

# The SAT solver has this share of the remaining time. The rest is for writing its proof.
SAT_SHARE = 0.7
# Rounding the multipliers may widen the gap that is left for the SAT solver by this share.
GAP_LOSS = Fraction(1, 32)
# The scale of multipliers that are only for reduced-cost fixing, with no cost.
FARKAS_SCALE = 1 << 20
# If the whole gap is not closed in so many conflicts, the bound is raised in so many strides.
FIRST_CONFLICTS, STRIDES = 30_000, 8


def prove(
    stream: BinaryIO, instance: Instance, model: Compiled | None, answer: Answer, deadline: Deadline
) -> News:
    """Yield ever stronger checkpoints."""
    ends = Conclusions(stream, instance, answer)
    if answer.solution is not None and not instance.has_objective:
        yield ends.satisfiable()
        return
    if clash := next((each for each in instance.units if -each in instance.units), 0):
        yield ends.infeasible(ends.proof.rup([], [instance.units[n] for n in (clash, -clash)]))
        return
    is_farkas = answer.is_infeasible or not instance.has_objective
    cost = Cost() if is_farkas else Cost.of(instance.formula.objective_or_zero())
    if not is_farkas:
        trivial = LagrangianBound(ends.proof, Relaxation(), cost, 1)
        yield (checkpoint := ends.bounded(cost, trivial.bound, trivial.derive()))
        if checkpoint.is_complete:
            return

    def steps(relaxation: Relaxation) -> News:
        if relaxation.is_farkas and answer.solution is None:
            return _infeasibility(ends, relaxation, deadline)
        if relaxation.is_farkas:
            # The LP solver has failed on a problem that has a solution.
            relaxation = Relaxation()
        return _bounds(ends, relaxation, cost, deadline)

    yield "Lagrangian bound"
    goal = math.inf if is_farkas else -math.inf if answer.bound is None else answer.bound
    try:
        if found := model and multipliers.of_model(ends.proof, instance, model, goal, deadline):
            yield from steps(found)
            return
    except Unsupported as error:
        note(f"the proof cannot use the rows' Lagrangian bound, as {error}")
    yield from steps(plain_lp.of_formula(instance, is_farkas, deadline))


def for_sat(deadline: Deadline) -> Deadline:
    return Deadline.after(SAT_SHARE * deadline.remaining)


def _infeasibility(ends: Conclusions, relaxation: Relaxation, deadline: Deadline) -> News:
    proof = ends.proof
    if LagrangianBound(proof, relaxation, Cost(), FINEST_SCALE).value > 0:
        bound = coarsest(proof, relaxation, Cost(), Fraction(1, FINEST_SCALE))
        yield ends.infeasible(bound.derive())
    elif ends.answer.is_infeasible:
        yield "SAT proof"
        # Multipliers that refute nothing may still exclude some words.
        bound = LagrangianBound(proof, relaxation, Cost(), FARKAS_SCALE)
        if bound.value > 0:
            yield ends.infeasible(bound.derive())
        elif write := Refuter(proof, ends.instance, bound).refute(0, for_sat(deadline), math.inf):
            yield ends.infeasible(write())


def _bounds(ends: Conclusions, relaxation: Relaxation, cost: Cost, deadline: Deadline) -> News:
    """Derive the Lagrangian bound, and then raise it to the search's own as far as is possible."""
    proof, finest = ends.proof, LagrangianBound(ends.proof, relaxation, cost, FINEST_SCALE)
    congruence = None
    if finest.bound != ends.upper:
        # The counters' outputs hide the cells' costs, on which the step depends.
        of_cells = cost.less([(cover.weight, cover.surplus) for cover in relaxation.covers])
        if (found := Congruence(proof, relaxation, of_cells)).step > 1:
            congruence, cost = found, of_cells
            finest = LagrangianBound(proof, relaxation, cost, FINEST_SCALE)
    step = congruence.step if congruence else 1

    def rounded(bound: int) -> int:
        return congruence.next_cost(bound) if congruence else bound

    def concluded(bound: int, constraint: int) -> Checkpoint:
        if congruence and rounded(bound) > bound:
            constraint = congruence.round_up(constraint)
        return ends.bounded(cost, rounded(bound), constraint)

    least = rounded(finest.bound)
    goal = least if ends.answer.bound is None else max(least, rounded(ends.answer.bound))
    wanted = least - step + Fraction(1, FINEST_SCALE)
    if goal > least:
        wanted = max(wanted, finest.value - GAP_LOSS * max(goal - step - finest.value, Fraction(1)))
    bound = coarsest(proof, relaxation, cost, wanted)
    yield concluded(bound.bound, bound.derive())
    if costs := range(rounded(bound.bound), goal, step):
        yield "SAT proof"
        for limit, write in _refutations(Refuter(proof, ends.instance, bound), costs, deadline):
            yield concluded(limit + 1, write())


def _refutations(
    refuter: Refuter, costs: range, deadline: Deadline
) -> Iterator[tuple[int, Writer]]:
    """Yield the highest of these costs that is refuted, even if a limit then stops the solver."""
    share, stride = for_sat(deadline), -(-(costs.stop - costs.start) // (costs.step * STRIDES))
    limits, best = costs[::-stride][::-1], None
    try:
        if len(limits) > 1 and (write := refuter.refute(limits[-1], share, FIRST_CONFLICTS)):
            best, limits = (limits[-1], write), range(0)
        for limit in limits:
            if write := refuter.refute(limit, share, math.inf):
                best = limit, write
    except LimitError:
        yield from filter(None, [best])
        raise
    yield from filter(None, [best])
