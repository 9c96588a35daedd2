"""Upper limits on an objective, imposed through the assumptions of an incremental SAT solver.

The objective is one more sum for the formula's encoder of sums, with the formula's at-most-one
groups. It has a slack term in binary, so that assumptions on those bits tighten the limit. For
equal weights, `auto` and `pysat` use PySAT's incremental totalizer instead, whose limit can also
rise.
"""

import math
from typing import Any

from pbenc.arrays import Bools
from pbenc.backends.oracle import Oracle
from pbenc.cnf.functions import encoder_for
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Plan, SumEncoder
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import AtLeast, SumPlanner, within_limit
from pbenc.compiler.formula import Objective
from pbenc.errors import InternalError
from pbenc.size_limits import check_limit

# The slack can take every value, so it can blow up a unary encoding of a few large weights. If it
# would make a large one this many times larger, each limit is encoded on its own instead.
LARGE, MOST_GROWTH = 1_000_000, 50


class CostLimits:
    """Encodes limits on an objective whose weights are positive.

    A limit is given in `steps`, which are multiples of the weights' greatest common divisor,
    counted from the objective's offset. If the limits `only_fall`, none may pass an earlier one.
    """

    def __init__(self, objective: Objective, oracle: Oracle, only_fall: bool = False) -> None:
        self.step = math.gcd(*objective.weights.tolist()) or 1
        self._weights: list[int] = (objective.weights // self.step).tolist()
        self._literals: list[int] = objective.literals.tolist()
        self.most = sum(self._weights)
        self._is_unweighted = set(self._weights) <= {1} and oracle.sums in ("auto", "pysat")
        self._encoder, self._only_fall = encoder_for(SumEncoder, oracle.sums), only_fall
        self._objective, self._oracle, self._limit = objective, oracle, self.most
        self._totalizer: Any = None
        self._encoded_limit, self._selector, self._slack_bits = -1, 0, list[int]()

    def value(self, steps: int) -> int:
        return self._objective.offset + steps * self.step

    def cost_of(self, model: Bools) -> int:
        """The cost of a model under the latest limit. A wrong encoder must not stall the search."""
        if (cost := self._objective.value(model)) > self.value(self._limit):
            raise InternalError("a solution passes the limit on its cost")
        return cost

    def at_most(self, steps: int) -> list[int]:
        """Return the assumptions that limit the objective to `steps`."""
        self._limit = steps
        if steps >= self.most:
            return []
        if steps == 0:
            return [-literal for literal in self._literals]
        return [self._unweighted(steps)] if self._is_unweighted else self._weighted(steps)

    def _unweighted(self, steps: int) -> int:
        from pysat.card import ITotalizer

        check_limit("literals", 3 * steps * self.most, "bounding the cost takes {} literals")
        oracle, totalizer = self._oracle, self._totalizer
        if totalizer is None:
            self._totalizer = totalizer = ITotalizer(self._literals, steps, top_id=oracle.top)
            oracle.add(totalizer.cnf.clauses)
        elif steps > totalizer.ubound:
            known = len(totalizer.cnf.clauses)
            totalizer.increase(steps, top_id=oracle.top)
            oracle.add(totalizer.cnf.clauses[known:])
        oracle.top = max(oracle.top, totalizer.top_id)
        return -totalizer.rhs[steps]

    def _weighted(self, steps: int) -> list[int]:
        """Encode `objective + slack <= limit` once, under a selector literal.

        Any lower limit is then imposed by assuming the bits of `slack`. Only a higher limit needs a
        new constraint.
        """
        if not 0 <= self._encoded_limit - steps < 1 << len(self._slack_bits):
            self._encode(steps)
        slack = self._encoded_limit - steps
        return [
            self._selector,
            *(b if slack >> n & 1 else -b for n, b in enumerate(self._slack_bits)),
        ]

    def _encode(self, steps: int) -> None:
        oracle, definitions = self._oracle, Sink(pool := Pool(self._oracle.top))
        planner, self._selector = SumPlanner(oracle.groups, definitions), pool.id()

        def plan_for(limit: int, bits: list[int]) -> Plan:
            weights = [*self._weights, *(1 << place for place in range(len(bits)))]
            constraint = AtLeast.of([*self._literals, *bits], [-w for w in weights], -limit)
            return planner.plan(constraint, self._encoder)

        # Doubling keeps the number of constraints low when the limits rise one by one.
        limit = min(max(steps, 2 * self._encoded_limit), self.most - 1)
        plan = plan_for(limit, bits := pool.take(limit.bit_length()).tolist())
        if plan.literals > LARGE and plan.literals > MOST_GROWTH * plan_for(steps, []).literals:
            plan = plan_for(limit := steps, bits := [])
        self._encoded_limit, self._slack_bits = limit, bits
        clauses = within_limit([plan])[0].build(pool)
        oracle.top = pool.top
        oracle.add(list(definitions.clauses()))
        # A limit that is never lifted needs no selector. The paper's formulation keeps its clauses.
        guard = [] if self._only_fall and oracle.sums != "pysat" else [-self._selector]
        oracle.add([[*guard, *clause] or [-self._selector] for clause in clauses])
