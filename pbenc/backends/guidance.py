"""What a user may give to steer a search. None of it can change which answers are right."""

from dataclasses import dataclass, field, replace

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.formula import Formula
from pbenc.compiler.shuffle import Switches, shuffle_formula
from pbenc.runtime.result import Result

NO_HINT = -1


@dataclass(frozen=True, eq=False)
class Guidance:
    """`hint` has a symbol to try first, or `NO_HINT`, for each of the first cells of a model.

    `incumbent` may hold a solution that is already known.
    """

    seed: int = 0
    hint: Ints | None = None
    incumbent: Result[Ints] = field(default_factory=Result)

    def applied_to(self, formula: Formula) -> Formula:
        """A seed shuffles the formula, since most SAT solvers make no random choice."""
        if self.seed:
            formula = shuffle_formula(formula, self.seed, Switches(variables=True))
        if self.hint is None:
            return formula
        cells = np.flatnonzero(self.hint != NO_HINT)
        literals = formula.cell_literals[cells, self.hint[cells]]
        return replace(formula, hint=tuple(literals[literals != 0].tolist()))


NO_GUIDANCE = Guidance()
