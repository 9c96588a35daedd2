"""Multipliers for a formula with no rows: the duals of its plain LP relaxation."""

from fractions import Fraction

import numpy as np

from pbenc.arrays import Floats
from pbenc.proofs.instance import Inequality, Instance
from pbenc.proofs.lemmas import Lemma
from pbenc.proofs.relaxation import Relaxation, for_lp
from pbenc.runtime.mip import Program
from pbenc.runtime.result import Deadline

# The LP is left out if the formula has more literals than this, or if it takes longer than this.
LARGEST_LP, MOST_SECONDS = 2_000_000, 60


def of_formula(instance: Instance, is_farkas: bool, deadline: Deadline) -> Relaxation:
    """The duals of the LP in which each variable lies from 0 to 1, if it is solved in time."""
    formula = instance.formula
    if formula.literals > LARGEST_LP:
        return Relaxation(is_farkas=is_farkas)
    lemmas = [Lemma.given(each, n) for n, each in instance.inequalities()]
    if is_farkas and not any(instance.inequalities(with_clauses=False)):
        # Setting every variable to one half satisfies all clauses but the units.
        return Relaxation(is_farkas=True)
    for clauses, ids in instance.clauses(with_linear=False):
        for clause, number in zip(clauses, ids.tolist(), strict=True):
            terms = np.array(clause), np.ones(len(clause), np.int64)
            lemmas.append(Lemma.given(Inequality(*terms, 1), number))
    share = Deadline.after(min(for_lp(deadline).remaining, MOST_SECONDS))
    duals = None if is_farkas else _plain_duals(instance, lemmas, False, share)
    # With time left, the LP has no optimum only if it is infeasible.
    is_phase_one = is_farkas or (duals is None and share.remaining > 0)
    if is_phase_one and (duals := _plain_duals(instance, lemmas, True, share)) is None:
        is_phase_one = is_farkas
    pairs = zip(lemmas, duals or (), strict=False)
    return Relaxation({lemma: dual for lemma, dual in pairs if dual > 0}, is_phase_one)


def _plain_duals(
    instance: Instance, lemmas: list[Lemma], is_phase_one: bool, deadline: Deadline
) -> list[Fraction] | None:
    """Each constraint and the objective are divided by their largest weight, which may be huge."""

    def fractions(weights: list[int]) -> tuple[Floats, int]:
        largest = max(map(abs, weights), default=0) or 1
        return np.array([weight / largest for weight in weights]), largest

    objective, cost = instance.formula.objective_or_zero(), np.zeros(instance.formula.variables)
    weights, unit = fractions(objective.weights.tolist())
    np.add.at(cost, np.abs(objective.literals) - 1, weights * np.sign(objective.literals))
    program, divisors = Program(), []
    program.add_columns(len(cost), 0 if is_phase_one else cost, 1)
    for lemma in lemmas:
        literals, own, bound = lemma.inequality
        scaled, divisor = fractions([*own.tolist(), bound - int(own[literals < 0].sum())])
        row = program.add_rows(1, scaled[-1], np.inf)
        program.enter(row, np.abs(literals) - 1, np.sign(literals) * scaled[:-1])
        divisors.append(divisor)
    if is_phase_one:
        program.enter(np.arange(len(lemmas)), program.add_columns(len(lemmas), 1), 1)
    program.set(time_limit=deadline.remaining)
    if (solved := program.relax()) is None:
        return None
    pairs = zip(np.nan_to_num(solved[1]).tolist(), divisors, strict=True)
    return [Fraction(dual) * (1 if is_phase_one else unit) / divisor for dual, divisor in pairs]
