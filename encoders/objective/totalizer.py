"""The totalizer of Bailleux and Boufkhad (CP 2003) in both directions, as the counter of a cover.

It is a balanced tree, in which each node counts its leaves in unary. That takes about n^2 clauses,
and unit propagation is domain consistent. PySAT's totalizer has the upward direction only, which
cannot state a demand.
"""

from functools import cache

import numpy as np

from pbenc.arrays import Ints
from pbenc.cnf.blocks import clause_table, join
from pbenc.cnf.registry import Guarantee, ObjectiveEncoder, register
from pbenc.cnf.template import Template, Totalizer


@cache
def unary_counter(inputs: int) -> tuple[Template, Ints]:
    families, merges = [], []
    top = inputs

    def count(literals: Ints) -> Ints:
        nonlocal top
        if len(literals) == 1:
            return literals
        left, right = map(count, np.array_split(literals, 2))
        total = np.arange(len(literals)) + top + 1
        top += len(literals)
        # Padded with 0, which `clause_table` leaves out, for "at least none" and "more than all".
        a, b, c = (np.pad(outputs, 1) for outputs in (left, right, total))
        i, j = np.indices((len(left) + 1, len(right) + 1)).reshape(2, -1)
        # left >= i and right >= j -> total >= i + j
        families.append(clause_table(-a[i[1:]], -b[j[1:]], c[(i + j)[1:]]))
        # left <= i and right <= j -> total <= i + j
        families.append(clause_table(a[i[:-1] + 1], b[j[:-1] + 1], -c[(i + j)[:-1] + 1]))
        merges.append((left, right, total))
        return total

    outputs = count(np.arange(1, inputs + 1))
    return Totalizer(join(*families), inputs, top - inputs, merges=tuple(merges)), outputs


register(
    ObjectiveEncoder(
        name="totalizer",
        summary="Each cover is counted in unary, and only the excess over its demand is paid for",
        guarantee=Guarantee.DOMAIN,
        size="n^2",
        source="Bailleux and Boufkhad (CP 2003)",
        count=unary_counter,
        literals=lambda inputs: 3 * inputs * inputs,
    )
)
