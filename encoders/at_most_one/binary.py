"""At most one of n literals, by the bitwise encoding of Frisch et al., as PySAT builds it.

Frisch, Peugniez, Doggett and Nightingale (JAR 35, 2005) let each literal imply its own number in
log n auxiliary bits. That takes n log n clauses. Unit propagation is domain consistent.
"""

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.registry import AtMostOneEncoder, Guarantee, register
from pbenc.cnf.template import Template


def encode(inputs: int) -> Template:
    from pysat.card import CardEnc, EncType

    encoded = CardEnc.atmost(list(range(1, inputs + 1)), 1, encoding=EncType.bitwise)
    return Template(Clauses.from_lists(encoded.clauses), inputs, max(encoded.nv - inputs, 0))


def literals(inputs: int) -> int:
    return 2 * inputs * (inputs - 1).bit_length()


register(
    AtMostOneEncoder(
        name="binary",
        summary="Each literal implies its own number in binary",
        guarantee=Guarantee.DOMAIN,
        size="n log n",
        source="Frisch, Peugniez, Doggett and Nightingale (JAR 2005)",
        encode=encode,
        literals=literals,
    )
)
