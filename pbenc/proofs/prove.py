"""The steps of a proof, each of which ends at a point where the proof could be concluded."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO, NamedTuple

from pbenc.arrays import Bools
from pbenc.errors import InternalError, note
from pbenc.proofs import multipliers
from pbenc.proofs.congruence import Congruence
from pbenc.proofs.gap import Refuter
from pbenc.proofs.instance import Instance
from pbenc.proofs.lagrangian import FINEST_SCALE, Cost, LagrangianBound, coarsest
from pbenc.proofs.lemmas import Unsupported, derived
from pbenc.proofs.multipliers import Compiled, Relaxation
from pbenc.proofs.writer import Proof, check_size, total
from pbenc.runtime.result import Deadline

FORMAT_VERSION = 1
# The SAT solver has this share of the remaining time. The rest is for writing its proof.
SAT_SHARE = 0.7
# Rounding the multipliers may widen the gap that is left for the SAT solver by this share.
GAP_LOSS = Fraction(1, 32)
# If the whole gap is not closed in so many conflicts, the bound is raised in so many strides.
FIRST_CONFLICTS, STRIDES = 30_000, 8


class Claim(NamedTuple):
    """What the search found. With neither a bound nor infeasibility, it claims nothing."""

    solution: Bools | None
    bound: int | None
    is_infeasible: bool


class Checkpoint(NamedTuple):
    """The first `size` bytes of the file, and then the `conclusion`, are a whole proof.

    It shows that no solution costs less than `bound`, or that there is none. It `is_complete` if
    it settles the problem.
    """

    size: int
    conclusion: str
    bound: int | None
    is_infeasible: bool
    is_complete: bool


def prove(
    stream: BinaryIO, instance: Instance, model: Compiled | None, claim: Claim, deadline: Deadline
) -> Iterator[Checkpoint | str]:
    """Yield ever stronger checkpoints. A string names the step that begins."""
    prover = _Prover(stream, instance, claim)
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
    yield from steps(multipliers.of_formula(instance, is_farkas, deadline))


def _infeasibility(
    prover: "_Prover", relaxation: Relaxation, deadline: Deadline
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
    prover: "_Prover", relaxation: Relaxation, cost: Cost, deadline: Deadline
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


class _Prover:
    """Opens the proof, and words its conclusions. `upper` is the cost of the claim's solution."""

    def __init__(self, stream: BinaryIO, instance: Instance, claim: Claim) -> None:
        self.instance, self.claim, self.upper = instance, claim, None
        self.proof = Proof(stream, max(instance.formula.variables, 1), instance.constraints)
        self.proof.append(
            "pseudo-Boolean proof version 3.0\n"
            f"% pbenc= {FORMAT_VERSION}\n% offset= {instance.offset}\nf {instance.constraints};\n"
        )
        self._literals = ""
        if claim.solution is not None:
            self.upper = instance.formula.objective_or_zero().value(claim.solution)
            values = enumerate(claim.solution[1:].tolist(), 1)
            self._literals = (
                " ".join([f"x{n}" if value else f"~x{n}" for n, value in values]) or "x1"
            )

    def satisfiable(self) -> Checkpoint:
        bound = None if self.instance.formula.objective is None else self.upper
        return self._checkpoint(f"SAT : {self._literals}", bound, is_complete=True)

    def infeasible(self, contradiction: int) -> Checkpoint:
        if self.upper is not None:
            raise InternalError("a solution contradicts a proof (found while certifying it)")
        words = "BOUNDS INF : {} INF" if self.instance.has_objective else "UNSAT : {}"
        checkpoint = self._checkpoint(words.format(contradiction), None, is_complete=True)
        return checkpoint._replace(is_infeasible=True)

    def bounded(self, cost: Cost, bound: int, constraint: int) -> Checkpoint:
        """`constraint` is the ID of `cost >= bound`."""
        if self.upper is not None and self.upper < bound:
            raise InternalError("a solution contradicts a proof (found while certifying it)")
        if cost.lift:
            constraint = self.proof.pol(*total([(1, constraint), *derived(cost.lift)]))
        offset = self.instance.offset
        upper = "INF" if self.upper is None else f"{self.upper - offset} : {self._literals}"
        words = f"BOUNDS {bound - offset} : {constraint} {upper}"
        return self._checkpoint(words, bound, is_complete=bound == self.upper)

    def _checkpoint(self, words: str, bound: int | None, is_complete: bool) -> Checkpoint:
        conclusion = f"output NONE;\nconclusion {words};\nend pseudo-Boolean proof;\n"
        check_size((size := self.proof.flush()) + len(conclusion))
        return Checkpoint(size, conclusion, bound, False, is_complete)
