"""The graph of each row, with the variables and constraints that its local numbers stand for."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.compile import Copies
from pbenc.proofs.automata import (
    Allowance,
    Automaton,
    CircuitAutomaton,
    Position,
    SumAutomaton,
)
from pbenc.proofs.cells import Cell, copies_of
from pbenc.proofs.circuit import Circuit
from pbenc.proofs.graph import Graph
from pbenc.proofs.instance import Instance
from pbenc.proofs.lemmas import Lemma
from pbenc.proofs.product import Product
from pbenc.proofs.writer import Derivation, Proof, Term
from pbenc.runtime.result import Deadline

# The products of all the rows together may have this many states and transitions.
MOST_TRANSITIONS = 2_000_000
# Under a time limit, they may have only as many as can be written by then.
TRANSITIONS_PER_SECOND = 50_000


class Scope(NamedTuple):
    """One copy of a circuit, on these cells."""

    circuit: Circuit
    cells: list[Cell]
    variables: Ints
    clauses: range


class Row(NamedTuple):
    """`graph.cells` stand for `cells`. `scopes` has the row's Grammar and Regular constraints."""

    graph: Graph
    cells: list[Cell]
    variables: Ints
    constraints: Ints | range
    scopes: list[Scope]

    def local(self, weight: dict[int, int]) -> dict[int, int]:
        """Renumber the weights of the row's symbols, and drop the others and those of 0."""
        return local_weights(self.graph.cells, self.cells, weight)


class RowConstraints(NamedTuple):
    """The cells of a row in order, and the constraints that its words are to satisfy."""

    cells: list[Cell]
    scopes: list[Scope]
    resources: list[Lemma]

    def one_of_them(self) -> Row:
        """A relaxation that needs no product: the constraint with the most cells and clauses."""
        widest = max(self.scopes, key=lambda scope: (len(scope.cells), len(scope.clauses)))
        return Row(
            widest.circuit.graph, widest.cells, widest.variables, widest.clauses, self.scopes
        )


def local_weights(
    local: list[list[int]], cells: list[Cell], weight: dict[int, int]
) -> dict[int, int]:
    pairs = (zip(own, cell.literals, strict=True) for own, cell in zip(local, cells, strict=True))
    return {own: weight[literal] for pair in pairs for own, literal in pair if weight.get(literal)}


def scopes_of(
    instance: Instance, layout: list[Copies], cell_of: dict[int, Cell]
) -> Iterator[Scope]:
    for copies in layout:
        template, circuit = copies.template, None
        for variables, ids in copies_of(instance, copies) if template.inputs else ():
            inputs = variables[: template.inputs].tolist()
            cells = list(dict.fromkeys(map(cell_of.__getitem__, inputs)))
            read = set(inputs)
            unread = [each for cell in cells for each in cell.literals if each not in read]
            variables = np.append(variables, unread).astype(np.int64)
            if circuit is None:
                local = dict(zip(variables.tolist(), range(1, len(variables) + 1), strict=True))
                circuit = Circuit(template, [[local[n] for n in cell.literals] for cell in cells])
            yield Scope(circuit, cells, variables, ids)


def with_products(proof: Proof, rows: Sequence[RowConstraints], deadline: Deadline) -> list[Row]:
    """Give each row the graph of all its constraints. Write nothing if that is `TooLarge`."""
    most = min(MOST_TRANSITIONS, TRANSITIONS_PER_SECOND * deadline.remaining)
    allowance, known = Allowance(int(most)), dict[Hashable, tuple[_Shared, int]]()
    pending: list[Callable[[], Row]] = []
    for row in rows:
        if (
            len(row.scopes) == 1
            and not row.resources
            and len(row.scopes[0].cells) == len(row.cells)
        ):
            pending.append(row.one_of_them)
            continue
        shape, left = _Shape.of(row), allowance.left
        if shape in known:
            allowance.spend(known[shape][1])
        else:
            known[shape] = _shared_product(shape, allowance), left - allowance.left
        pending.append(partial(_stamp, proof, row, known[shape][0]))
    return [build() for build in pending]


class _Shape(NamedTuple):
    """A row's constraints in local numbers, where its symbols come first. Equal rows share it."""

    sizes: tuple[int, ...]
    circuits: tuple[tuple[Circuit, tuple[int, ...]], ...]
    resources: tuple[tuple[tuple[Term, ...], int], ...]

    @staticmethod
    def of(row: RowConstraints) -> "_Shape":
        literals = (literal for cell in row.cells for literal in cell.literals)
        local = {literal: number for number, literal in enumerate(literals, 1)}
        place = {cell: position for position, cell in enumerate(row.cells)}
        sums = (resource.inequality for resource in row.resources)
        return _Shape(
            tuple(len(cell.literals) for cell in row.cells),
            tuple((s.circuit, tuple(place[cell] for cell in s.cells)) for s in row.scopes),
            tuple(
                (
                    tuple(zip(weights.tolist(), map(local.__getitem__, own.tolist()), strict=True)),
                    bound,
                )
                for own, weights, bound in sums
            ),
        )


# Writes a product when it is first called.
_Shared = Callable[[], tuple[Derivation, Graph]]


def _shared_product(shape: _Shape, allowance: Allowance) -> _Shared:
    """The given variables and constraints are in the order in which `_stamp` lists them."""
    length, top = len(shape.sizes), 0
    row = []
    for position, size in enumerate(shape.sizes):
        literals = list(range(top + 1, (top := top + size) + 1))
        row.append(Position(literals, position + 1, length + position + 1))
    step = 1 if all(circuit.has_prefixes for circuit, _ in shape.circuits) else -1
    order, automata, last = list(range(length))[::step], list[Automaton](), 2 * length
    for circuit, places in shape.circuits:
        rename, offset = range(top, top + circuit.variables + 1), last
        automata.append(CircuitAutomaton(row, order, circuit, places, rename, offset, allowance))
        top, last = top + circuit.variables, last + circuit.constraints
    for terms, bound in shape.resources:
        automata.append(SumAutomaton(row, order, terms, bound, last := last + 1, allowance))
    product = Product(row, order, automata, allowance)

    @cache
    def written() -> tuple[Derivation, Graph]:
        derivation = Derivation(top, last)
        return derivation, product.write(derivation)

    return written


def _stamp(proof: Proof, row: RowConstraints, shared: _Shared) -> Row:
    derivation, graph = shared()
    variables: list[Any] = [
        *(cell.literals for cell in row.cells),
        *(s.variables for s in row.scopes),
    ]
    constraints: list[Sequence[int]] = [
        [cell.at_least_one.id for cell in row.cells],
        [cell.at_most_one.id for cell in row.cells],
        *(scope.clauses for scope in row.scopes),
        [resource.id for resource in row.resources],
    ]
    given = (np.concatenate(each).astype(np.int64) for each in (variables, constraints))
    return Row(graph, row.cells, *proof.stamp(derivation, *given), row.scopes)
