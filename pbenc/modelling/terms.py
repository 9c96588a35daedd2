"""What sums and conditions are made of, as plain data. Terms compare by identity."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from pbenc.compiler.constraints import SequenceConstraint
from pbenc.compiler.costs import is_single_valued, with_costs
from pbenc.compiler.linear import Linear
from pbenc.compiler.model import ScopedConstraint
from pbenc.errors import InputError, LimitError
from pbenc.languages.domains import Domains

# A condition of at least this `size` is too large to be encoded again at each use.
LARGE = 16
# This many terms of a comparison add 1 to its size.
_TERMS_PER_UNIT = 16


@dataclass(frozen=True, eq=False)
class Total:
    """A sum over cells, and other terms with their weights.

    `has_graphs` says whether a `Cost` or an `Accepts` lies within it. Every part has that
    attribute.
    """

    linear: Linear
    others: dict["Term", int] = field(default_factory=dict)
    has_graphs: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        if self.others and any(part.has_graphs for part in parts_of(self)):
            object.__setattr__(self, "has_graphs", True)

    def check_direction(self, is_sound: bool, sign: int) -> None:
        """Refuse an excess, a maximum or a cost wherever a larger value of it would help.

        The encoding makes each of them at least its true value, which is exact only if it is
        minimised or bounded above. A cost is exact anyway if each word has only one.
        """
        for term, weight in self.one_sided:
            if is_sound and sign * weight > 0:
                continue
            if isinstance(term, Cost) and term.weighted.obstacle is None:
                continue
            if isinstance(term, Cost):
                raise InputError(
                    "this model.cost(...) can only be minimised, or bounded above, as "
                    f"{term.weighted.obstacle}. For the best of any run or derivation, "
                    "negate the costs, as in @-3, and minimise"
                )
            name = "excess(...)" if isinstance(term, Excess) else "abs(...) or maximum(...)"
            other = ", and minimum(...) maximised or bounded below" * isinstance(term, Largest)
            raise InputError(f"{name} can only be minimised, or bounded above{other}")

    @cached_property
    def one_sided(self) -> list[tuple["Term", int]]:
        """The excesses, maxima and costs, with their weights."""
        return [item for item in self.others.items() if not isinstance(item[0], Literal)]


@dataclass(frozen=True, eq=False)
class Holds:
    """The cell has one of these symbols."""

    cell: int
    symbols: frozenset[int]
    has_graphs = False


@dataclass(frozen=True, eq=False)
class Same:
    """The two cells have the same symbol."""

    first: int
    second: int
    has_graphs = False


@dataclass(frozen=True, eq=False)
class Accepts:
    """The word in the constraint's scope keeps to it."""

    scoped: ScopedConstraint
    has_graphs = True


@dataclass(frozen=True, eq=False)
class Comparison:
    """`slack >= 0`, or `slack == 0`."""

    slack: Total
    is_equality: bool = False

    @property
    def size(self) -> int:
        return 1 + (len(self.slack.linear.cell) + len(self.slack.others)) // _TERMS_PER_UNIT

    @property
    def has_graphs(self) -> bool:
        return self.slack.has_graphs


@dataclass(frozen=True, eq=False)
class AnyOf:
    """A disjunction. `size` counts every occurrence of a test in it, up to `LARGE`."""

    parts: tuple["Literal", ...]
    size: int
    has_graphs: bool

    @staticmethod
    def of(*parts: "Literal") -> "AnyOf":
        size, has_graphs = 0, False
        for test, _ in parts:
            size += getattr(test, "size", 1)
            has_graphs |= test.has_graphs
        return AnyOf(parts, min(size, LARGE), has_graphs)


class Literal(NamedTuple):
    """A `test`, or its negation if `passes` is false. In a sum it is 1 if true, and else 0."""

    test: Holds | Same | Accepts | Comparison | AnyOf
    passes: bool = True

    def __invert__(self) -> "Literal":
        return Literal(self.test, not self.passes)


@dataclass(frozen=True, eq=False)
class Excess:
    """`max(inner, 0)`."""

    inner: Total

    @property
    def has_graphs(self) -> bool:
        return self.inner.has_graphs


@dataclass(frozen=True, eq=False)
class Largest:
    """The maximum of two or more sums."""

    totals: tuple[Total, ...]

    @property
    def has_graphs(self) -> bool:
        return any(total.has_graphs for total in self.totals)


@dataclass(frozen=True, eq=False)
class Weighted:
    """A constraint with costs, within the declared domains of some rows."""

    constraint: SequenceConstraint
    domains: Domains

    @cached_property
    def obstacle(self) -> str | None:
        """Why the encoding's cost may be above the least; None if each word has only one."""
        try:
            if is_single_valued(with_costs(self.constraint, self.domains)):
                return None
        except LimitError as error:
            return f"it is not known that each word has only one ({str(error).rstrip('.')})"
        return "some word has runs or derivations of different costs"


@dataclass(frozen=True, eq=False)
class Cost:
    """The least cost of any run or derivation of the word in the constraint's scope."""

    scoped: ScopedConstraint
    weighted: Weighted
    has_graphs = True


Term: TypeAlias = Literal | Excess | Largest | Cost
# A node of the expression graph. Nodes may be shared, so the graph is a DAG and not a tree.
Part: TypeAlias = Holds | Same | Accepts | Comparison | AnyOf | Excess | Largest | Cost


def is_large(part: Part) -> bool:
    return isinstance(part, AnyOf | Comparison) and part.size >= LARGE


def parts_of(whole: Part | Total) -> list[Part]:
    match whole:
        case AnyOf(literals):
            return [literal.test for literal in literals]
        case Largest(totals):
            return [part for total in totals for part in parts_of(total)]
        case Comparison(total) | Excess(total) | (Total() as total):
            return [term.test if isinstance(term, Literal) else term for term in total.others]
    return []


def bottom_up(
    roots: Iterable[Part], inner: Callable[[Part], list[Part]] = parts_of
) -> Iterator[Part]:
    """Each part once, after its `inner` parts. It does not recurse, as a chain may be long."""
    seen, pending = set[Part](), [(root, False) for root in roots][::-1]
    while pending:
        part, is_ready = pending.pop()
        if is_ready:
            yield part
        elif part not in seen:
            seen.add(part)
            pending += [(part, True), *[(each, False) for each in reversed(inner(part))]]


class DeepState(dict[str, Any]):
    """The attributes of an object that holds `roots`. It is unpickled as a plain dict.

    Pickle recurses into whatever it has not met yet, so it is shown the parts from the bottom up.
    """

    def __init__(self, attributes: dict[str, Any], roots: Iterable[Part]) -> None:
        super().__init__(attributes)
        self._roots = roots

    def __reduce__(self) -> tuple[Any, ...]:
        return _second, (list(bottom_up(self._roots)), dict(self))


def _second(_: object, value: object) -> object:
    return value
