"""A model with no excess in it, for the back ends that know only cells and sums.

Each excess gets two-valued cells of its own, after the model's. Their count is at least the
excess, which is enough, as it is only ever minimised or bounded above.
"""

from dataclasses import replace

import numpy as np

from pbenc.spec.linear import Linear, LinearConstraint
from pbenc.spec.model import Spec

# Up to this, a cell for each unit propagates best. Beyond, cells count in binary.
LARGEST_UNARY = 64


def without_excess(spec: Spec) -> Spec:
    sums = [*(constraint.slack for constraint in spec.linear), spec.objective]
    inners = {id(inner): inner for each in sums if each is not None for _, inner in each.excesses}
    if not inners:
        return spec
    count_of, covering, cells = {}, [], len(spec.allowed)
    for key, inner in inners.items():
        most = max(inner.constant + int(inner.weight[inner.weight > 0].sum()), 0)
        weight = (
            np.ones(most, np.int64) if most <= LARGEST_UNARY else 2 ** np.arange(most.bit_length())
        )
        cell = cells + np.arange(len(weight))
        count_of[key] = Linear(inner.owner, cell, np.ones_like(cell), weight)
        covering.append(count_of[key] >= inner)
        cells += len(weight)

    def lowered(total: Linear) -> Linear:
        parts = [replace(total, excesses=()), *(w * count_of[id(s)] for w, s in total.excesses)]
        terms = zip(*((part.cell, part.symbol, part.weight) for part in parts), strict=True)
        cell, symbol, weight = map(np.concatenate, terms)
        return Linear.of_terms(total.owner, cell, symbol, weight, total.constant)

    symbols = spec.symbols + (object(), object())[len(spec.symbols) :]
    growth = [(0, cells - len(spec.allowed)), (0, len(symbols) - len(spec.symbols))]
    allowed = np.pad(spec.allowed, growth)
    allowed[len(spec.allowed) :, :2] = True
    linear = [LinearConstraint(lowered(c.slack), c.is_equality) for c in spec.linear]
    objective = None if spec.objective is None else lowered(spec.objective)
    return Spec(symbols, allowed, spec.postings, (*covering, *linear), spec.orders, objective)
