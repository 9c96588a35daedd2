"""The quotient of a sum, defined in binary by extension variables."""

from collections.abc import Sequence
from typing import NamedTuple

from pbenc.proofs.writer import Derivation, Expression, Term


class Remainder(NamedTuple):
    """The `terms` of a sum less its quotient times the divisor.

    `at_least` and `at_most` are the IDs of the bounds that put the remainder in its range.
    """

    terms: list[Term]
    at_least: int
    at_most: int


def divide(
    derivation: Derivation, terms: list[Term], constant: int, divisor: int, bits: Sequence[int]
) -> Remainder:
    """Define the unused variables `bits`, from the lowest, as (terms + constant) // divisor.

    No weight is negative, and there are enough bits, one at least. This is long division: each bit,
    from the highest, is set if what is left has room for it. Both `red` steps of a bit then follow
    from those of the bit before.
    """
    at_least = at_most = 0
    for place, bit in reversed(list(enumerate(bits))):
        left = Expression(terms := [*terms, (-(divisor << place), bit)])
        at_least = derivation.red(left, -constant, -bit)
        at_most = derivation.red(left.negated, constant + 1 - (divisor << place), bit)
    return Remainder(terms, at_least, at_most)
