"""Chomsky normal form for words of one length, with every restriction kept.

Each production carries the spans on which it may be used. That is what survives the removal
of empty and unit rules: `A -> B C` with C empty becomes `A -> B` on the spans that end where C
may be empty, and a chain of unit rules allows the spans that all of its links allow.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pbenc.grammar.spans import Spans
from pbenc.limiting import check_limit
from pbenc.syntax.expressions import (
    Alternatives,
    Concatenation,
    Expression,
    Match,
    Range,
    Reference,
    Repeat,
    Restricted,
    Terminal,
)


class Pair(NamedTuple):
    left: int
    right: int


@dataclass(frozen=True)
class NormalForm:
    """For each nonterminal, its pairs and its terminals with their spans. The start is 0."""

    names: list[str]
    pairs: dict[int, dict[Pair, Spans]]
    terminals: dict[int, dict[Match, Spans]]
    accepts_empty: bool


def normal_form(rules: Mapping[str, Expression], length: int) -> NormalForm:
    short = _ShortRules(rules, length)
    nullable = _nullable_positions(short)
    for head, rule in enumerate(short.rules):
        for left, right in rule.pairs:
            if nullable[right]:
                rule.units.append((left, Spans.ending_in(nullable[right], length)))
            if nullable[left]:
                rule.units.append((right, Spans.starting_in(nullable[left], length)))
        rule.units = [unit for unit in rule.units if unit[0] != head]

    pairs: dict[int, dict[Pair, Spans]] = {}
    terminals: dict[int, dict[Match, Spans]] = {}
    pending, size = [0], 0
    while pending:
        head = pending.pop()
        if head in pairs:
            continue
        own_pairs, own_terminals = pairs.setdefault(head, {}), terminals.setdefault(head, {})
        reached = _unit_closure(short.rules, head)
        for member, spans in reached.items():
            for pair in short.rules[member].pairs:
                own_pairs[pair] = own_pairs.get(pair, spans) | spans
                pending += pair
            for name in short.rules[member].terminals:
                own_terminals[name] = own_terminals.get(name, spans) | spans
        size += max(len(reached), len(own_pairs))
        _check_size(size)
    return NormalForm([rule.name for rule in short.rules], pairs, terminals, bool(nullable[0] & 1))


def _label(match: Match) -> str:
    if isinstance(match, str):
        return f"<{match}>"
    return f"<^{' '.join(sorted(match))}>" if match else "<.>"


def _check_size(productions: int) -> None:
    what = "the normal form needs {} productions or more"
    check_limit("productions", productions, what, "Use smaller repetition counts")


@dataclass
class _ShortRule:
    name: str
    pairs: list[Pair] = field(default_factory=list)
    units: list[tuple[int, Spans]] = field(default_factory=list)
    terminals: list[Match] = field(default_factory=list)
    is_empty: bool = False


class _ShortRules:
    """The rules with right-hand sides of two items at most: split and repeated to the right."""

    def __init__(self, rules: Mapping[str, Expression], length: int) -> None:
        self.length = length
        self.rules = [_ShortRule(name) for name in rules]
        self._number: dict[Hashable, int] = {name: number for number, name in enumerate(rules)}
        self._pending = list(enumerate(rules.values()))
        while self._pending:
            self._define(*self._pending.pop())

    def _new(self, key: Hashable, name: str = "") -> int:
        number = self._number[key] = len(self.rules)
        self.rules.append(_ShortRule(name or f"#{number}"))
        _check_size(number)
        return number

    def _of(self, expression: Expression) -> int:
        if isinstance(expression, Reference):
            return self._number[expression.rule]
        if expression not in self._number:
            name = _label(expression.name) if isinstance(expression, Terminal) else ""
            self._pending.append((self._new(expression, name), expression))
        return self._number[expression]

    def _chain(self, parts: list[int]) -> int:
        tail = parts[-1]
        for part in reversed(parts[:-1]):
            pair = Pair(part, tail)
            if pair not in self._number:
                self.rules[self._new(pair)].pairs.append(pair)
            tail = self._number[pair]
        return tail

    def _define(self, head: int, expression: Expression) -> None:
        rule = self.rules[head]
        match expression:
            case Terminal(name):
                rule.terminals.append(name)
            case Concatenation(()):
                rule.is_empty = True
            case Concatenation(parts):
                rule.units.append((self._chain([self._of(part) for part in parts]), Spans()))
            case Alternatives(parts):
                rule.units += [(self._of(part), Spans()) for part in parts]
            case Restricted(part, allows):
                rule.units.append((self._of(part), Spans.allowed_by(allows, self.length)))
            case Repeat(part, times):
                rule.is_empty = times.least == 0
                if times.most != 0:
                    rule.units.append((self._repeat(self._of(part), times), Spans()))

    def _repeat(self, part: int, times: Range) -> int:
        """`part` as often as `times` says, and at least once."""
        least = max(times.least, 1)
        if times.most is None or times.most >= max(self.length, least + 1):
            tail = self._number.get((part, "+")) or self._some_more(part, "+", None)
        else:
            tail = part
            for most in range(2, times.most - least + 2):
                tail = self._number.get((part, f"1..{most}")) or self._some_more(
                    part, f"1..{most}", tail
                )
        return self._chain([part] * (least - 1) + [tail])

    def _some_more(self, part: int, label: str, tail: int | None) -> int:
        """`part | part tail`, where no tail means the new rule itself."""
        head = self._new((part, label))
        self.rules[head].units.append((part, Spans()))
        self.rules[head].pairs.append(Pair(part, head if tail is None else tail))
        return head


def _nullable_positions(short: _ShortRules) -> list[int]:
    """For each nonterminal, the mask of positions at which it can match nothing."""
    users: dict[int, list[int]] = defaultdict(list)
    for head, rule in enumerate(short.rules):
        for part in [part for pair in rule.pairs for part in pair] + [u for u, _ in rule.units]:
            users[part].append(head)
    nullable = [0] * len(short.rules)
    pending = [head for head, rule in enumerate(short.rules) if rule.is_empty]
    while pending:
        head = pending.pop()
        rule = short.rules[head]
        positions = Spans().empty_at(short.length) if rule.is_empty else 0
        for left, right in rule.pairs:
            positions |= nullable[left] & nullable[right]
        for part, spans in rule.units:
            positions |= nullable[part] & spans.empty_at(short.length)
        if positions != nullable[head]:
            nullable[head] = positions
            pending += users[head]
    return nullable


def _unit_closure(rules: list[_ShortRule], head: int) -> dict[int, Spans]:
    """What `head` derives by unit rules alone, and on which spans."""
    reached = {head: Spans()}
    pending = [head]
    while pending:
        member = pending.pop()
        for part, allowed in rules[member].units:
            spans = reached[member] & allowed
            if part in reached:
                spans |= reached[part]
            if spans and spans != reached.get(part):
                reached[part] = spans
                pending.append(part)
    return reached
