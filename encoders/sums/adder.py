"""The adder network of Eén and Sörensson (JSAT 2, 2006), after Warners (1998), over groups.

Each group gives each bit one input. Full adders reduce the inputs of a bit to one, and carry into
the next, and the binary total is compared with the bound. For n groups of m terms and weights up to
w, that takes O((m + n) log w) clauses. Unit propagation guarantees nothing.
"""

from functools import partial, reduce
from itertools import combinations, product
from operator import or_

import numpy as np

from pbenc.arrays import Ints
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register
from pbenc.cnf.sink import Sink
from pbenc.cnf.template import Template


def _adder(inputs: int) -> Template:
    """The auxiliary variables are the sum bit, which is a parity, and the carry."""
    own, total, carry = range(1, inputs + 1), inputs + 1, inputs + 2
    clauses = [
        [*signed, total if sum(x < 0 for x in signed) % 2 else -total]
        for signed in product(*((x, -x) for x in own))
    ]
    clauses += [[-a, -b, carry] for a, b in combinations(own, 2)]
    clauses += [[*some, -carry] for some in combinations(own, inputs - 1)]
    return Template(Clauses.from_lists(clauses), inputs, 2)


ADDERS = {inputs: _adder(inputs) for inputs in (2, 3)}


def plan(groups: Groups, bound: int) -> Plan:
    bits = sum(max(group)[0] for group in groups).bit_length()
    inputs = sum(reduce(or_, (weight for weight, _ in group)).bit_count() for group in groups)
    ones = sum(weight.bit_count() for group in groups if len(group) > 1 for weight, _ in group)
    adders = (inputs + bits) * len(ADDERS[3].clauses.literals)
    return Plan(4 * ones + adders + (bits + 2) ** 2, partial(_build, groups, bound))


def _build(groups: Groups, bound: int, pool: Pool) -> Clauses:
    sink, total, carries = Sink(pool), list[int](), np.zeros(0, np.int64)
    bits = max(max(group)[0] for group in groups).bit_length()
    while len(total) < bits or len(carries):
        having = ([x for weight, x in group if weight >> len(total) & 1] for group in groups)
        inputs = np.array([sink.any_of(own) for own in having if own], np.int64)
        bit, carries = _reduce(sink, np.concatenate([inputs, carries]))
        total.append(bit)
    # The total passes the bound if it has a 1 for a 0 of the bound, and every 1 above that.
    above: list[int] = []
    for place in reversed(range(len(total))):
        if bound >> place & 1:
            if not total[place]:
                break
            above.append(-total[place])
        elif total[place]:
            sink.add_clause(-total[place], *above)
    return sink.clauses()


def _reduce(sink: Sink, inputs: Ints) -> tuple[int, Ints]:
    """Add bits of one place. Return the sum bit, which is 0 if there is none, and the carries."""
    carries = [inputs[:0]]
    while len(inputs) > 1:
        width = min(len(inputs), 3)
        adders = len(inputs) // width
        outputs = sink.pool.take(2 * adders).reshape(adders, 2)
        added = inputs[: adders * width].reshape(adders, width)
        sink.add(ADDERS[width].stamp(np.hstack([added, outputs])))
        inputs = np.concatenate([inputs[adders * width :], outputs[:, 0]])
        carries.append(outputs[:, 1])
    return int(inputs.sum()), np.concatenate(carries)


register(
    SumEncoder(
        name="adder",
        summary="Full adders that compute the total in binary",
        guarantee=Guarantee.NONE,
        size="(m + n) log w",
        source="Warners (1998); Eén and Sörensson (JSAT 2006)",
        plan=plan,
    )
)
