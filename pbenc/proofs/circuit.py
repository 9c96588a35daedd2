"""The clauses of a Grammar or Regular constraint, read back as a graph.

Every built-in encoder has clauses of the form "this gate implies one of these members", from the
root down to the symbols. Each such clause is a group of its gate. The strong encodings also have
"this gate implies one of its parents", which bounds the rest of the word, outside the gate.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import and_, or_
from typing import NamedTuple, TypeAlias

from pbenc.cnf.template import Template
from pbenc.proofs.graph import Graph, Node, Part, post_order
from pbenc.proofs.lemmas import Unsupported

ROOT = 0
# A gate, and the span of which its node speaks.
Key: TypeAlias = tuple[int, int]


class Group(NamedTuple):
    """The ID of a clause, and its positive literals."""

    clause: int
    members: list[int]


class Circuit:
    """`cells` has the literals of each position, in the template's numbering.

    A symbol that the constraint never reads has a number after the template's own.
    """

    def __init__(self, template: Template, cells: list[list[int]]) -> None:
        if not template.top_down:
            raise Unsupported("the encoder of sequences is not pbenc's own")
        self.cells, self.constraints = cells, len(template.clauses)
        self.variables = max(template.inputs + template.auxiliaries, *map(max, cells))
        self.position = {literal: p for p, cell in enumerate(cells) for literal in cell}
        self._template, self._clauses = template, list(template.clauses)
        self.groups: dict[int, list[Group]] = defaultdict(list)
        for numbers in template.top_down:
            for number in numbers:
                gate, group = self._read(number)
                self.groups[gate].append(group)
        # The gates and symbols, each after its members.
        self.order = list(post_order([ROOT], self._members))
        # The positions that a gate or a group determines, whichever members hold.
        self.span: dict[int, int] = {}
        self._span_of_group: dict[int, int] = {}
        for gate in self.order:
            for clause, members in self.groups[gate]:
                self._span_of_group[clause] = reduce(and_, map(self.span.__getitem__, members))
            own = 1 << self.position[gate] if gate in self.position else 0
            spans = (self._span_of_group[clause] for clause, _ in self.groups[gate])
            self.span[gate] = reduce(or_, spans, own)
            self.groups[gate].sort(key=lambda group: -self._span_of_group[group.clause].bit_count())

    @cached_property
    def has_prefixes(self) -> bool:
        """Whether the gates speak of the beginnings of words, rather than of their ends."""
        last = len(self.cells) - 1
        spans = [span for gate, span in self.span.items() if gate not in self.position]
        return sum(span & 1 for span in spans) >= sum(span >> last for span in spans)

    @cached_property
    def graph(self) -> Graph:
        return self._graph([ROOT])[0]

    @cached_property
    def through_gates(self) -> tuple[Graph, dict[int, int]]:
        """A graph that has, for each gate, a node for the whole words in which the gate holds."""
        return self._graph([gate for gate in self.order[:-1] if gate not in self.position])

    def _read(self, number: int) -> tuple[int, Group]:
        clause = self._clauses[number]
        return max(-min(clause), ROOT), Group(number + 1, [each for each in clause if each > 0])

    def _members(self, gate: int) -> Iterator[int]:
        return (member for group in self.groups[gate] for member in group.members)

    @cached_property
    def _parents(self) -> dict[int, Group]:
        """For each gate that has one, the clause by which it implies one of its parents."""
        edges = {(gate, member) for gate in self.order for member in self._members(gate)}
        found = {member: Group(0, [ROOT]) for member in self._members(ROOT)}
        for number, clause in enumerate(self._clauses):
            gate, group = self._read(number)
            is_implication = len(group.members) == len(clause) - 1 > 0
            if is_implication and all((parent, gate) in edges for parent in group.members):
                found[gate] = group
        return found

    def _graph(self, gates: Sequence[int]) -> tuple[Graph, dict[int, int]]:
        parts_of: dict[Key, list[tuple[int, list[Key]]]] = {}

        def children(key: Key) -> list[Key]:
            parts_of[key] = self._parts(*key)
            return [member for _, members in parts_of[key] for member in members]

        whole, nodes, number = self.span[ROOT], list[Node](), dict[Key, int]()
        for key in post_order([(gate, whole) for gate in gates], children):
            gate, span = key
            parts = tuple(
                Part((clause,) * bool(clause), tuple(map(number.__getitem__, members)))
                for clause, members in parts_of.pop(key)
            )
            number[key] = len(nodes)
            nodes.append(Node((gate,) * bool(gate), span, parts, gate * (gate in self.position)))
        graph = Graph(nodes, self.cells, self.variables, self.constraints)
        return graph, {gate: number[gate, whole] for gate in gates}

    def _parts(self, gate: int, span: int) -> list[tuple[int, list[Key]]]:
        """Divide the span among the gate's clauses. A part with no clause is the gate itself.

        Groups may overlap, and then the largest has the positions.
        """
        inside = span & self.span[gate]
        if inside != span:
            parts = [(0, [(gate, inside)])] if inside else []
            if group := self._parents.get(gate):
                parts.append((group.clause, [(each, span & ~inside) for each in group.members]))
            return parts
        parts, choice = [], list[tuple[int, list[Key]]]()
        for clause, members in self.groups[gate]:
            if own := span & self._span_of_group[clause]:
                span &= ~own
                part = clause, [(member, own) for member in members]
                if not choice:
                    choice = [part] if len(members) > 1 else []
                    parts += [] if choice else [part]
                else:
                    parts.append(part if len(members) == 1 else (0, [(gate, own)]))
        return parts[::-1] + choice
