"""The rules of VeriPB's proof format 3.0, as methods that return the new constraint's ID.

Variables are numbered as in DIMACS, and extension variables follow the formula's own. Rows that are
alike have the same lemmas but for the numbers. Those lemmas are therefore written once, as a
`Derivation` over local numbers, and stamped out for each row as a `Template` is.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import BinaryIO, NamedTuple, TypeAlias

import numpy as np

from pbenc.arrays import Ints
from pbenc.size_limits import check_limit

# A weight and a literal.
Term: TypeAlias = tuple[int, int]
# In `pol`, a number is a constraint's ID, and text is an operation such as "+" or "3 d".
Step: TypeAlias = int | str

_PIECES_PER_CHUNK = 20_000


class Expression:
    """A weighted sum of literals, whose text is built once."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self.terms = [term for term in terms if term[0]]
        self.variables = [abs(literal) for _, literal in self.terms]
        self.least = sum(weight for weight, _ in self.terms if weight < 0)
        self.most = sum(weight for weight, _ in self.terms if weight > 0)

    @cached_property
    def text(self) -> str:
        return "".join(f"{w} {'~' * (literal < 0)}x%d " for w, literal in self.terms)

    @cached_property
    def negated(self) -> "Expression":
        return Expression((-weight, literal) for weight, literal in self.terms)


class Reified(NamedTuple):
    """`variable` is true exactly when an inequality holds.

    `forward` is the ID of the constraint that the variable implies the inequality, and `backward`
    that of the converse. In them, the variable has the weights `forward_weight` and
    `backward_weight`.
    """

    variable: int
    forward: int
    backward: int
    forward_weight: int
    backward_weight: int


class Derivation:
    """Proof lines about so many given `variables` and `constraints`, each numbered from 1.

    The text has `%d` in place of each variable and given constraint, and `_slots` lists them, with
    the constraints negated. A line refers to an earlier line of the derivation by its distance.
    """

    def __init__(self, variables: int, constraints: int) -> None:
        self.given_variables, self.given_constraints = variables, constraints
        self.top, self.last = variables, constraints
        self._pieces: list[str] = []
        self._slots: list[int] = []
        self._chunks: list[tuple[str, Ints]] = []
        self._size = 0

    def new_variable(self) -> int:
        self.top += 1
        return self.top

    def pol(self, *steps: Step) -> int:
        """A cutting-planes derivation in reverse Polish notation."""
        words = [step if isinstance(step, str) else self._refer(step) for step in steps]
        return self._line(f"pol {' '.join(words)};\n")

    def rup(self, clause: Sequence[int], hints: Iterable[int]) -> int:
        """A clause whose negation unit propagation refutes, with only the `hints`."""
        self._slots += map(abs, clause)
        terms = "".join(["1 x%d " if literal > 0 else "1 ~x%d " for literal in clause])
        return self._line(f"rup {terms}>= 1 : ~ {' '.join(map(self._refer, hints))};\n")

    def rup_inequality(self, expression: Expression, bound: int, hints: Iterable[int]) -> int:
        self._slots += expression.variables
        references = " ".join(map(self._refer, hints))
        return self._line(f"rup {expression.text}>= {bound} : ~ {references};\n")

    def axiom(self, literal: int) -> int:
        """The constraint that the literal is at least 0."""
        self._slots.append(abs(literal))
        return self._line(f"pol {'~' * (literal < 0)}x%d;\n")

    def red(self, expression: Expression, bound: int, witness: int) -> int:
        """An inequality that can be made to hold by setting the literal `witness`."""
        self._slots += [*expression.variables, abs(witness)]
        return self._line(f"red {expression.text}>= {bound} : x%d {int(witness > 0)};\n")

    def reify(self, expression: Expression, bound: int, variable: int = 0) -> Reified:
        """Define a variable, by default a new one, that says `expression >= bound`."""
        variable = variable or self.new_variable()
        weights = max(bound - expression.least, 1), max(expression.most - bound + 1, 1)
        slots = [variable, *expression.variables, variable]
        self._slots += slots
        self._line(f"red {weights[0]} ~x%d {expression.text}>= {bound} : x%d 0;\n")
        self._slots += slots
        self._line(f"red {weights[1]} x%d {expression.negated.text}>= {1 - bound} : x%d 1;\n")
        return Reified(variable, self.last - 1, self.last, *weights)

    @contextmanager
    def by_contradiction(self, expression: Expression, bound: int) -> Iterator[int]:
        """Give the ID of the inequality's negation. The block must end on a contradiction.

        Afterwards `last` is the ID of the inequality.
        """
        self._slots += expression.variables
        yield self._line(f"pbc {expression.text}>= {bound} : subproof\n")
        self._line("qed : -1;\n")

    def keep_only(self, kept: Sequence[int]) -> None:
        """End with a copy of each of these constraints, and delete all the lines before those."""
        first, stop = self.given_constraints + 1, self.last + 1
        for constraint in kept:
            self.pol(constraint)
        if first < stop:
            self._line(f"del range {self._refer(first)} {self._refer(stop)};\n", adds=0)

    def chunks(self) -> list[tuple[str, Ints]]:
        if self._pieces:
            self._close_chunk()
        return self._chunks

    def _refer(self, constraint: int) -> str:
        if constraint > self.given_constraints:
            return str(constraint - self.last - 1)
        self._slots.append(-constraint)
        return "%d"

    def _line(self, text: str, adds: int = 1) -> int:
        self._pieces.append(text)
        if len(self._pieces) > _PIECES_PER_CHUNK or len(self._slots) > 10 * _PIECES_PER_CHUNK:
            self._close_chunk()
        self.last += adds
        return self.last

    def _close_chunk(self) -> None:
        self._chunks.append((text := "".join(self._pieces), np.array(self._slots, np.int32)))
        self._pieces, self._slots = [], []
        self._size += len(text)
        check_size(self._size)


