"""Build each row's language: the intersection of its constraints, resources and domains.

The graphs here use the indices of the model's symbols in place of the symbols, so that they can
always be pickled for another process. A resource is "nearby" if it spans at most `NEARBY`
positions.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, offsets_from_sizes, owners
from pbenc.compiler.constraints import identity
from pbenc.compiler.language import (
    Graph,
    Language,
    check_regular,
    narrowed,
    numbered,
    practical_nfa,
)
from pbenc.compiler.model import ScopedConstraint, Spec
from pbenc.decomposition.detect.rows import NoDecomposition, Row
from pbenc.decomposition.problem import RowLanguage
from pbenc.decomposition.resources import Resource, within_resources
from pbenc.decomposition.tuning import LARGEST_PRODUCTS, LARGEST_ROW, LARGEST_ROWS, NEARBY
from pbenc.errors import LimitError
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.layers import Layer
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.size_limits import current_limits, limits


class Built(NamedTuple):
    """A row's language, and the row's resources that the language does not enforce."""

    language: RowLanguage
    resources: list[Resource]


def graph_of(scoped: ScopedConstraint, spec: Spec, allowed: Bools) -> Graph:
    """Unfold a constraint within the domains `allowed` of the cells in its scope."""
    graph = scoped.graph(spec.symbols, allowed)
    if not isinstance(scoped.constraint, Language):
        check_regular(graph, scoped.encoding)
    graph = numbered(graph, spec.symbols)
    return graph.reduce() if isinstance(graph, LayeredAutomaton) else graph


def automaton_of(scoped: ScopedConstraint, spec: Spec) -> LayeredAutomaton:
    """A constraint's words within the domains, as an automaton that can be intersected."""
    allowed = spec.allowed[scoped.cells]
    graph = narrowed(numbered(scoped.graph(spec.symbols, allowed), spec.symbols), allowed)
    return _as_nfa(graph)


def _as_nfa(graph: Graph) -> LayeredAutomaton:
    if (automaton := practical_nfa(graph) if isinstance(graph, AndOrGraph) else graph) is None:
        raise NoDecomposition("a row has several constraints, and a grammar's NFA is too large")
    return automaton


def row_languages(
    spec: Spec, rows: Sequence[Row], resources: Sequence[list[Resource]]
) -> list[Built]:
    """Build the language of each row.

    Rows with the same constraints share one intersection, which is then restricted to each row's
    domains. That intersection includes the nearby resources. The other resources are multiplied in
    only if all the products together are small, because a single row with explicit resources
    already requires the search that handles them.
    """
    builder, similar = _Builder(spec), dict[object, list[int]]()
    for number, (row, own) in enumerate(zip(rows, resources, strict=True)):
        pairs = zip(row.scoped_constraints, row.places, strict=True)
        scoped_constraints = frozenset(
            (identity(scoped.constraint), at.tobytes()) for scoped, at in pairs
        )
        nearby = frozenset(resource.key for resource in own if len(resource.span) <= NEARBY)
        similar.setdefault((len(row.cells), scoped_constraints, nearby), []).append(number)
    built: dict[int, Built] = {}
    for group in similar.values():
        found = builder.of_similar_rows([rows[n] for n in group], [resources[n] for n in group])
        built |= zip(group, found, strict=True)
    return builder.with_products([built[number] for number in range(len(rows))])


