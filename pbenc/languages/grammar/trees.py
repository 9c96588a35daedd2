"""The parse tree of a word, in terms of the rules as they were written."""

from collections.abc import Sequence
from dataclasses import dataclass

from pbenc.languages.domains import Symbol
from pbenc.languages.grammar.recognize import Chart, Node, Rules
from pbenc.languages.names import spelling
from pbenc.languages.syntax.expressions import Reference


@dataclass(frozen=True, eq=False, repr=False)
class ParseTree:
    """One use of a `rule`, on `length` positions from `start`. Its `cost` includes its subtrees'.

    `children` are the trees of the rules that it uses and the symbols that it reads, in order.
    """

    rule: str
    start: int
    length: int
    cost: int
    children: list["ParseTree | Symbol"]

    def __repr__(self) -> str:
        """In brackets, as in `(S a (S) b)`. It does not recurse, since a tree may be deep."""
        pieces: list[str] = []
        pending: list[ParseTree | str] = [self]
        while pending:
            if isinstance(item := pending.pop(), str):
                pieces.append(item)
                continue
            pieces.append(f" ({item.rule}")
            pending.append(")")
            pending += [
                c if isinstance(c, ParseTree) else f" {_quoted(c)}" for c in item.children[::-1]
            ]
        return "".join(pieces)[1:]


def _quoted(symbol: Symbol) -> str:
    name = spelling(symbol)
    return name if name.replace("_", "a").isalnum() else repr(name)


def cheapest_tree(rules: Rules, word: Sequence[Symbol]) -> ParseTree | None:
    chart = Chart(rules, list(map(spelling, word)), keeps_rules=True)
    if chart.least_cost(range(1), len(word)) is None:
        return None

    def tree_of(rule: str, node: Node) -> ParseTree:
        pending.append((tree := ParseTree(rule, node[0][2], node[1], chart.costs[node], []), node))
        return tree

    pending: list[tuple[ParseTree, Node]] = []
    root = tree_of(next(iter(rules)), ((chart.root, 0, 0), len(word)))
    while pending:
        tree, own = pending.pop()
        position, below = tree.start, list(reversed(chart.cheapest[own]))
        while below:
            (expression, _, start), length = node = below.pop()
            if isinstance(expression, Reference):
                tree.children.extend([*word[position:start], tree_of(expression.rule, node)])
                position = start + length
            else:
                below += reversed(chart.cheapest[node])
        tree.children.extend(word[position : tree.start + tree.length])
    return root
