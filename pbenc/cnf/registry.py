"""The kinds of encoder, and the registry of the built-in ones.

Built-in encoders work on arrays, for speed. `pbenc.cnf.functions` gives a user's function the same
form, so the rest of pbenc treats the two alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar, cast

from pbenc.arrays import Bools, Ints
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool
from pbenc.cnf.template import Template
from pbenc.errors import InputError, nearest

# Each group is a list of (weight, literal), of which at most one literal is true.
Groups: TypeAlias = list[list[tuple[int, int]]]


class Kind(StrEnum):
    """The four independent choices. Each is also the name of a keyword, and of a folder."""

    SEQUENCES = "sequences"
    SUMS = "sums"
    AT_MOST_ONE = "at_most_one"
    OBJECTIVE = "objective"


class Guarantee(StrEnum):
    """What unit propagation does: remove every unsupported value, or only find every dead end."""

    DOMAIN = "domain"
    CONFLICTS = "conflicts"
    NONE = "none"


@dataclass(frozen=True, kw_only=True)
class Encoder:
    """`pbenc encodings` prints these fields, and the tests hold the encoder to its `guarantee`."""

    kind: ClassVar[Kind]
    name: str
    summary: str = ""
    guarantee: Guarantee = Guarantee.NONE
    size: str = ""
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class SequenceEncoder(Encoder):
    """Each function takes a graph, `allowed[position, symbol]`, and whether to be strong.

    The inputs of its template are the true entries of `allowed`, in row order. Without
    `of_grammar`, an AND/OR graph is first turned into an automaton. An encoder that has no weak
    form ignores the strength.
    """

    kind = Kind.SEQUENCES
    of_automaton: Callable[[Any, Bools, bool], Template]
    of_grammar: Callable[[Any, Bools, bool], Template] | None = None
    has_weak_form: bool = False


class Plan(NamedTuple):
    """An encoding of one sum that is not built yet, so that its size can be refused in time.

    `literals` is an upper bound on that size. If the whole formula would pass its limit, the
    `smaller` plan is taken instead.
    """

    literals: int
    build: Callable[[Pool], Clauses]
    smaller: "Plan | None" = None


class Window(NamedTuple):
    """From `low` to `high` of the literals of a sequence in `range(start, stop)` are true."""

    start: int
    stop: int
    low: int
    high: int

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def is_clause(self) -> bool:
        """Whether each of its two bounds is a single clause, or no constraint."""
        return self.low <= 1 and self.high >= self.length - 1


class CounterPlan(NamedTuple):
    """As `Plan`, for the `enforced` windows. The template's inputs are the whole sequence."""

    enforced: frozenset[Window]
    literals: int
    template: Callable[[], Template]


@dataclass(frozen=True, kw_only=True)
class SumEncoder(Encoder):
    """`plan(groups, bound)` is for "the weights of the true literals total at most `bound`".

    There are two groups or more, the weights are from 1 to `bound`, and their total can pass it.
    An encoder that does not use groups gets a group for each term, whose weight may pass `bound`.
    With `plan_windows(length, windows)`, the counts along one sequence are encoded together.
    """

    kind = Kind.SUMS
    plan: Callable[[Groups, int], Plan]
    uses_groups: bool = True
    plan_windows: Callable[[int, Sequence[Window]], CounterPlan] | None = None


@dataclass(frozen=True, kw_only=True)
class AtMostOneEncoder(Encoder):
    """`encode(n)` lets at most one of n >= 2 inputs be true, in at most `literals(n)` literals."""

    kind = Kind.AT_MOST_ONE
    encode: Callable[[int], Template]
    literals: Callable[[int], int]


@dataclass(frozen=True, kw_only=True)
class ObjectiveEncoder(Encoder):
    """`count(n)` gives a unary counter of n >= 2 inputs and its outputs, in `literals(n)` literals.

    Output k, from 0, is true exactly when more than k inputs are. Without a counter, the objective
    is the plain sum.
    """

    kind = Kind.OBJECTIVE
    count: Callable[[int], tuple[Template, Ints]] | None = None
    literals: Callable[[int], int] = lambda inputs: 0


Some = TypeVar("Some", bound=Encoder)

_registered: dict[Kind, dict[str, Encoder]] = {kind: {} for kind in Kind}


def register(encoder: Encoder) -> None:
    _registered[encoder.kind][encoder.name] = encoder


def registered(kind: Kind) -> list[Encoder]:
    """Every built-in encoder of this kind, in the order of their names."""
    folder = import_module(f"pbenc.encoders.{kind}")
    for module in iter_modules(folder.__path__):
        import_module(f"{folder.__name__}.{module.name}")
    return [encoder for _, encoder in sorted(_registered[kind].items())]


def built_in(form: type[Some], name: str) -> Some:
    """Find an encoder by its name. Only its own file is imported, unless the name is unknown."""
    known, module = _registered[form.kind], f"pbenc.encoders.{form.kind}.{name}"
    if name not in known and name.isidentifier() and find_spec(module):
        import_module(module)
    if name not in known and name not in (names := [e.name for e in registered(form.kind)]):
        hint = nearest(name, names) or f": choose from {', '.join(names)}"
        raise InputError(f"unknown encoding {name!r} for {form.kind}{hint}")
    return cast(Some, known[name])
