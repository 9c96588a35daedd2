"""Grammar and Regular constraints on one sequence: their form, their clauses, their pruning."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from encoders.arrays import Bools
from encoders.counters import exactly_one
from encoders.grammar import encode_grammar
from encoders.regular import encode_regular
from encoders.rows import clause_table
from encoders.template import Template
from pbenc.automata.automaton import Automaton
from pbenc.automata.layered import LayeredAutomaton
from pbenc.domains import Alphabet, Domains, Symbol, alphabet, domain_mask, domain_sets, named_in
from pbenc.errors import InputError, LimitError, choice
from pbenc.grammar.graph import AndOrGraph
from pbenc.grammar.rules import Grammar
from pbenc.limiting import current_limits, limits
from pbenc.naming import Names, fitted, held_in, note_mismatch, respell, spelling
from pbenc.spec.formula import Formula

Graph: TypeAlias = AndOrGraph | LayeredAutomaton

# With no encoding named, the NFA is tried only if it takes no more than seconds to build, and is
# kept only if reducing it leaves it comparable to the AND/OR graph.
PRACTICAL_STACKS = 1_500_000
PRACTICAL_GROWTH = 10
ALWAYS_PRACTICAL = 10_000


class Encoding(StrEnum):
    NFA = "nfa"
    DFA = "dfa"
    GRAMMAR = "grammar"


class Strength(StrEnum):
    STRONG = "strong"
    WEAK = "weak"


@dataclass(frozen=True, eq=False)
class Regular:
    """The word is accepted by an automaton, or matches a regex over the cells' symbols."""

    language: Automaton | LayeredAutomaton | str

    def __post_init__(self) -> None:
        if not isinstance(self.language, Automaton | LayeredAutomaton | str):
            raise InputError(f"Regular takes an automaton or a regex, not {self.language!r}")

    @cached_property
    def symbols(self) -> Alphabet:
        """The symbols that the automaton reads, or the names in the regex."""
        language = self.language
        if isinstance(language, str):
            return Names(Automaton.from_regex(language).symbols)
        return language.symbols

    def unfold(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        _note_slips(self, domains)
        return self.unfold_quietly(length, domains)

    def unfold_quietly(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        language = self.language
        if isinstance(language, str):
            offered = named_in(domains)
            spelt = set(map(spelling, offered))
            named = [name for name in self.symbols if name not in spelt]
            language = Automaton.from_regex(language, alphabet(offered, named))
        if isinstance(language, Automaton):
            return language.unfold_quietly(length, domains)
        if language.length != length:
            raise InputError(f"the automaton reads {language.length} cells, not {length}")
        return language if domains is None else language.simplify(domains)


SequenceConstraint: TypeAlias = Grammar | Regular


def as_constraint(item: object) -> SequenceConstraint:
    if isinstance(item, Automaton | LayeredAutomaton):
        return Regular(item)
    if not isinstance(item, Grammar | Regular):
        raise InputError(f"expected a Grammar or a Regular constraint, not {item!r}")
    return item


def symbols_among(constraint: SequenceConstraint, held: Alphabet) -> Alphabet:
    """The constraint's symbols, with each name as the symbol of the cells that it stands for."""
    if isinstance(constraint, Grammar):
        return respell(constraint.names, held)
    return fitted(constraint.symbols, held)


def _note_slips(constraint: SequenceConstraint, domains: Domains | None) -> None:
    held = held_in(domains)
    note_mismatch(symbols_among(constraint, held), held)


def reformulate(
    constraint: SequenceConstraint, length: int, domains: Domains, encoding: Encoding | None
) -> Graph:
    """The graph to encode: simplified by the domains first, and only then minimised."""
    graph = constraint.unfold_quietly(length, domains)
    is_given = isinstance(constraint, Regular) and isinstance(constraint.language, LayeredAutomaton)
    # Someone who unfolded the automaton has already chosen its form.
    return graph if is_given and encoding is None else choose_form(graph, encoding)


def choose_form(graph: Graph, encoding: Encoding | None) -> Graph:
    if isinstance(graph, AndOrGraph):
        if encoding is None:
            return practical_nfa(graph) or graph
        if encoding == Encoding.GRAMMAR:
            return graph
        graph = graph.to_nfa()
    elif encoding == Encoding.GRAMMAR:
        raise InputError("a Regular constraint has no grammar encoding; choose nfa or dfa")
    return graph.minimize() if encoding == Encoding.DFA else graph.reduce()


def practical_nfa(graph: AndOrGraph) -> LayeredAutomaton | None:
    """The reduced NFA, or None where the AND/OR graph is the better form."""
    stacks = min(PRACTICAL_STACKS, current_limits()["stacks"])
    with suppress(LimitError), limits(stacks=stacks):
        nfa = graph.to_nfa().reduce()
        if nfa.size[1] <= max(PRACTICAL_GROWTH * graph.size[1], ALWAYS_PRACTICAL):
            return nfa
    return None


def encode(graph: Graph, allowed: Bools, is_strong: bool) -> Template:
    if isinstance(graph, AndOrGraph):
        return encode_grammar(graph, allowed, is_strong)
    return encode_regular(graph, allowed, is_strong)


def propagate(constraint: SequenceConstraint, domains: Domains) -> list[set[Symbol]]:
    """The symbols at each position that some accepted word has there; all empty if none does."""
    graph = as_constraint(constraint).unfold(len(domains), domains)
    return domain_sets(graph.symbols, graph.support())


def to_clauses(
    constraint: SequenceConstraint,
    literals: Sequence[Mapping[Symbol, int]],
    pool: Any,
    *,
    encoding: str | None = None,
    strength: str = "strong",
) -> list[list[int]]:
    """Clauses that make exactly one literal true at each position, spelling an accepted word.

    `literals[position][symbol]` are the caller's own. New variables come from `pool`, a PySAT
    `IDPool`, and none of them is one of `literals`, even if the pool did not hand those out.
    """
    given = [literal for position in literals for literal in position.values()]
    for literal in given:
        if not isinstance(literal, Integral) or not 0 < abs(int(literal)) < 2**31:
            raise InputError(f"{literal!r} is not a DIMACS literal")
    domains = [list(position) for position in literals]
    form = None if encoding is None else choice(Encoding, encoding)
    constraint = as_constraint(constraint)
    _note_slips(constraint, domains)
    graph = reformulate(constraint, len(domains), domains, form)
    allowed = domain_mask(graph.symbols, len(domains), domains)
    inputs = [literals[at][graph.symbols[symbol]] for at, symbol in np.argwhere(allowed).tolist()]

    top = max((abs(int(literal)) for literal in given), default=0)
    formula = Formula(top)
    is_strong = choice(Strength, strength) == Strength.STRONG
    formula.stamp(encode(graph, allowed, is_strong), np.array([inputs], np.int64))
    for position in literals:
        formula.stamp(exactly_one(len(position)), np.array([list(position.values())], np.int64))
        foreign = [-literal for symbol, literal in position.items() if symbol not in graph.symbols]
        formula.add(clause_table(foreign))

    pool.occupy(pool.top + 1, top)
    fresh = [pool.id() for _ in range(formula.variables - top)]
    number = dict(enumerate(fresh, top + 1))
    number |= {-old: -new for old, new in number.items()}
    return [[number.get(old, old) for old in clause] for clause in formula.clauses()]
