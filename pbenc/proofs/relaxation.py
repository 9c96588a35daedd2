"""The Lagrangian relaxation of a formula: its rows, and a multiplier for each other constraint.

The multipliers are only a suggestion, since the proof derives whatever bound they give.
"""

from dataclasses import dataclass, field
from fractions import Fraction

from pbenc.proofs.cells import Cell
from pbenc.proofs.covers import CountedCover
from pbenc.proofs.lemmas import Lemma
from pbenc.proofs.rows import Row
from pbenc.runtime.result import Deadline

# An LP has this share of the remaining time.
LP_SHARE = 0.3


@dataclass(frozen=True)
class Relaxation:
    """If `is_farkas`, the multipliers are those of the phase-one LP, and the costs play no part."""

    multipliers: dict[Lemma, Fraction] = field(default_factory=dict)
    is_farkas: bool = False
    rows: list[Row] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    covers: list[CountedCover] = field(default_factory=list)


def for_lp(deadline: Deadline) -> Deadline:
    return Deadline.after(LP_SHARE * deadline.remaining)
