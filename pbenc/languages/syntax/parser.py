"""Rules text and regexes, read into expressions."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from pbenc.errors import InputError, nearest
from pbenc.languages.names import InRange, range_members, spelling, spelling_hint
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
from pbenc.languages.syntax.negative_cycles import unbounded_parts
from pbenc.size_limits import check_limit

_EXPECTATIONS = {
    "RPAR": "a '(' is not closed",
    "RSQB": "a '[' is not closed",
    "RANGE": "expected a range such as [4], [4..], [4..8] or [start=2..6]",
    "_ARROW": "expected '->' after the rule's name",
}
_NO_LEAST_COST = (
    "can gain a cost below 0 again and again without reading a symbol; "
    "put that cost on an alternative that reads one"
)
# A regex has no restrictions, so `[4]` is a class there. Ranges are still read, to refuse them.
_REGEX_BRACKETS = r"%override _RESTRICTION.2: /\[(?=\s*([0-9]*\s*\.\.|start *=))/"


@dataclass(frozen=True)
class ParsedRules:
    """The first of `rules` is the start. `declared` is None without a `symbols` line."""

    rules: dict[str, Expression]
    declared: list[str] | None
    terminals: list[str]
    has_costs: bool


class Outline(NamedTuple):
    """The names in rules text: its own symbols, all the symbols that it uses, its placeholders."""

    own: list[str]
    used: list[str]
    placeholders: set[str]
    is_declared: bool


def parse_rules(
    text: str, origin: str, symbols: Sequence[str] | None, placeholders: Mapping[str, Sequence[str]]
) -> ParsedRules:
    statements = (tree := _parse(text, origin, "rules")).children
    declarations = [line for line in statements if line.data == "declaration"]
    definitions = [line.children for line in statements if line.data == "rule"]
    if not definitions:
        raise InputError(f"{origin}: there is no rule; a rule looks like 'Day -> rest+ work+'")
    declared = [_unquoted(token) for line in declarations for token in line.children]
    substitutes = [name for names in placeholders.values() for name in names]
    is_closed = bool(declarations) or symbols is not None
    known = [*declared, *(symbols or ()), *substitutes]
    bodies: dict[str, list[Expression]] = {str(head): [] for head, _ in definitions}
    builder = _Builder(tree, origin, bodies, known, is_closed)

    for head, body in definitions:
        if head in declared:
            raise builder.error(head, f"{str(head)!r} is declared as a symbol and has a rule too")
        tokens = [node.children[0] for node in body.find_data("placeholder")]
        for token in tokens:
            if token[1:] not in placeholders:
                hint = nearest(token, [f"${name}" for name in placeholders])
                raise builder.error(token, f"nothing is given for {token}{hint}")
        names = sorted({token[1:] for token in tokens})
        for values in product(*(placeholders[name] for name in names)):
            builder.substitution = dict(zip(names, values, strict=True))
            bodies[head].append(builder.build(body, head.line))
    rules: dict[str, Expression] = {
        head: Alternatives(tuple(parts)) for head, parts in bodies.items()
    }
    unbounded = unbounded_parts(builder.expressions, rules)
    for head, _ in reversed(definitions):
        if rules[head] in unbounded:
            raise builder.error(head, f"the rule {str(head)!r} {_NO_LEAST_COST}")
    return ParsedRules(rules, declared if declarations else None, builder.names, builder.has_costs)


def outline(text: str, origin: str) -> Outline:
    tree = _parse(text, origin, "rules")
    heads = {rule.children[0] for rule in tree.find_data("rule")}
    names = [node.children[0] for node in tree.find_pred(lambda n: n.data in ("name", "member"))]
    used = [_unquoted(token) for token in names if token not in heads]
    used += [name for token in _class_members(tree) for name in range_members(token)]
    declarations = list(tree.find_data("declaration"))
    declared = [_unquoted(token) for line in declarations for token in line.children]
    placeholders = {node.children[0][1:] for node in tree.find_data("placeholder")}
    return Outline(declared if declarations else used, used, placeholders, bool(declarations))


def parse_regex(text: str, symbols: Sequence[str] | None) -> tuple[Expression, list[str]]:
    """The expression, and the names of the symbols in it."""
    tree = _parse(text.replace("\n", " "), "regex", "regex")
    builder = _Builder(tree, "regex", None, symbols or (), is_closed=symbols is not None)
    for node in tree.iter_subtrees():
        if node.data in ("restricted", "placeholder"):
            token = next(child for child in node.children if isinstance(child, Token))
            raise builder.error(token, "ranges and '$name' belong in rules, not in a regex")
    root = builder.build(tree.children[0], line=1)
    if unbounded_parts(builder.expressions, {}):
        raise InputError(f"the regex {text!r} {_NO_LEAST_COST}")
    return root, builder.names


def quote_members(text: str, start: str, names: Collection[str]) -> str:
    """The "rules" or "regex" with these names quoted in its classes, so that they are no ranges."""
    text = spelling(text.replace("\n", " ") if start == "regex" else text).removeprefix("\ufeff")
    tokens = [token for token in _class_members(_parse(text, start, start)) if token in names]
    for begin, end in sorted(((t.start_pos, t.end_pos) for t in tokens), reverse=True):
        text = f"{text[:begin]} '{text[begin:end]}' {text[end:]}"
    return text


def _class_members(tree: Any) -> list[Any]:
    return [node.children[0] for node in tree.find_data("member")]


@cache
def _parser(start: str) -> Lark:
    syntax = Path(__file__).with_name("rules.lark").read_text()
    return Lark(syntax + _REGEX_BRACKETS * (start == "regex"), parser="lalr", start=start)


def _parse(text: str, origin: str, start: str) -> Any:
    try:
        return _parser(start).parse(spelling(text).removeprefix("\ufeff"))
    except UnexpectedCharacters as error:
        cause = {
            "{": "expected a count such as {4}, {4,} or {4,8}",
            "@": "expected a cost such as @3 or @-3: a whole number of 12 digits at most",
            "'": "a quoted name is empty or not closed",
        }.get(error.char, f"unexpected {error.char!r}")
        raise InputError(f"{origin}, line {error.line}, column {error.column}: {cause}") from None
    except UnexpectedToken as error:
        found = "end of line" if error.token[:1] in ("", "\n") else repr(str(error.token))
        hints = [hint for name, hint in _EXPECTATIONS.items() if name in error.accepts]
        if error.token_history and getattr(error.token_history[-1], "type", "") == "COST":
            hints = ["a cost comes last in its alternative"]
        cause = ": ".join([f"unexpected {found}", *hints[:1]])
        raise InputError(f"{origin}, line {error.line}, column {error.column}: {cause}") from None


def _unquoted(token: Token) -> str:
    return token[1:-1].replace("''", "'") if token.type == "QUOTED" else str(token)


class _Builder(Transformer_NonRecursive[Token, Expression]):
    """Turns Lark's tree into expressions, resolving names. `heads` is None in a regex."""

    def __init__(
        self,
        tree: Any,
        origin: str,
        heads: Collection[str] | None,
        known: Collection[str],
        is_closed: bool,
    ) -> None:
        super().__init__(visit_tokens=False)
        self.origin, self.heads, self.known, self.is_closed = origin, heads, known, is_closed
        self.substitution: dict[str, str] = {}
        # Each name that the text uses, with the ranges that hold it and whether it is written out.
        self._ranges_of: dict[str, list[str]] = {}
        self._written: set[str] = set()
        # A name that is known to be a symbol's or a rule's is no range.
        self._no_ranges = {*known, *(heads or ())}
        if not is_closed:
            quoted = [token for token in _class_members(tree) if token.type == "QUOTED"]
            alone = [node.children[0] for node in tree.find_data("name")]
            self._no_ranges.update(map(_unquoted, quoted + alone))
        self.has_costs = False
        self._shared: dict[tuple[object, ...], Expression] = {}
        self._depth: dict[Expression, int] = {}

    def build(self, tree: Tree[Token], line: int) -> Expression:
        try:
            expression = self.transform(tree)
        except VisitError as error:
            raise error.orig_exc from None
        place = f"{self.origin}, line {line}"
        check_limit("nesting", self._depth[expression], place + ": the nesting is {} deep")
        return expression

    @property
    def expressions(self) -> list[Expression]:
        """All that were built, each after its own parts."""
        return list(self._shared.values())

    @property
    def names(self) -> list[str]:
        """Those of the symbols in the text, in order of appearance."""
        names = []
        for name, ranges in self._ranges_of.items():
            if ranges and not self.is_closed:
                name = InRange(name)
                name.ranges, name.is_written = tuple(ranges), name in self._written
            names.append(name)
        return names

    def error(self, token: Token, cause: str) -> InputError:
        return InputError(f"{self._place(token)}: {cause}")

    def name(self, children: list[Token]) -> Expression:
        (token,) = children
        name = _unquoted(token)
        may_be_rule = self.heads is not None and token.type == "NAME"
        if may_be_rule and name in (self.heads or ()):
            return self._share(Reference, name)
        # Without a declared alphabet, a capital letter is all that marks a misspelt rule.
        if name not in self.known and (self.is_closed or (may_be_rule and name[0].isupper())):
            kind = "neither a rule nor a declared symbol" if may_be_rule else "not in the alphabet"
            hint = spelling_hint(name, tuple(self.known), [*(self.heads or ()), *self.known])
            raise self.error(token, f"{name!r} is {kind}{hint}")
        self._ranges_of.setdefault(name, [])
        self._written.add(name)
        return self._share(Terminal, name)

    def member(self, children: list[Token]) -> Expression | list[str]:
        """One name in a class, or the names in a range."""
        (token,) = children
        names = [] if token in self._no_ranges else range_members(token)
        if not names:
            return self.name(children)
        known = set(self.known)
        if self.is_closed and not (names := [name for name in names if name in known]):
            raise self.error(token, f"no symbol of the alphabet is in the range {token}")
        for name in names:
            self._ranges_of.setdefault(name, []).append(str(token))
        return names

    def placeholder(self, children: list[Token]) -> Expression:
        return self._share(Terminal, self.substitution[children[0][1:]])

    def anything(self, _: list[Token]) -> Expression:
        return self._share(Terminal, frozenset())

    def among(self, children: list[Any]) -> Expression:
        return self.choice([self._share(Terminal, name) for name in self._members(*children)])

    def others(self, children: list[Any]) -> Expression:
        return self._share(Terminal, frozenset(self._members(*children)))

    def _members(self, bracket: Token, *parts: Expression | list[str]) -> list[str]:
        names: list[str] = []
        for part in parts:
            if isinstance(part, Reference):
                raise self.error(bracket, f"a class holds symbols, but {part.rule!r} is a rule")
            if isinstance(part, Terminal):
                names.append(str(part.name))
            elif isinstance(part, list):
                names += part
        return names

    def sequence(self, parts: list[Expression]) -> Expression:
        return parts[0] if len(parts) == 1 else self._share(Concatenation, tuple(parts))

    def choice(self, parts: list[Expression]) -> Expression:
        return parts[0] if len(parts) == 1 else self._share(Alternatives, tuple(parts))

    def repeat(self, children: list[Any]) -> Expression:
        part, token = children
        counts = {"*": "0,", "+": "1,", "?": "0,1"}.get(token, token[1:-1])
        times = self._range(token, counts.split(","))
        what = self._place(token) + ": a part is repeated {} times"
        check_limit("repetition", times.most or times.least, what)
        return self._share(Repeat, part, times)

    def priced(self, children: list[Any]) -> Expression:
        part, token = children
        self.has_costs = True
        return self._share(Priced, part, int(token[1:]))

    def no_range(self, _: list[Token]) -> None:
        return None

    def restricted(self, children: list[Any]) -> Expression:
        part, *tokens = children
        length, start = (self._range(t, t.split("..")) if t else Range() for t in tokens)
        return self._share(Restricted, part, Window(start, length))

    def _range(self, token: Token, ends: list[str]) -> Range:
        least = int(ends[0].strip() or 0)
        most = int(ends[-1]) if ends[-1].strip() else None
        if most is not None and most < least:
            raise self.error(token, f"the range {token} is empty: {least} is more than {most}")
        return Range(least, most)

    def _place(self, token: Token) -> str:
        return f"{self.origin}, line {token.line}, column {token.column}"

    def _share(self, kind: Callable[..., Expression], *fields: Any) -> Expression:
        expression = self._shared.setdefault((kind, *fields), kind(*fields))
        parts = fields[0] if isinstance(fields[0], tuple) else fields[:1]
        self._depth[expression] = 1 + max((self._depth.get(part, -1) for part in parts), default=0)
        return expression
