"""At most one of n literals, by the product encoding of Chen (ModRef 2010).

The literals fill a square grid. Each implies a variable for its row and one for its column, and at
most one row and one column are true, by the same encoding. That takes 2 n + O(sqrt n) clauses and
about 2 sqrt n auxiliary variables. Unit propagation is domain consistent.
"""

import math

import numpy as np

from pbenc.cnf.blocks import clause_table
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import AtMostOneEncoder, Guarantee, register
from pbenc.cnf.sink import Sink
from pbenc.cnf.template import Template

from . import pairwise

# Up to this many literals, a clause for each pair is no more than the grid takes.
LARGEST_PAIRWISE = 6


def encode(inputs: int) -> Template:
    if inputs <= LARGEST_PAIRWISE:
        return pairwise.encode(inputs)
    sink = Sink(Pool(inputs))
    for place, lines in zip(
        np.divmod(np.arange(inputs), _grid(inputs)[1]), _grid(inputs), strict=True
    ):
        own = sink.pool.take(lines)
        sink.add(clause_table(-np.arange(1, inputs + 1), own[place]))
        sink.stamp(encode(lines), own.tolist())
    return Template(sink.clauses(), inputs, sink.pool.top - inputs)


def literals(inputs: int) -> int:
    if inputs <= LARGEST_PAIRWISE:
        return pairwise.literals(inputs)
    return 4 * inputs + sum(map(literals, _grid(inputs)))


def _grid(inputs: int) -> tuple[int, int]:
    """The numbers of rows and of columns."""
    columns = math.isqrt(inputs - 1) + 1
    return -(-inputs // columns), columns


register(
    AtMostOneEncoder(
        name="product",
        summary="A variable for each row and each column of a grid",
        guarantee=Guarantee.DOMAIN,
        size="2 n",
        source="Chen (ModRef 2010)",
        encode=encode,
        literals=literals,
    )
)
