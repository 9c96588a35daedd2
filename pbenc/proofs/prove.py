"""The steps of a proof, each of which ends at a point where the proof could be concluded."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

from pbenc.errors import note
from pbenc.proofs import multipliers, plain_lp
from pbenc.proofs.conclusions import Checkpoint, Claim, Conclusions
from pbenc.proofs.congruence import Congruence
from pbenc.proofs.gap import Refuter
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
# If the whole gap is not closed in so many conflicts, the bound is raised in so many strides.
FIRST_CONFLICTS, STRIDES = 30_000, 8


def prove(
    stream: BinaryIO, instance: Instance, model: Compiled | None, claim: Claim, deadline: Deadline
) -> Iterator[Checkpoint | str]:
    """Yield ever stronger checkpoints. A string names the step that begins."""
    prover = Conclusions(stream, instance, claim)
    if claim.solution is not None and not instance.has_objective:
        yield prover.satisfiable()
        return
    if clash := next((each for each in instance.units if -each in instance.units), 0):
        yield prover.infeasible(prover.proof.rup([], [instance.units[n] for n in (clash, -clash)]))
        return
    cost = Cost.of(instance.formula.objective_or_zero())
    if instance.has_objective and not claim.is_infeasible:
        trivial = LagrangianBound(prover.proof, Relaxation(), cost, 1)
        yield (checkpoint := prover.bounded(cost, trivial.bound, trivial.derive()))
        if checkpoint.is_complete:
            return
    yield "Lagrangian bound"
    is_farkas = claim.is_infeasible or not instance.has_objective
    goal = math.inf if is_farkas else -math.inf if claim.bound is None else claim.bound

    def steps(relaxation: Relaxation) -> Iterator[Checkpoint | str]:
        if relaxation.is_farkas:
            return _infeasibility(prover, relaxation, deadline)
        return _bounds(prover, relaxation, cost, deadline)

    try:
        if found := model and multipliers.of_model(prover.proof, instance, model, goal, deadline):
            yield from steps(found)
            return
    except Unsupported as error:
        note(f"the proof cannot use the rows' Lagrangian bound, as {error}")
    yield from steps(plain_lp.of_formula(instance, is_farkas, deadline))


def _infeasibility(
    prover: Conclusions, relaxation: Relaxation, deadline: Deadline
) -> Iterator[Checkpoint | str]:
    proof = prover.proof
    finest = LagrangianBound(proof, relaxation, Cost(), FINEST_SCALE)
    if finest.value > 0:
        bound = coarsest(proof, relaxation, Cost(), Fraction(1, FINEST_SCALE))
        yield prover.infeasible(bound.derive())
    elif prover.claim.is_infeasible:
        yield "SAT proof"
        # Multipliers that refute nothing may still exclude some words, if they lose next to
        # nothing.
        bound = LagrangianBound(proof, relaxation, Cost(), 1 << 20)
        if bound.bound > 0:
            yield prover.infeasible(bound.derive())
        elif write := Refuter(proof, prover.instance, bound).refute(
            0, _for_sat(deadline), math.inf
        ):
            yield prover.infeasible(write())


def _bounds(
    prover: Conclusions, relaxation: Relaxation, cost: Cost, deadline: Deadline
) -> Iterator[Checkpoint | str]:
    proof = prover.proof
    finest = LagrangianBound(proof, relaxation, cost, FINEST_SCALE)
    least = finest.bound
    goal = max(least, prover.claim.bound if prover.claim.bound is not None else least)
    congruence = None
    if least != prover.upper:
        # The counters' outputs hide the cells' costs, on which the step depends.
        of_cells = cost.less([(cover.weight, cover.surplus) for cover in relaxation.covers])
        found = Congruence(proof, relaxation, of_cells)
        if found.step > 1:
            congruence, cost = found, of_cells
            finest = LagrangianBound(proof, relaxation, cost, FINEST_SCALE)
            least, goal = found.next_cost(finest.bound), found.next_cost(max(goal, finest.bound))
    step = congruence.step if congruence else 1

    def concluded(bound: int, constraint: int) -> Checkpoint:
        if congruence and congruence.next_cost(bound) > bound:
            bound, constraint = congruence.next_cost(bound), congruence.round_up(constraint)
        return prover.bounded(cost, bound, constraint)

    wanted = least - step + Fraction(1, FINEST_SCALE)
    if goal > least:
        wanted = max(wanted, finest.value - GAP_LOSS * max(goal - step - finest.value, Fraction(1)))
    bound = coarsest(proof, relaxation, cost, wanted)
    yield (checkpoint := concluded(bound.bound, bound.derive()))
    if (reached := checkpoint.bound or 0) >= goal:
        return

    yield "SAT proof"
    refuter, share = Refuter(proof, prover.instance, bound), _for_sat(deadline)
    stride = step * -((reached - goal) // (step * STRIDES))
    limits = [*range(reached - step + stride, goal - step, stride), goal - step]
    if len(limits) > 1 and (write := refuter.refute(limits[-1], share, FIRST_CONFLICTS)):
        yield concluded(limits[-1] + 1, write())
        return
    best = None
    try:
        for limit in limits:
            if not share.remaining or not (write := refuter.refute(limit, share, math.inf)):
                break
            best = limit, write
    finally:
        # Also after a size limit, the last refutation is still good.
        if best:
            yield concluded(best[0] + 1, best[1]())


def _for_sat(deadline: Deadline) -> Deadline:
    return Deadline.after(SAT_SHARE * deadline.remaining)
