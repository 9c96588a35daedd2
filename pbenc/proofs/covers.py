"""What the totalizer of a cover says, as linear inequalities.

The tight formulation has no linear constraint for a cover `count >= demand` whose terms are paid
for. It counts the terms in unary, asserts the first `demand` outputs, and pays for the others. The
Lagrangian bound needs the cover back, and that the paid outputs are at least `count - demand`.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.cnf.template import Totalizer
from pbenc.compiler.compile import Layout
from pbenc.compiler.covers import find_covers
from pbenc.compiler.model import Spec
from pbenc.proofs.cells import copies_of
from pbenc.proofs.instance import Inequality, Instance
from pbenc.proofs.lemmas import Lemma, Unsupported
from pbenc.proofs.writer import Derivation, Expression, Proof, added, total


class CountedCover(NamedTuple):
    """`demand` is `count >= demand`, and `surplus` is `paid outputs >= count - demand`.

    The objective pays `weight` for each of those outputs.
    """

    demand: Lemma
    surplus: Lemma
    weight: int


def counted_covers(
    proof: Proof, instance: Instance, spec: Spec, layout: Layout
) -> Iterator[CountedCover]:
    """The covers of a formula that was compiled with a counter."""
    counters = {
        int(variables[0]): (copies.template, variables, ids)
        for copies in layout.counters
        for variables, ids in copies_of(instance, copies)
    }
    of_demand, of_surplus = cache(_demand), cache(_surplus)

    def derive_demand(template: Totalizer, variables: Ints, ids: range, demand: int) -> int:
        unit = instance.units[int(variables[template.merges[-1][2][demand - 1] - 1])]
        given = np.append(ids, unit)
        return proof.stamp_lemmas(of_demand(template, demand), variables, given, 1)[0]

    def derive_surplus(template: Totalizer, variables: Ints, ids: range, demand: int) -> int:
        return proof.stamp_lemmas(of_surplus(template, demand), variables, np.array(ids), 1)[0]

    for excess, weight in find_covers(spec)[0]:
        inputs = instance.formula.cell_literals[excess.cell, excess.symbol]
        demand, ones, first = max(-excess.constant, 0), np.ones_like(excess.cell), int(inputs[0])
        if len(inputs) == 1:
            # A single term is its own counter. With no demand, the objective has it as it is.
            if demand:
                is_true = Lemma.given(Inequality(inputs, ones, 1), instance.units[first])
                axiom = Lemma(Inequality(inputs, -ones, -1), partial(proof.axiom, -first))
                yield CountedCover(is_true, axiom, weight)
            continue
        template, variables, ids = counters[first]
        if not isinstance(template, Totalizer):
            raise Unsupported("the objective's counters are not pbenc's own")
        paid, own = variables[template.merges[-1][2][demand:] - 1], (template, variables, ids)
        difference = np.append(paid, inputs), np.append(ones[: len(paid)], -ones)
        yield CountedCover(
            Lemma(Inequality(inputs, ones, demand), partial(derive_demand, *own, demand)),
            Lemma(Inequality(*difference, -demand), partial(derive_surplus, *own, demand)),
            weight,
        )


def _demand(template: Totalizer, demand: int) -> Derivation:
    """The last given constraint is the unit clause on the output for `demand`."""
    unit = len(template.clauses) + 1
    derivation = Derivation(template.inputs + template.auxiliaries, unit)
    implied = _Outputs(derivation, template, -1).of_root(template.inputs - demand + 1)
    derivation.keep_only([derivation.pol(implied, unit, f"{demand} *", "+")])
    return derivation


def _surplus(template: Totalizer, demand: int) -> Derivation:
    """Derive that the outputs from k on are at least `count - k + 1`, for k from n down.

    Each step is n - k times the one before, plus the lemma of output k, divided by n - k + 1.
    """
    derivation = Derivation(template.inputs + template.auxiliaries, len(template.clauses))
    outputs, size = _Outputs(derivation, template, 1), template.inputs
    if demand == size:
        steps = added(*(derivation.axiom(-variable) for variable in range(1, size + 1)))
    else:
        steps = [outputs.of_root(size)]
    for k in range(size - 1, demand, -1):
        steps += [f"{size - k} *", outputs.of_root(k), "+", f"{size - k + 1} d"]
    derivation.keep_only([derivation.pol(*steps)])
    return derivation


class _Outputs:
    """Derives that output k of a node is true if k of the inputs below the node are.

    With a `sign` of -1 the totalizer is read as one that counts the false inputs, which gives the
    converse. A node is known by its first output.
    """

    def __init__(self, derivation: Derivation, template: Totalizer, sign: int) -> None:
        self._derivation, self._root = derivation, int(template.merges[-1][2][0])
        self._clause = {frozenset(clause): n for n, clause in enumerate(template.clauses, 1)}
        self._inputs = {node: [sign * node] for node in range(1, template.inputs + 1)}
        self._outputs, self._children = dict(self._inputs), dict[int, tuple[int, int]]()
        for left, right, outputs in template.merges:
            node, children = int(outputs[0]), (int(left[0]), int(right[0]))
            self._outputs[node], self._children[node] = (sign * outputs[::sign]).tolist(), children
            self._inputs[node] = self._inputs[children[0]] + self._inputs[children[1]]
        self._known: dict[tuple[int, int], int] = {}

    def of_root(self, k: int) -> int:
        return self._lemma(self._root, k)

    def _lemma(self, node: int, k: int) -> int:
        """Return 0 for an input, or for an output that does not exist: those need no lemma."""
        if node not in self._children or not 0 < k <= len(self._inputs[node]):
            return 0
        if (node, k) not in self._known:
            self._known[node, k] = self._derive(node, k)
        return self._known[node, k]

    def _derive(self, node: int, k: int) -> int:
        """Suppose that k inputs are true, and output k is not.

        For each i, the left has more than i true inputs or the right has k - i. The totalizer has
        a clause against i on the left with k - i on the right. The sum of all those is empty.
        """
        left, right = self._children[node]
        ours, theirs, output = self._outputs[left], self._outputs[right], self._outputs[node][k - 1]
        splits = range(max(k - len(theirs), 0), min(len(ours), k) + 1)
        pairs = [(self._lemma(left, i + 1), self._lemma(right, k - i)) for i in splits[:-1]]
        # At the ends, one side has all its inputs true, and the other must supply the rest.
        ends = self._lemma(left, splits[0]), self._lemma(right, k - splits[-1])
        weight, derivation = len(self._inputs[node]) - k + 1, self._derivation
        terms = Expression([(weight, output), *((1, -each) for each in self._inputs[node])])
        with derivation.by_contradiction(terms, weight) as negation:
            count = derivation.pol(*total([(1, negation), (weight, derivation.axiom(output))]))
            hints = [negation, *(derivation.pol(count, end, "+") for end in ends if end)]
            steps = added(
                *(
                    self._clause[frozenset([*_not(ours, i), *_not(theirs, k - i), output])]
                    for i in splits
                )
            )
            for pair in pairs:
                steps += [*added(count, *pair), "s +"]
            derivation.rup([], [*hints, derivation.pol(*steps)])
        return derivation.last


def _not(outputs: list[int], k: int) -> list[int]:
    """The literal that fewer than k are true, if there is one."""
    return [-outputs[k - 1]] if k else []