class Proof(Derivation):
    """The whole proof about a formula, which goes to a stream as it is derived."""

    def __init__(self, stream: BinaryIO, variables: int, constraints: int) -> None:
        super().__init__(variables, constraints)
        self._stream = stream

    def stamp(
        self, derivation: Derivation, variables: Ints, constraints: Ints
    ) -> tuple[Ints, Ints]:
        """Write a derivation about these variables and constraints.

        Return what its local variables and constraints, both given and new, have become.
        """
        self._close_chunk()
        new = np.arange(derivation.top - derivation.given_variables) + self.top + 1
        lines = np.arange(derivation.last - derivation.given_constraints) + self.last + 1
        image = np.concatenate([[0], variables, new, constraints[::-1]]).astype(np.int64)
        for text, slots in derivation.chunks():
            self._write(text % tuple(image[slots].tolist()))
        self.top, self.last = self.top + len(new), self.last + len(lines)
        return np.append(variables, new), np.append(constraints, lines)

    def stamp_lemmas(
        self, derivation: Derivation, variables: Ints, constraints: Ints, kept: int
    ) -> list[int]:
        """Stamp a derivation that ends in `keep_only`, and return the IDs of what it has kept.

        Its new variables are used again, because the checker clears its whole assignment for each
        `rup`.
        """
        top = self.top
        self.stamp(derivation, variables, constraints)
        self.top = top
        return list(range(self.last - kept + 1, self.last + 1))

    def append(self, text: str, constraints: int = 0) -> None:
        """Write finished text, which adds so many constraints."""
        self._close_chunk()
        self._write(text)
        self.last += constraints

    def flush(self) -> int:
        """Write out all that is derived, and return the size of the file."""
        self._close_chunk()
        self._stream.flush()
        return self._size

    def _close_chunk(self) -> None:
        text = "".join(self._pieces) % tuple(map(abs, self._slots))
        self._pieces, self._slots = [], []
        self._write(text)

    def _write(self, text: str) -> None:
        check_size(size := self._size + len(text))
        self._stream.write(text.encode())
        self._size = size


def check_size(size: int) -> None:
    check_limit("proof", size, "the proof takes {} bytes or more")


def total(multiples: Iterable[tuple[int, int]]) -> list[Step]:
    """The steps of `pol` that add up each factor times its constraint. One must be above 0."""
    steps: list[Step] = []
    for factor, constraint in multiples:
        if factor:
            is_first = not steps
            steps += [constraint] if factor == 1 else [constraint, f"{factor} *"]
            steps += [] if is_first else ["+"]
    return steps


def added(*constraints: int) -> list[Step]:
    """The steps of `pol` that add up these constraints. An ID of 0 is left out."""
    return total((1, constraint) for constraint in constraints if constraint)
