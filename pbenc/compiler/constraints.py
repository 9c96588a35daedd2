"""Constraints on one sequence: Grammar, Regular, Forbid and Table, on a ring or combined."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np

from pbenc.arguments import checked, shown
from pbenc.arrays import Bools
from pbenc.cnf.registry import SequenceEncoder
from pbenc.cnf.template import Template
from pbenc.compiler.combined import Combined
from pbenc.compiler.language import Encoding, Graph, Language, choose_form, narrowed
from pbenc.compiler.table import Table
from pbenc.errors import InputError
from pbenc.languages.automata import algebra
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.automata.forbid import avoiding
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import Alphabet, Domains, Symbol, alphabet, domain_mask, named_in
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.rotations import rotations
from pbenc.languages.grammar.rules import Grammar
from pbenc.languages.names import (
    Names,
    fitted,
    held_in,
    misread_ranges,
    note_mismatch,
    respell,
    spelling,
)
from pbenc.languages.operators import Combination, OnWholeSequences


class Strength(StrEnum):
    STRONG = "strong"
    WEAK = "weak"


@dataclass(frozen=True, eq=False, repr=False)
class Regular(OnWholeSequences):
    """The word is accepted by an automaton, or matches a regex over the cells' symbols."""

    language: Automaton | LayeredAutomaton | str

    def __post_init__(self) -> None:
        if not isinstance(self.language, Automaton | LayeredAutomaton | str):
            raise InputError(f"Regular takes an automaton or a regex, not {self.language!r}")

    def __repr__(self) -> str:
        return f"Regular({self.language!r})"

    @cached_property
    def symbols(self) -> Alphabet:
        """The symbols that the automaton reads, or the names in the regex."""
        language = self.language
        if isinstance(language, str):
            return Names(_from_regex(language, None).symbols)
        return language.symbols

    @property
    def has_costs(self) -> bool:
        language = self.language
        return (
            _from_regex(language, None) if isinstance(language, str) else language
        ).cost is not None

    @checked("regular.unfold(2, [['a', 'b'], None])")
    def unfold(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        note_unknown_symbols(regular := self.among(named_in(domains)), domains)
        return regular.unfold_quietly(length, domains, with_costs=True)

    def among(self, held: Alphabet) -> "Regular":
        """Reread the constraint so that a held symbol's name, such as `1-3`, is not a range."""
        language = self.language
        read = _quoted(language, held) if isinstance(language, str) else language.among(held)
        return self if read is language else Regular(read)

    def automaton(self, domains: Domains | None) -> Automaton | None:
        """Return the automaton for words of any length, or None if it was given unfolded."""
        language = self._over(domains)
        return language if isinstance(language, Automaton) else None

    def _over(self, domains: Domains | None) -> Automaton | LayeredAutomaton:
        if isinstance(self.language, str):
            return _from_regex(self.language, _regex_alphabet(self.symbols, domains))
        return self.language

    def unfold_quietly(
        self, length: int, domains: Domains | None = None, with_costs: bool = False
    ) -> LayeredAutomaton:
        if isinstance(language := self._over(domains), Automaton):
            return language.unfold_quietly(length, domains, with_costs)
        if language.length != length:
            raise InputError(f"the automaton reads {language.length} cells, not {length}")
        language = language if with_costs else language.without_costs()
        return language if domains is None else language.simplify(domains)


@dataclass(frozen=True, eq=False, repr=False)
class Forbid(OnWholeSequences):
    """No window of the word matches a regex, or is accepted by an automaton."""

    pattern: Automaton | str

    def __post_init__(self) -> None:
        if not isinstance(self.pattern, Automaton | str):
            raise InputError(f"Forbid takes a regex or an Automaton, not {self.pattern!r}")
        if self._automaton.accepts([]):
            cause = "matches the empty window, which every word has"
            raise InputError(f"the pattern {self.pattern!r} {cause}")

    def __repr__(self) -> str:
        return f"Forbid({self.pattern!r})"

    def longest_match(self, domains: Domains) -> int | None:
        """Return the length of the longest match, or None if matches can be of any length."""
        automaton, _ = self._over(domains)
        arcs = automaton.is_start[automaton.source]
        for length in range(automaton.size[0] + 1):
            if not arcs.any():
                return length
            arcs = np.isin(automaton.source, automaton.target[arcs])
        return None

    @property
    def _automaton(self) -> Automaton:
        return _from_regex(self.pattern, None) if isinstance(self.pattern, str) else self.pattern

    @property
    def symbols(self) -> Alphabet:
        """The symbols in the pattern. It leaves any other free."""
        symbols = self._automaton.symbols
        return Names(symbols) if isinstance(self.pattern, str) else symbols

    @checked("forbid.unfold(2, [['a', 'b'], None])")
    def unfold(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        note_unknown_symbols(forbid := self.among(named_in(domains)), domains)
        return forbid.unfold_quietly(length, domains)

    def among(self, held: Alphabet) -> "Forbid":
        """Reread the constraint so that a held symbol's name, such as `1-3`, is not a range."""
        pattern = self.pattern
        read = _quoted(pattern, held) if isinstance(pattern, str) else pattern.among(held)
        return self if read is pattern else Forbid(read)

    def unfold_quietly(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        return self.automaton(domains).unfold_quietly(length, domains)

    def automaton(self, domains: Domains | None, is_cyclic: bool = False) -> Automaton:
        """The automaton of the words that keep to this constraint."""
        return _avoiding(*self._over(domains), is_cyclic)

    def _over(self, domains: Domains | None) -> tuple[Automaton, Alphabet]:
        """The pattern, and all the symbols of the word. What `.` matches depends on them."""
        if isinstance(self.pattern, str):
            symbols = _regex_alphabet(self.symbols, domains)
            return _from_regex(self.pattern, symbols), symbols
        offered = named_in(domains)
        return self.pattern, alphabet(offered, fitted(self.symbols, offered))


@dataclass(frozen=True, repr=False)
class Cyclic:
    """Some rotation of the word keeps to the constraint; under Forbid, its endless repetition."""

    constraint: Grammar | Regular | Forbid

    def __repr__(self) -> str:
        return f"cyclic {self.constraint!r}"

    def unfold_quietly(
        self, length: int, domains: Domains | None = None, with_costs: bool = False
    ) -> Graph:
        inner = self.constraint
        if isinstance(inner, Forbid):
            return inner.automaton(domains, is_cyclic=True).unfold_quietly(length, domains)
        if isinstance(inner, Grammar):
            anywhere = [named_in(domains)] * length if held_in(domains) else None
            graph = rotations(inner.unfold_quietly(length, anywhere, with_costs))
            return narrowed(graph, domain_mask(graph.symbols, length, domains))
        language = inner.automaton(domains) or Automaton.from_layered(
            inner.unfold_quietly(length, None, with_costs)
        )
        rotated = Automaton.from_numbers(algebra.rotations(language))
        return rotated.unfold_quietly(length, domains, with_costs)


SequenceConstraint: TypeAlias = Grammar | Regular | Forbid | Table | Cyclic | Combined

# Rows often have the same text and symbols, though each has a constraint object of its own.
_avoiding = lru_cache(256)(avoiding)


def _from_regex(regex: str, symbols: Alphabet | None) -> Automaton:
    # 1 and True are equal, but are not spelt alike.
    return _remembered(regex, symbols, tuple(map(spelling, symbols or ())))


@lru_cache(256)
def _remembered(regex: str, symbols: Alphabet | None, _: tuple[str, ...]) -> Automaton:
    return Automaton.from_regex(regex, symbols)


def _quoted(regex: str, held: Alphabet) -> str:
    from pbenc.languages.syntax.parser import quote_members

    names = misread_ranges(_from_regex(regex, None).symbols, held)
    return quote_members(regex, "regex", names) if names else regex


def _regex_alphabet(names: Alphabet, domains: Domains | None) -> Alphabet:
    """The cells' symbols, and then the names that are none of them."""
    offered = named_in(domains)
    spelt = set(map(spelling, offered))
    return alphabet(offered, [name for name in names if name not in spelt])


def as_constraint(item: object, cyclic: bool = False, held: Alphabet = ()) -> SequenceConstraint:
    """`held` has the cells' symbols, before any solver narrows their domains.

    In a combination, `cyclic` applies to each constraint by itself.
    """
    if isinstance(item, Combination):
        parts = tuple(as_constraint(part, cyclic, held) for part in item.parts)
        return Combined(item.operator, parts, alphabet(*(symbols_among(p, held) for p in parts)))
    if isinstance(item, Automaton | LayeredAutomaton):
        item = Regular(item)
    if not isinstance(item, Grammar | Regular | Forbid | Table):
        hint = f"; write Regular({shown(item)})" * isinstance(item, str)
        if isinstance(item, OnWholeSequences):
            hint = ". It has no automaton, so only model.add and model.holds take it"
        hint += f"; write {getattr(item, '__name__', '')}(...)" * isinstance(item, type)
        raise InputError(
            f"expected a Grammar, Regular, Forbid or Table constraint, not {shown(item)}{hint}"
        )
    read = item.among(held)
    if isinstance(read, Table):
        return read.rotations if cyclic else read
    return Cyclic(read) if cyclic else read


def identity(constraint: SequenceConstraint | Language) -> object:
    """Return a key that equivalent constraints share, such as regexes with the same text."""
    match constraint:
        case Cyclic(inner):
            return Cyclic, identity(inner)
        case Combined(operator, parts):
            return operator, *map(identity, parts)
        case Regular(language) | Forbid(language):
            return type(constraint), language
    return constraint


def operands_of(constraint: SequenceConstraint) -> list[Grammar | Regular | Forbid | Table]:
    """The constraints that the user wrote, without their operators and rings."""
    if isinstance(constraint, Combined):
        return [each for part in constraint.parts for each in operands_of(part)]
    return [constraint.constraint if isinstance(constraint, Cyclic) else constraint]


def symbols_among(constraint: SequenceConstraint, held: Alphabet) -> Alphabet:
    """The constraint's symbols, with each name as the symbol of the cells that it stands for."""
    if isinstance(constraint, Cyclic):
        return symbols_among(constraint.constraint, held)
    if isinstance(constraint, Grammar):
        return respell(constraint.names, held)
    return fitted(constraint.symbols, held)


def check_names_differ(constraint: Grammar | Regular | Forbid | Table, held: Alphabet) -> None:
    """Refuse a name in text that could stand for either of two symbols, such as 1 and "1"."""
    if not isinstance(constraint, Grammar) and not isinstance(constraint.symbols, Names):
        return
    own, meant = set(constraint.symbols), dict[str, Symbol]()
    for symbol in held:
        name = spelling(symbol)
        if (symbol in own or name in own) and meant.setdefault(name, symbol) is not symbol:
            raise InputError(
                f"the name {name} could mean {meant[name]!r} or {symbol!r}, which print alike; "
                "give the cells only one of them"
            )


def note_unknown_symbols(constraint: SequenceConstraint, domains: Domains | None) -> None:
    held = held_in(domains)
    for operand in operands_of(constraint):
        note_mismatch(symbols_among(operand, held), held)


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


def check_takes(encoder: SequenceEncoder, encoding: str | None) -> None:
    """Refuse the AND/OR graph for an encoder that takes only automata."""
    if encoding == Encoding.GRAMMAR and encoder.of_grammar is None:
        raise InputError(
            f"the encoder {encoder.name} takes an automaton, not an AND/OR graph; "
            "choose the encoding nfa or dfa"
        )


def encode(graph: Graph, allowed: Bools, is_strong: bool, encoder: SequenceEncoder) -> Template:
    if isinstance(graph, AndOrGraph) and encoder.of_grammar:
        return encoder.of_grammar(graph, allowed, is_strong)
    automaton = choose_form(graph, Encoding.NFA) if isinstance(graph, AndOrGraph) else graph
    return encoder.of_automaton(automaton, allowed, is_strong)
