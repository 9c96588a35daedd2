"""A top-down chart parser that works straight on the rules as they were written.

It checks solutions, so it shares nothing with the normal form, CYK or the encoders. Like Earley's
recogniser it predicts only the items that the word so far can use, and takes any recursion. It
keeps all the lengths that an item matches as the bits of one integer. So right recursion takes
linearly many steps, and an ambiguous grammar quadratically many.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import chain, count
from typing import TypeAlias

from pbenc.languages.syntax.expressions import (
    Alternatives,
    Concatenation,
    Expression,
    Priced,
    Range,
    Reference,
    Repeat,
    Restricted,
    Terminal,
    Window,
)

Rules: TypeAlias = Mapping[str, Expression]
# An expression, how many of its parts have matched, and the position at which the rest begins.
Item: TypeAlias = tuple[Expression, int, int]
# An item and one length that it matches.
Node: TypeAlias = tuple[Item, int]


def matches(rules: Rules, word: Sequence[str], is_cyclic: bool = False) -> bool:
    """Whether the first rule matches the word, given as names of symbols, or a rotation of it."""
    return any(
        chart.matches(start, len(word))
        for chart, starts in _charts(rules, word, is_cyclic)
        for start in starts
    )


def cheapest_parse(rules: Rules, word: Sequence[str], is_cyclic: bool = False) -> int | None:
    """The least cost of any derivation of the word or a rotation of it; None if there is none."""
    charts = _charts(rules, word, is_cyclic)
    costs = (chart.least_cost(starts, len(word)) for chart, starts in charts)
    return min((cost for cost in costs if cost is not None), default=None)


def next_parts(
    rules: Rules, expression: Expression, done: int
) -> tuple[bool, Sequence[Expression], int | None]:
    """What follows once `done` parts of the expression have matched.

    That is: whether it may end here, the parts that may come next, and the value of `done` after
    one of those, which is None if the expression ends with it.
    """
    match expression:
        case Repeat(part, times):
            if times.most is None:
                return done >= times.least, [part], min(done + 1, times.least)
            after = done + 1 if done + 1 < times.most else None
            return done >= times.least, [part] if times.most else [], after
        case Concatenation(parts):
            return not parts, parts[done : done + 1], done + 1 if done + 1 < len(parts) else None
        case Alternatives(parts):
            return False, parts, None
        case Restricted(part) | Priced(part):
            return False, [part], None
        case Reference(rule):
            return False, [rules[rule]], None
    return False, [expression], None


def _charts(rules: Rules, word: Sequence[str], is_cyclic: bool) -> Iterator[tuple["Chart", range]]:
    """Charts, each with the positions in it at which the word or a rotation begins."""
    if not is_cyclic or len(word) < 2:
        yield Chart(rules, word), range(1)
    elif _restricts_starts(rules):
        for cut in range(len(word)):
            yield Chart(rules, [*word[cut:], *word[:cut]]), range(1)
    else:
        yield Chart(rules, [*word, *word[:-1]]), range(len(word))


def _restricts_starts(rules: Rules) -> bool:
    """Whether a match may depend on where it begins, so that rotations can share no item."""
    pending, seen = list(rules.values()), set()
    while pending:
        if (expression := pending.pop()) in seen:
            continue
        seen.add(expression)
        if isinstance(expression, Restricted):
            allows = expression.allows
            if not isinstance(allows, Window) or allows.start != Range():
                return True
        if isinstance(expression, Concatenation):
            pending += expression.parts
        else:
            pending += next_parts(rules, expression, 0)[1]
    return False


class Chart:
    """`least_cost` fills `costs` for each node of a parse, and `cheapest` with the nodes below it.

    With `keeps_rules`, every use of a rule is a node.
    """

    def __init__(self, rules: Rules, word: Sequence[str], keeps_rules: bool = False) -> None:
        self._rules, self._word, self.root = rules, word, next(iter(rules.values()))
        self._keeps_rules = keeps_rules
        self.costs: dict[Node, int] = {}
        self.cheapest: dict[Node, tuple[Node, ...]] = {}
        self._steps: dict[tuple[Expression, int], tuple[bool, Sequence[Expression], int | None]]
        self._steps = {}
        # For each item: the lengths already passed to its parents, and those still to be passed.
        self._lengths: dict[Item, int] = {}
        self._new_lengths: dict[Item, int] = {}
        # The parents of an item are the items that wait for it. Each comes with its value of `done`
        # after this item, or None if it ends with it.
        self._parents: dict[Item, list[tuple[Item, int | None]]] = {}
        # Later positions go first, so that an item receives many lengths at once.
        self._agenda: list[tuple[int, int, Item]] = []
        self._order = count()

    def matches(self, start: int, length: int) -> bool:
        self._predict(root := (self.root, 0, start))
        while self._agenda:
            item = heappop(self._agenda)[-1]
            if item not in self._lengths:
                self._expand(item)
            new = self._allowed(item, self._new_lengths.pop(item) & ~self._lengths[item])
            if new:
                self._lengths[item] |= new
                for parent, after in self._parents[item][:]:
                    self._advance(parent, after, new << item[2] - parent[2])
        return bool(self._lengths[root] >> length & 1)

    def least_cost(self, starts: range, length: int) -> int | None:
        """Compute costs from the shortest nodes up, visiting only the nodes of complete parses."""
        roots = [((self.root, 0, at), length) for at in starts if self.matches(at, length)]
        used, pending = set(roots), roots[:]
        by_length: dict[int, list[Node]] = defaultdict(list)
        while pending:
            node = pending.pop()
            by_length[node[1]].append(node)
            for tail in chain.from_iterable(self._derivations(node)):
                if tail not in used:
                    used.add(tail)
                    pending.append(tail)
        for _, nodes in sorted(by_length.items()):
            self._settle(nodes)
        return min((self.costs[root] for root in roots), default=None)

    def _settle(self, nodes: list[Node]) -> None:
        """Give costs to nodes of one length, by Knuth's form of Dijkstra's algorithm.

        Shorter nodes have theirs already, but these may need each other, even in a cycle. A
        negative cost may lower a node's own again, but no cycle has one.
        """
        costs, length = self.costs, nodes[0][1]
        users: dict[Node, list[tuple[Node, tuple[Node, ...]]]] = defaultdict(list)
        ready: list[tuple[int, int, Node, tuple[Node, ...]]] = []

        def offer(node: Node, derivations: Iterable[tuple[Node, ...]]) -> None:
            best, chosen = None, None
            for tails in derivations:
                total = 0
                for tail in tails:
                    if (cost := costs.get(tail)) is None:
                        break
                    total += cost
                else:
                    if best is None or total < best:
                        best, chosen = total, tails
            if best is not None and chosen is not None:
                price = expression.cost if isinstance(expression := node[0][0], Priced) else 0
                heappush(ready, (price + best, next(self._order), node, chosen))

        for node in nodes:
            offer(node, derivations := self._derivations(node))
            for tails in derivations:
                for tail in tails:
                    if tail[1] == length:
                        users[tail].append((node, tails))
        while ready:
            cost, _, node, tails = heappop(ready)
            if node not in costs or cost < costs[node]:
                costs[node], self.cheapest[node] = cost, tails
                for parent, own in users[node]:
                    offer(parent, [own])

    def _derivations(self, node: Node) -> list[tuple[Node, ...]]:
        """The ways to match the node in one step, each as the nodes that it needs."""
        (expression, done, position), length = node
        may_end, parts, after = self._steps[expression, done]
        known, found = self._lengths, list[tuple[Node, ...]]([()] * (may_end and not length))
        for part in parts:
            first, is_terminal = (part, 0, position), isinstance(part, Terminal)
            lengths = 2 * self._reads(part, position) if is_terminal else known.get(first, 0)
            if after is None:
                found += [() if is_terminal else ((first, length),)] * (lengths >> length & 1)
                continue
            for split in _bits(lengths & (2 << length) - 1):
                rest, remaining = (expression, after, position + split), length - split
                if known[rest] >> remaining & 1:
                    second = rest, remaining
                    found.append((second,) if is_terminal else ((first, split), second))
        return found

    def _reads(self, part: Expression, position: int) -> bool:
        is_within = position < len(self._word)
        return is_within and isinstance(part, Terminal) and part.matches(self._word[position])

    def _predict(self, item: Item) -> None:
        if item not in self._parents:
            self._parents[item] = []
            self._add(item, 0)

    def _expand(self, item: Item) -> None:
        expression, done, position = item
        if (expression, done) not in self._steps:
            may_end, parts, after = next_parts(self._rules, expression, done)
            self._steps[expression, done] = may_end, list(map(self._unwrapped, parts)), after
        may_end, parts, after = self._steps[expression, done]
        self._lengths[item] = 0
        self._new_lengths[item] |= may_end
        for part in parts:
            if isinstance(part, Terminal):
                if self._reads(part, position):
                    self._advance(item, after, 2)
            elif self._may_begin(part, position):
                self._use((part, 0, position), item, after)

    def _unwrapped(self, part: Expression) -> Expression:
        """A reference, or a choice of one, needs no item of its own."""
        seen = set()
        while part not in seen:
            seen.add(part)
            if isinstance(part, Reference) and not self._keeps_rules:
                part = self._rules[part.rule]
            elif isinstance(part, Alternatives) and len(part.parts) == 1:
                part = part.parts[0]
        return part

    def _may_begin(self, part: Expression, position: int) -> bool:
        first = part.parts[0] if isinstance(part, Concatenation) and part.parts else None
        return not isinstance(first, Terminal) or self._reads(first, position)

    def _use(self, item: Item, parent: Item, after: int | None) -> None:
        self._predict(item)
        self._parents[item].append((parent, after))
        if lengths := self._lengths.get(item):
            self._advance(parent, after, lengths << item[2] - parent[2])

    def _advance(self, parent: Item, after: int | None, lengths: int) -> None:
        """Advance the parent over its next part, which matches these lengths."""
        if after is None:
            self._add(parent, lengths)
            return
        for length in _bits(lengths):
            self._use((parent[0], after, parent[2] + length), parent, None)

    def _add(self, item: Item, lengths: int) -> None:
        if item in self._new_lengths:
            self._new_lengths[item] |= lengths
        else:
            self._new_lengths[item] = lengths
            heappush(self._agenda, (-item[2], -next(self._order), item))

    @staticmethod
    def _allowed(item: Item, lengths: int) -> int:
        expression, _, position = item
        if not isinstance(expression, Restricted):
            return lengths
        allows = expression.allows
        if not isinstance(allows, Window):
            return sum(1 << length for length in _bits(lengths) if allows(position, length))
        least, most = allows.length.least, allows.length.most
        if most is not None and most < lengths.bit_length():
            lengths &= (2 << most) - 1
        return lengths >> least << least if allows.starts_at(position) else 0


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (highest := mask.bit_length() - 1)
        mask ^= 1 << highest
