"""Upper limits on an objective, imposed through the assumptions of an incremental SAT solver.

Equal weights use PySAT's incremental totalizer. Unequal weights use a pseudo-Boolean constraint
with a slack term in binary.
"""

import math
from typing import Any

from pbenc.backends.oracle import Oracle
from pbenc.cnf.groups import NO_GROUPS
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import SumEncoder, built_in
from pbenc.cnf.sums import AtLeast, SumPlanner, within_limit
from pbenc.compiler.formula import Objective
from pbenc.size_limits import check_limit


class CostLimits:
    """Encodes limits on an objective whose weights are positive.

    A limit is given in `steps`, which are multiples of the weights' greatest common divisor,
    counted from the objective's offset.
    """

    def __init__(self, objective: Objective, oracle: Oracle) -> None:
        self.step = math.gcd(*objective.weights.tolist()) or 1
        self._weights: list[int] = (objective.weights // self.step).tolist()
        self._literals: list[int] = objective.literals.tolist()
        self.most = sum(self._weights)
        self._is_unweighted = set(self._weights) <= {1}
        self._offset, self._oracle = objective.offset, oracle
        self._totalizer: Any = None
        self._encoded_limit, self._selector, self._slack_bits = -1, 0, list[int]()

    def value(self, steps: int) -> int:
        return self._offset + steps * self.step

    def at_most(self, steps: int) -> list[int]:
        """Return the assumptions that limit the objective to `steps`."""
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
        if steps > self._encoded_limit:
            oracle, self._encoded_limit = self._oracle, steps
            self._selector, top = oracle.top + 1, oracle.top + 1 + steps.bit_length()
            self._slack_bits = list(range(self._selector + 1, top + 1))
            weights = [*self._weights, *(1 << place for place in range(len(self._slack_bits)))]
            constraint = AtLeast.of(
                [*self._literals, *self._slack_bits], [-w for w in weights], -steps
            )
            pool = Pool(top)
            plan = SumPlanner(NO_GROUPS, pool).plan(constraint, built_in(SumEncoder, "pysat"))
            clauses = within_limit([plan])[0].build(pool)
            oracle.top = pool.top
            oracle.add([[-self._selector, *clause] for clause in clauses])
        slack = self._encoded_limit - steps
        return [
            self._selector,
            *(b if slack >> n & 1 else -b for n, b in enumerate(self._slack_bits)),
        ]
