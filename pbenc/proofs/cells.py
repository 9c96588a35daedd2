"""That a cell has at least one symbol and at most one, each as a single inequality."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from pbenc.arrays import Ints
from pbenc.cnf.template import Template
from pbenc.compiler.compile import Copies
from pbenc.proofs.instance import Inequality, Instance
from pbenc.proofs.lemmas import Lemma, Unsupported
from pbenc.proofs.writer import Derivation, Expression, Proof, Step


@dataclass(frozen=True, eq=False)
class Cell:
    literals: list[int]
    at_least_one: Lemma
    at_most_one: Lemma


def copies_of(instance: Instance, copies: Copies) -> Iterator[tuple[Ints, range]]:
    """The variables of each copy of a template, and the IDs of its clauses."""
    size, first = len(copies.template.clauses), instance.first_ids[copies.block]
    for copy, variables in enumerate(np.hstack([copies.inputs, copies.auxiliaries])):
        yield variables, range(first + copy * size, first + (copy + 1) * size)


def cells_of(proof: Proof, instance: Instance, layout: list[Copies]) -> dict[int, Cell]:
    """The cell of each variable that stands for a symbol."""
    derivation_of = cache(_at_most_one)

    def derive(template: Template, variables: Ints, ids: range) -> int:
        return proof.stamp_lemmas(derivation_of(template), variables, np.array(ids), 1)[0]

    cells: dict[int, Cell] = {}
    for copies in layout:
        ones = np.ones(copies.template.inputs, np.int64)
        for variables, ids in copies_of(instance, copies):
            own = variables[: len(ones)]
            at_most_one = partial(derive, copies.template, variables, ids)
            lemmas = (
                Lemma.given(Inequality(own, ones, 1), ids[0]),
                Lemma(Inequality(own, -ones, -1), at_most_one),
            )
            cell = Cell(own.tolist(), *lemmas)
            cells |= dict.fromkeys(cell.literals, cell)
    return cells


def _at_most_one(template: Template) -> Derivation:
    """Derive the cardinality constraint from any encoding that unit propagation enforces.

    By propagation, literal k + 1 excludes the first k. If at most one of those is true, then k - 1
    times that fact, plus this exclusion, divided by k, is the same fact for k + 1 literals.
    """
    clauses = list(template.clauses)
    derivation = Derivation(template.inputs + template.auxiliaries, len(clauses))
    containing = defaultdict(list)
    for number, clause in enumerate(clauses):
        for literal in clause:
            containing[literal].append(number)
    units = [number for number, clause in enumerate(clauses) if len(clause) == 1]
    steps: list[Step] = [derivation.axiom(-1)]
    for k in range(1, template.inputs):
        reason: dict[int, int] = {k + 1: 0}
        pending = units + containing[-k - 1]
        for number in pending:
            open_ = {literal for literal in clauses[number] if -literal not in reason}
            if len(open_) == 1 and (literal := open_.pop()) not in reason:
                reason[literal] = number + 1
                pending += containing[-literal]
        if any(-earlier not in reason for earlier in range(1, k + 1)):
            raise Unsupported("unit propagation does not enforce the encoding of at most one")
        exclusion = Expression([(k, -k - 1), *((1, -earlier) for earlier in range(1, k + 1))])
        excludes = derivation.rup_inequality(exclusion, k, filter(None, reason.values()))
        steps = [excludes] if k == 1 else [*steps, f"{k - 1} *", excludes, "+", f"{k} d"]
    derivation.keep_only([derivation.pol(*steps)])
    return derivation
