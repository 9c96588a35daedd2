"""The Grammar constraint: context-free rules with restrictions on start and length."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from pbenc.arguments import checked
from pbenc.arrays import Bools
from pbenc.errors import InputError, nearest
from pbenc.files import PathLike, read_text
from pbenc.languages.domains import Alphabet, Domains, Symbol, alphabet, domain_mask, named_in
from pbenc.languages.grammar.cyk import parse_domains
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.normal import NormalForm, normal_form
from pbenc.languages.grammar.recognize import matches
from pbenc.languages.grammar.trees import ParseTree, cheapest_tree
from pbenc.languages.names import (
    AllNames,
    Names,
    held_in,
    misread_ranges,
    note_mismatch,
    refuse_misread_ranges,
    respell,
    spelling,
)
from pbenc.languages.operators import OnWholeSequences
from pbenc.languages.syntax.expressions import (
    Alternatives,
    Expression,
    Predicate,
    Range,
    Repeat,
    Restricted,
    Terminal,
)


class _Recipe(NamedTuple):
    """How a grammar was made, so that it can be read again once its symbols are known."""

    text: str
    placeholders: Mapping[str, Alphabet]
    origin: str
    restrictions: tuple[tuple[str, Predicate], ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Grammar(OnWholeSequences):
    """Make one with `parse` or `read`. The first of `rules` is the start.

    Where `is_open`, no alphabet was declared, and it grows to take in the domains.
    """

    rules: Mapping[str, Expression]
    symbols: Alphabet
    is_open: bool = False
    has_costs: bool = False
    recipe: _Recipe | None = None

    def __repr__(self) -> str:
        return f"<Grammar: rules {', '.join(self.rules)}; symbols {list(self.symbols)}>"

    @staticmethod
    @checked("Grammar.parse('S -> a S | b'), or for a file Grammar.read(path)", but=["origin"])
    def parse(
        text: str,
        symbols: Iterable[Symbol] | None = None,
        *,
        placeholders: Mapping[str, Iterable[Symbol]] | None = None,
        origin: str = "rules",
    ) -> "Grammar":
        """Read rules text. A name in the text is the symbol that prints as that name.

        A rule with `$name` stands once for each of `placeholders[name]`. Messages call the
        text `origin`.
        """
        from pbenc.languages.syntax.parser import parse_rules

        given = None if symbols is None else alphabet(symbols)
        substitutes = {name: alphabet(values) for name, values in (placeholders or {}).items()}
        parsed = parse_rules(
            text,
            origin,
            None if given is None else list(map(spelling, given)),
            {name: list(map(spelling, values)) for name, values in substitutes.items()},
        )
        objects = alphabet(given or (), *substitutes.values())
        names = alphabet(parsed.declared or (), parsed.terminals)
        in_order = alphabet(given or (), respell(names, objects), objects)
        is_open = given is None and parsed.declared is None
        recipe = _Recipe(text, substitutes, origin)
        return Grammar(parsed.rules, in_order, is_open, parsed.has_costs, recipe)

    @staticmethod
    @checked("Grammar.read('day.rules', ['rest', 'work'])")
    def read(
        path: PathLike,
        symbols: Iterable[Symbol] | None = None,
        *,
        placeholders: Mapping[str, Iterable[Symbol]] | None = None,
    ) -> "Grammar":
        return Grammar.parse(read_text(path), symbols, placeholders=placeholders, origin=str(path))

    @checked("grammar.restrict('Run', lambda start, length: length > 2)")
    def restrict(self, rule: str, allows: Predicate) -> "Grammar":
        """A grammar in which `rule` matches only where `allows(start, length)` is true."""
        if rule not in self.rules:
            raise InputError(f"there is no rule {rule!r}{nearest(rule, self.rules)}")
        rules, recipe = {**self.rules, rule: Restricted(self.rules[rule], allows)}, self.recipe
        if recipe is not None:
            recipe = recipe._replace(restrictions=(*recipe.restrictions, (rule, allows)))
        return replace(self, rules=rules, recipe=recipe)

    def among(self, held: Iterable[Symbol]) -> "Grammar":
        """Reread the grammar so that a held symbol's name, such as `1-3`, is not a range."""
        names = misread_ranges(self.symbols, held)
        return _read_again(self, names) if names else self

    def or_only(self, symbol: Symbol) -> "Grammar":
        """A grammar that also accepts the word with `symbol` at every position."""
        start, *_ = self.rules
        either = Alternatives((self.rules[start], Repeat(Terminal(spelling(symbol)), Range())))
        rules = {f"{start}|{symbol}": either, **self.rules}
        return replace(self, rules=rules, symbols=alphabet(self.symbols, [symbol]), recipe=None)

    @checked("grammar.unfold(2, [['a', 'b'], None])")
    def unfold(self, length: int, domains: Domains | None = None) -> AndOrGraph:
        """The AND/OR graph of the words of this length within the domains."""
        held, grammar = held_in(domains), self.among(named_in(domains))
        note_mismatch(respell(grammar.names, held), held)
        return grammar.unfold_quietly(length, domains, with_costs=True)

    def unfold_quietly(
        self, length: int, domains: Domains | None = None, with_costs: bool = False
    ) -> AndOrGraph:
        """As `unfold`, for domains that pbenc itself has narrowed."""
        return parse_domains(*self.normalised(length, domains, with_costs))

    def normalised(
        self, length: int, domains: Domains | None, with_costs: bool = False
    ) -> tuple[NormalForm, Alphabet, dict[str, int], Bools]:
        """The normal form, its symbols, the place of each name among those, and the domains."""
        offered = named_in(domains)
        symbols = respell(self.symbols, offered)
        if self.is_open:
            symbols = alphabet(symbols, offered)
        allowed = domain_mask(symbols, length, domains)
        form = normal_form(self.rules, int(length), with_costs and self.has_costs)
        if self.is_open and not offered:
            has_any = any(not isinstance(t, str) for own in form.terminals.values() for t, _ in own)
            symbols = (AllNames if has_any else Names)(symbols)
        index_of = {spelling(symbol): n for n, symbol in reversed(list(enumerate(symbols)))}
        return form, symbols, index_of, allowed

    @property
    def names(self) -> Alphabet:
        """The symbols, marked as mere names where nobody declared them."""
        return Names(self.symbols) if self.is_open else self.symbols

    @checked("grammar.accepts(['a', 'b'])")
    def accepts(self, word: Iterable[Symbol]) -> bool:
        names = list(map(spelling, word))
        return self._spells(names) and matches(self.among(names).rules, names)

    @checked("grammar.parse_tree(result[x])")
    def parse_tree(self, word: Iterable[Symbol]) -> ParseTree | None:
        """A derivation of the word, of least cost if there are costs; None if it has none."""
        names = list(map(spelling, symbols := list(word)))
        return cheapest_tree(self.among(names).rules, symbols) if self._spells(names) else None

    def _spells(self, names: list[str]) -> bool:
        return self.is_open or set(names) <= set(map(spelling, self.symbols))


# Rows that share a grammar must go on sharing one, which is then unfolded once.
@lru_cache(64)
def _read_again(grammar: Grammar, names: frozenset[str]) -> Grammar:
    from pbenc.languages.syntax.parser import quote_members

    if grammar.recipe is None:
        refuse_misread_ranges(grammar.symbols, names)
        return grammar
    text, placeholders, origin, restrictions = grammar.recipe
    text = quote_members(text, "rules", names)
    grammar = Grammar.parse(text, placeholders=placeholders, origin=origin)
    for rule, allows in restrictions:
        grammar = grammar.restrict(rule, allows)
    return grammar
