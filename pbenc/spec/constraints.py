"""Grammar and Regular constraints on one sequence."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TypeAlias

from encoders.arrays import Bools
from encoders.grammar import encode_grammar
from encoders.regular import encode_regular
from encoders.template import Template
from pbenc.automata.automaton import Automaton
from pbenc.automata.layered import LayeredAutomaton
from pbenc.domains import Alphabet, Domains, alphabet, named_in
from pbenc.errors import InputError
from pbenc.grammar.graph import AndOrGraph
from pbenc.grammar.rules import Grammar
from pbenc.naming import Names, fitted, held_in, note_mismatch, respell, spelling
from pbenc.spec.language import Encoding, Graph, Language, choose_form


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
        note_slips(self, domains)
        return self.unfold_quietly(length, domains, with_costs=True)

    def unfold_quietly(
        self, length: int, domains: Domains | None = None, with_costs: bool = False
    ) -> LayeredAutomaton:
        language = self.language
        if isinstance(language, str):
            offered = named_in(domains)
            spelt = set(map(spelling, offered))
            named = [name for name in self.symbols if name not in spelt]
            language = Automaton.from_regex(language, alphabet(offered, named))
        if isinstance(language, Automaton):
            return language.unfold_quietly(length, domains, with_costs)
        if language.length != length:
            raise InputError(f"the automaton reads {language.length} cells, not {length}")
        language = language if with_costs else language.without_costs()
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


def note_slips(constraint: SequenceConstraint, domains: Domains | None) -> None:
    held = held_in(domains)
    note_mismatch(symbols_among(constraint, held), held)


def reformulate(
    constraint: SequenceConstraint | Language,
    length: int,
    domains: Domains,
    encoding: Encoding | None,
) -> Graph:
    """The graph to encode: simplified by the domains first, and only then minimised."""
    if isinstance(constraint, Language):
        return constraint.form(encoding)
    graph = constraint.unfold_quietly(length, domains)
    is_given = isinstance(constraint, Regular) and isinstance(constraint.language, LayeredAutomaton)
    # Someone who unfolded the automaton has already chosen its form.
    return graph if is_given and encoding is None else choose_form(graph, encoding)


def encode(graph: Graph, allowed: Bools, is_strong: bool) -> Template:
    if isinstance(graph, AndOrGraph):
        return encode_grammar(graph, allowed, is_strong)
    return encode_regular(graph, allowed, is_strong)
