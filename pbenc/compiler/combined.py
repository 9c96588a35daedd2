"""Constraints joined by `~`, `&` or `|`, as one graph."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from pbenc.compiler.language import Graph, as_automaton, complement, numbered
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import Alphabet, Domains, alphabet, domain_lists, domain_mask, named_in
from pbenc.languages.grammar.union import as_and_or_graph, union_of_automata, union_of_graphs
from pbenc.languages.operators import Operator, written


@dataclass(frozen=True, eq=False, repr=False)
class Combined:
    """A `Combination` whose `parts` have been read against the cells, and name these `symbols`."""

    operator: Operator
    parts: tuple[Any, ...]
    symbols: Alphabet

    def __repr__(self) -> str:
        return written(self.operator, self.parts)

    def unfold_quietly(self, length: int, domains: Domains | None = None) -> Graph:
        """A negation needs a DFA, and a conjunction NFAs. A disjunction takes any graph."""
        symbols = named_in(domains)
        if domains is None or any(domain is None for domain in domains):
            symbols = alphabet(symbols, self.symbols)
        allowed = domain_mask(symbols, length, domains)
        listed = domain_lists(symbols, allowed)
        graphs = [numbered(part.unfold_quietly(length, listed), symbols) for part in self.parts]
        if self.operator == Operator.NOT:
            graph: Graph = complement(graphs[0], allowed)
        elif self.operator == Operator.AND:
            graph = reduce(lambda a, b: (a & b).reduce(), map(as_automaton, graphs))
        else:
            graph = _union([each for each in graphs if not each.is_empty] or graphs[:1])
        return replace(graph, symbols=symbols)


def _union(graphs: list[Graph]) -> Graph:
    if len(graphs) == 1 or not graphs[0].length:
        return graphs[0]
    automata = [graph for graph in graphs if isinstance(graph, LayeredAutomaton)]
    if len(automata) == len(graphs):
        return union_of_automata(automata)
    return union_of_graphs(list(map(as_and_or_graph, graphs)))