class _Builder:
    """Builds each distinct language once, within a limit on their total size."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._transitions_left = spec, LARGEST_ROWS
        self._numbers = tuple(range(len(spec.symbols)))

    def of_similar_rows(self, rows: list[Row], resources: list[list[Resource]]) -> list[Built]:
        """Build the languages of rows that have the same constraints and nearby resources."""
        domains = [self._spec.allowed[row.cells] for row in rows]
        domains = [_prune_domains(*pair) for pair in zip(domains, resources, strict=True)]
        nearby = [resource for resource in resources[0] if len(resource.span) <= NEARBY]
        widest = np.logical_or.reduce(domains)
        shared = None
        if any((allowed != widest).any() for allowed in domains):
            with suppress(LimitError, NoDecomposition):
                shared = self._intersection(rows[0], widest, nearby)
        known: dict[bytes, tuple[RowLanguage, bool]] = {}
        found = []
        for row, allowed, own in zip(rows, domains, resources, strict=True):
            if (key := allowed.tobytes()) not in known and shared is not None:
                known[key] = shared[0].within(allowed), shared[1]
            elif key not in known:
                known[key] = self._intersection(row, allowed, nearby)
            language, has_nearby = known[key]
            left = [resource for resource in own if len(resource.span) > NEARBY or not has_nearby]
            if left and not language.graph.is_empty:
                support = language.graph.support()
                left = [resource for resource in left if not resource.steps(support).is_redundant]
            found.append(Built(language, left))
        return found

    def with_products(self, rows: list[Built]) -> list[Built]:
        """Multiply the remaining resources into the automata, if the predicted size is small."""
        keys = [(language, *(resource.key for resource in own)) for language, own in rows]
        distinct = {key: row for key, row in zip(keys, rows, strict=True) if row.resources}
        automata = {key: row.language.automaton for key, row in distinct.items()}
        sizes = [_predicted_size(automata[key], row.resources) for key, row in distinct.items()]
        if sum(sizes) > LARGEST_PRODUCTS:
            return rows
        products = {}
        for key, (_, resources) in distinct.items():
            if (automaton := automata[key]) is not None:
                with suppress(LimitError):
                    product = within_resources(automaton, resources)
                    products[key] = Built(RowLanguage(product, (automaton, resources)), [])
        return [products.get(key, row) for key, row in zip(keys, rows, strict=True)]

    def _intersection(
        self, row: Row, allowed: Bools, nearby: list[Resource]
    ) -> tuple[RowLanguage, bool]:
        """Return the language, and whether it enforces the `nearby` resources."""
        if not allowed.any(axis=1).all():
            return RowLanguage(LayeredAutomaton.trivial(self._numbers, len(allowed))), True
        language = self._of_constraints(row, allowed)
        if nearby and not language.graph.is_empty and language.automaton is not None:
            with suppress(LimitError), self._limited():
                product = within_resources(language.automaton, nearby)
                return RowLanguage(product.reduce()), True
        return language, False

    def _of_constraints(self, row: Row, allowed: Bools) -> RowLanguage:
        if len(row.scoped_constraints) == 1 and len(row.places[0]) == len(row.cells):
            given = row.scoped_constraints[0].constraint
            alphabets = self._spec.symbols, self._numbers
            if isinstance(given, RowLanguage) and given.graph.symbols in alphabets:
                return given
            return RowLanguage(
                narrowed(graph_of(row.scoped_constraints[0], self._spec, allowed), allowed)
            )
        anything = [Layer(0 * own, own, 0 * own) for own in map(np.flatnonzero, allowed)]
        product = LayeredAutomaton.from_layers(self._numbers, anything)
        for scoped, places in zip(row.scoped_constraints, row.places, strict=True):
            if (graph := graph_of(scoped, self._spec, allowed[places])).is_empty:
                return RowLanguage(LayeredAutomaton.trivial(self._numbers, len(allowed)))
            automaton = _as_nfa(graph)
            with self._limited():
                product = (product & extended(automaton, places, allowed)).reduce()
        self._transitions_left -= product.size[1]
        return RowLanguage(product)

    def _limited(self) -> AbstractContextManager[None]:
        most = min(LARGEST_ROW, max(self._transitions_left, 0), current_limits()["transitions"])
        return limits(transitions=most)


def _prune_domains(allowed: Bools, resources: list[Resource]) -> Bools:
    """Remove each symbol that alone would exceed a resource, as under "at most 0 nights"."""
    for resource in resources if allowed.any(axis=1).all() else ():
        if len(resource.span) > NEARBY:
            table, _, high = resource.steps(allowed)
            allowed = allowed & (table <= high)
    return allowed


def extended(automaton: LayeredAutomaton, places: Ints, allowed: Bools) -> LayeredAutomaton:
    """Extend an automaton to a longer row, in which it reads only the positions `places`."""
    if len(places) == len(allowed):
        return automaton
    widths = np.diff(automaton.state_offsets)[places.searchsorted(np.arange(len(allowed) + 1))]
    layer = owners(first := offsets_from_sizes(widths))
    shift = (first[places] - automaton.state_offsets[:-2])[automaton.position]
    is_skipped = ~np.isin(np.arange(len(allowed)), places)
    stays, symbol = np.nonzero((allowed & is_skipped[:, None])[layer[:-1]])
    source = np.append(automaton.source + shift, stays)
    target = np.append(automaton.target + shift, stays + widths[layer[stays]])
    cost = None if automaton.cost is None else np.append(automaton.cost, 0 * stays)
    arcs = source, np.append(automaton.symbol, symbol), target, cost
    return LayeredAutomaton.from_trimmed(automaton.symbols, len(allowed), layer, *arcs)


def _predicted_size(automaton: LayeredAutomaton | None, resources: list[Resource]) -> float:
    """Estimate the transitions of the product with the resources.

    The estimate assumes that each state occurs with half of the feasible partial sums of each.
    """
    if automaton is None or automaton.is_empty:
        return 0
    size, support = np.diff(automaton.transition_offsets).astype(float), automaton.support()
    for resource in resources:
        least, most = resource.steps(support).band()
        size = np.minimum(size * np.maximum((most - least + 1)[:-1] / 2, 1), LARGEST_ROWS)
    return float(size.sum())
