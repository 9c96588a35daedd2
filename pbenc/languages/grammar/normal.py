"""Chomsky normal form for words of one length, with every restriction kept.

Each production carries the spans on which it may be used. That is what survives the removal
of empty and unit rules: `A -> B C` with C empty becomes `A -> B` on the spans that end where C
may be empty, and a chain of unit rules allows the spans that all of its links allow. Their costs
add up in the same way.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from operator import or_
from typing import NamedTuple

from pbenc.languages.grammar.spans import Spans
from pbenc.languages.syntax.expressions import (
    Alternatives,
    Concatenation,
    Expression,
    Match,
    Priced,
    Range,
    Reference,
    Repeat,
    Restricted,
    Terminal,
)
from pbenc.size_limits import check_limit


class Pair(NamedTuple):
    left: int
    right: int
    cost: int = 0


class Leaf(NamedTuple):
    match: Match
    cost: int


class _Unit(NamedTuple):
    part: int
    spans: Spans = Spans()
    cost: int = 0


@dataclass(frozen=True)
class NormalForm:
    """For each nonterminal, its pairs and its terminals with their spans. The start is 0."""

    names: list[str]
    pairs: dict[int, dict[Pair, Spans]]
    terminals: dict[int, dict[Leaf, Spans]]
    accepts_empty: bool
    has_costs: bool


def normal_form(
    rules: Mapping[str, Expression], length: int, with_costs: bool = False
) -> NormalForm:
    short = _ShortRules(rules, length, with_costs)
    nullable = _nullable_positions(short)
    for head, rule in enumerate(short.rules):
        for left, right, _ in rule.pairs:
            for cost, positions in nullable[right].items():
                rule.units.append(_Unit(left, Spans.ending_in(positions, length), cost))
            for cost, positions in nullable[left].items():
                rule.units.append(_Unit(right, Spans.starting_in(positions, length), cost))
        rule.units = [unit for unit in rule.units if unit.part != head]

    pairs: dict[int, dict[Pair, Spans]] = {}
    terminals: dict[int, dict[Leaf, Spans]] = {}
    pending, size = [0], 0
    while pending:
        head = pending.pop()
        if head in pairs:
            continue
        own_pairs, own_terminals = pairs.setdefault(head, {}), terminals.setdefault(head, {})
        reached = _unit_closure(short.rules, head)
        for (member, cost), spans in reached.items():
            for left, right, _ in short.rules[member].pairs:
                pair = Pair(left, right, cost)
                own_pairs[pair] = own_pairs.get(pair, spans) | spans
                pending += left, right
            for leaf in (Leaf(name, cost) for name in short.rules[member].terminals):
                own_terminals[leaf] = own_terminals.get(leaf, spans) | spans
        size += max(len(reached), len(own_pairs))
        _check_size(size)
    names = [rule.name for rule in short.rules]
    accepts_empty = any(positions & 1 for positions in nullable[0].values())
    return NormalForm(names, pairs, terminals, accepts_empty, with_costs)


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
    units: list[_Unit] = field(default_factory=list)
    terminals: list[Match] = field(default_factory=list)
    is_empty: bool = False


class _ShortRules:
    """The rules with right-hand sides of two items at most: split and repeated to the right."""

    def __init__(self, rules: Mapping[str, Expression], length: int, with_costs: bool) -> None:
        self.length, self._with_costs = length, with_costs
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
                rule.units.append(_Unit(self._chain([self._of(part) for part in parts])))
            case Alternatives(parts):
                rule.units += [_Unit(self._of(part)) for part in parts]
            case Restricted(part, allows):
                rule.units.append(_Unit(self._of(part), Spans.allowed_by(allows, self.length)))
            case Priced(part, cost):
                rule.units.append(_Unit(self._of(part), cost=cost * self._with_costs))
            case Repeat(part, times):
                rule.is_empty = times.least == 0
                if times.most != 0:
                    rule.units.append(_Unit(self._repeat(self._of(part), times)))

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
        self.rules[head].units.append(_Unit(part))
        self.rules[head].pairs.append(Pair(part, head if tail is None else tail))
        return head


def _nullable_positions(short: _ShortRules) -> list[dict[int, int]]:
    """For each nonterminal and cost, the mask of positions at which matching nothing costs that."""
    users: dict[int, list[int]] = defaultdict(list)
    for head, rule in enumerate(short.rules):
        paired = [part for pair in rule.pairs for part in (pair.left, pair.right)]
        for part in paired + [unit.part for unit in rule.units]:
            users[part].append(head)
    nullable: list[dict[int, int]] = [{} for _ in short.rules]
    pending = [head for head, rule in enumerate(short.rules) if rule.is_empty]
    while pending:
        head = pending.pop()
        rule = short.rules[head]
        ways = [(0, Spans().empty_at(short.length))] if rule.is_empty else []
        for left, right, _ in rule.pairs:
            sides = product(nullable[left].items(), nullable[right].items())
            ways += [(first + second, one & other) for (first, one), (second, other) in sides]
        for part, spans, cost in rule.units:
            ways += [
                (cost + c, at & spans.empty_at(short.length)) for c, at in nullable[part].items()
            ]
        if (cheapest := _cheapest(ways)) != nullable[head]:
            nullable[head] = cheapest
            pending += users[head]
    return nullable


def _cheapest(ways: Iterable[tuple[int, int]]) -> dict[int, int]:
    """From costs with masks of positions, so that each position is only under its least."""
    cheapest, settled = dict[int, int](), 0
    for cost, positions in sorted(ways):
        if fresh := positions & ~settled:
            cheapest[cost] = cheapest.get(cost, 0) | fresh
            settled |= fresh
    return cheapest


def _unit_closure(rules: list[_ShortRule], head: int) -> dict[tuple[int, int], Spans]:
    """What `head` derives by unit rules alone, at which cost, and on which spans."""
    reached = {(head, 0): Spans()}
    costs: dict[int, set[int]] = defaultdict(set, {head: {0}})
    pending = [(head, 0)]
    while pending:
        member, spent = pending.pop()
        for part, allowed, price in rules[member].units:
            spans, cost = reached[member, spent] & allowed, spent + price
            known = [reached[part, other] for other in costs[part] if other <= cost]
            if spans and (not known or reduce(or_, known, spans) != reduce(or_, known)):
                reached[part, cost] = reached.get((part, cost), spans) | spans
                costs[part].add(cost)
                pending.append((part, cost))
        _check_size(len(reached))
    return reached
