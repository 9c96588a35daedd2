"""One constraint's graph, as clauses or as gates over tests of its positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pbenc.arrays import Bools, offsets_from_sizes
from pbenc.cnf.blocks import Clauses, join
from pbenc.cnf.registry import SequenceEncoder
from pbenc.cnf.template import input_index
from pbenc.compiler.constraints import (
    as_constraint,
    encode,
    note_unknown_symbols,
    reformulate,
)
from pbenc.compiler.costs import has_costs
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.language import Encoding, Graph
from pbenc.errors import choice, note
from pbenc.languages.domains import Alphabet, Symbol, domain_mask, named_in
from pbenc.languages.grammar.union import as_and_or_graph


@dataclass(frozen=True, eq=False)
class Reformulation:
    """Each true entry of `allowed[position, symbol]` is an input, and they count from 1 by rows.

    The caller must see to it that no two inputs of one position are true.
    """

    graph: Graph
    allowed: Bools

    @staticmethod
    def of(
        given: object, domains: Sequence[Alphabet], cyclic: bool, encoding: str | None
    ) -> "Reformulation":
        constraint = as_constraint(given, cyclic, named_in(domains))
        note_unknown_symbols(constraint, domains)
        if has_costs(constraint):
            note("the constraint's costs are left out; to use those, see Model.cost")
        form = None if encoding is None else choice(Encoding, encoding)
        graph = reformulate(constraint, len(domains), domains, form)
        return Reformulation(graph, domain_mask(graph.symbols, len(domains), domains))

    @property
    def inputs(self) -> list[tuple[int, Symbol]]:
        """The position and the symbol of each."""
        return [(at, self.graph.symbols[n]) for at, n in np.argwhere(self.allowed).tolist()]

    @property
    def constant(self) -> bool | None:
        """The constraint's truth, if it has no word or no position."""
        return None if self.graph.length and not self.graph.is_empty else not self.graph.is_empty

    @cached_property
    def clauses(self) -> tuple[Clauses, int]:
        """The strong encoding, and its number of auxiliary variables, which follow the inputs."""
        template = encode(
            self.graph, self.allowed, True, Formulation.TIGHT.encoder(SequenceEncoder)
        )
        offsets = offsets_from_sizes(self.allowed.sum(axis=1))
        some_symbol = Clauses(offsets, np.arange(1, template.inputs + 1, dtype=np.int32))
        return join(some_symbol, template.clauses), template.auxiliaries

    @cached_property
    def gates(self) -> list[tuple[list[int], list[tuple[int, int]]]]:
        """A circuit that is true exactly on the words, and so can be negated. Gate 0 is its output.

        A gate is true if one of its inputs is, or if both gates of one of its pairs are. Those are
        later gates. The constraint must have no `constant`.
        """
        graph = as_and_or_graph(self.graph)
        leaves = (
            1 + input_index(self.allowed)[graph.start[graph.leaf_head], graph.leaf_symbol]
        ).tolist()
        pairs = list(zip(graph.left.tolist(), graph.right.tolist(), strict=True))
        ranges = zip(
            pairwise(graph.leaf_offsets.tolist()), pairwise(graph.and_offsets.tolist()), strict=True
        )
        return [(leaves[slice(*own)], pairs[slice(*below)]) for own, below in ranges]
