"""The words of a row as an AND/OR graph whose steps are clauses, and lemmas by induction on it.

A node says: if its `premise` holds, the positions in its `span` spell one of the node's words. A
node has parts with disjoint spans, and the premise implies the premise of some member of each part.
A fact about the words of every member therefore gives a fact about the node's, by one `rup`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

from pbenc.proofs.writer import Derivation, Expression

Item = TypeVar("Item", bound=Hashable)
# A span, which is a set of positions as a bit mask, and a number that is claimed of it.
Claim: TypeAlias = tuple[int, int]


class Part(NamedTuple):
    """With the constraints `hints`, unit propagation refutes that no member's premise holds."""

    hints: tuple[int, ...]
    members: tuple[int, ...]


class Node(NamedTuple):
    """Only the last part may have several members. A leaf has the `literal` of one symbol."""

    premise: tuple[int, ...]
    span: int
    parts: tuple[Part, ...] = ()
    literal: int = 0


@dataclass(frozen=True, eq=False)
class Graph:
    """Each node comes after its members. `cells` has the literals of each position.

    Variables and constraints have local numbers, up to `variables` and `constraints`.
    """

    nodes: list[Node]
    cells: list[list[int]]
    variables: int
    constraints: int

    @property
    def root(self) -> int:
        return len(self.nodes) - 1

    @cached_property
    def tiers(self) -> list[list[int]]:
        """The inner nodes from the top down, in groups that have one span and are independent."""
        height, nodes = [0] * len(self.nodes), self.nodes
        for number, (_, span, parts, _) in enumerate(nodes):
            below = [height[m] for part in parts for m in part.members if nodes[m].span == span]
            height[number] = 1 + max(below, default=0)

        def tier(number: int) -> tuple[int, int, int]:
            return nodes[number].span.bit_count(), nodes[number].span, height[number]

        inner = sorted((n for n, node in enumerate(nodes) if node.parts), key=tier, reverse=True)
        return [list(group) for _, group in groupby(inner, tier)]

    def distances(self, weight: dict[int, int]) -> list[int]:
        """The least weight of each node's words, given the weight of each symbol's literal."""
        distance: list[int] = []
        of_node = distance.__getitem__
        for _, _, parts, literal in self.nodes:
            least = weight.get(literal, 0)
            for _, members in parts:
                least += min(map(of_node, members))
            distance.append(least)
        return distance

    def weighted_positions(self, weight: dict[int, int]) -> int:
        """The span of the positions where some symbol has a weight."""
        return sum(1 << p for p, cell in enumerate(self.cells) if any(map(weight.get, cell)))

    def expression(self, weight: dict[int, int], span: int) -> Expression:
        cells = (self.cells[p] for p in range(span.bit_length()) if span >> p & 1)
        return Expression((weight.get(literal, 0), literal) for cell in cells for literal in cell)


class Predicate(Protocol):
    """What a claim means."""

    def variable(self, claim: Claim) -> int:
        """The extension variable that says so."""

    def join(self, whole: Claim, parts: tuple[Claim, ...]) -> int:
        """The ID of a constraint by which the claims of the parts imply that of the whole."""


def induct(
    graph: Graph,
    derivation: Derivation,
    predicate: Predicate,
    claims: Sequence[Claim | None],
    matters: Sequence[object],
    of_leaves: dict[int, int],
) -> dict[int, int]:
    """Derive that the premise of each node implies its claim. Return the ID for each node.

    A part is left out unless each of its members `matters`. `of_leaves` has the lemmas of the
    leaves that have a claim. Any other leaf is used as its literal.
    """
    lemma, joins = dict(of_leaves), dict[tuple[Claim, tuple[Claim, ...]], int]()

    def join(whole: Claim, parts: tuple[Claim, ...]) -> int:
        if (whole, parts) not in joins:
            joins[whole, parts] = 0 if parts == (whole,) else predicate.join(whole, parts)
        return joins[whole, parts]

    for number, (premise, _, parts, _) in enumerate(graph.nodes):
        if not parts or (claim := claims[number]) is None:
            continue
        hints, known, choice = list[int](), list[Claim](), None
        for part in parts:
            if not all(matters[member] for member in part.members):
                continue
            if len(part.members) > 1:
                choice = part
                continue
            hints += part.hints
            if own := claims[part.members[0]]:
                hints.append(lemma[part.members[0]])
                known.append(own)
        if choice is None:
            hints.append(join(claim, tuple(known)))
        else:
            for member in choice.members:
                own = claims[member]
                hints += join(claim, (*known, own) if own else tuple(known)), lemma.get(member, 0)
            hints += choice.hints
        clause = [*(-literal for literal in premise), predicate.variable(claim)]
        lemma[number] = derivation.rup(clause, filter(None, dict.fromkeys(hints)))
    return lemma


def post_order(roots: Iterable[Item], children: Callable[[Item], Iterable[Item]]) -> Iterator[Item]:
    """Each item that the roots reach, once and after its children. It does not recurse."""
    seen: set[Item] = set()
    stack: list[tuple[Item | None, Iterator[Item]]] = [(None, iter(roots))]
    while stack:
        for child in stack[-1][1]:
            if child not in seen:
                seen.add(child)
                stack.append((child, iter(children(child))))
                break
        else:
            if (item := stack.pop()[0]) is not None:
                yield item
