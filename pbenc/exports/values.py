"""Which values of another solver's integer variables stand for which symbols."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from enum import Enum
from math import inf
from typing import Any, NamedTuple, TypeAlias

from pbenc.arguments import shown, whole
from pbenc.compiler.constraints import as_constraint, operands_of, symbols_among
from pbenc.compiler.table import Table
from pbenc.errors import InputError, note
from pbenc.languages.domains import Alphabet, Symbol, alphabet
from pbenc.languages.names import Names

Symbols: TypeAlias = Mapping[int, Symbol] | Iterable[Symbol] | None
# A variable's domain, as intervals with both ends included.
Intervals: TypeAlias = Sequence[tuple[float, float]]

ANY_VALUE: Intervals = [(-inf, inf)]


class Other(Enum):
    """The one symbol for all the values that the constraint does not name."""

    VALUE = "any other value"

    def __repr__(self) -> str:
        return self.value

    __str__ = __repr__


class ValueTest(NamedTuple):
    """A variable is among the `values`, or if `is_negated`, is not."""

    values: tuple[int, ...]
    is_negated: bool = False

    def passes(self, value: int) -> bool:
        return (value in self.values) != self.is_negated


class Values(NamedTuple):
    """The symbol of each value. If it `has_other`, the remaining values share one more."""

    symbol_of: dict[int, Symbol]
    has_other: bool

    @staticmethod
    def of(constraint: object, symbols: Symbols, first: int, may_guess: bool = False) -> "Values":
        """A list of `symbols` counts from `first`. Without one, whole numbers stand for themselves.

        Other symbols count in the constraint's own order. Unless it `may_guess`, that order must
        have been declared, and not be merely that of the names in a text or a table.
        """
        if isinstance(symbols, Mapping):
            if any(whole(value) is None for value in symbols):
                raise InputError(
                    f"symbols must have whole numbers as its keys, not {shown(symbols)}; "
                    "write symbols={0: 'off', 1: 'day'}"
                )
            return Values({int(value): symbol for value, symbol in symbols.items()}, False)
        if symbols is not None:
            listed = alphabet(symbols) if isinstance(symbols, set | frozenset) else symbols
            return Values(dict(enumerate(listed, first)), False)
        operands = operands_of(as_constraint(constraint))
        alphabets = [symbols_among(each, ()) for each in operands]
        named = alphabet(*alphabets)
        numbers = [number for number in map(_number, named) if number is not None]
        if len(numbers) == len(named):
            # A name in text stands for the number, but a declared string is only itself.
            declared = {
                _number(s): s for own in alphabets if not isinstance(own, Names) for s in own
            }
            return Values(
                {number: declared.get(number, number) for number in sorted(numbers)}, True
            )
        is_declared = all(own == named and not isinstance(own, Names) for own in alphabets)
        is_declared &= not any(isinstance(each, Table) for each in operands)
        if not (is_declared or may_guess):
            raise InputError(
                f"say which symbol each value stands for, from {first} on, as in "
                f"symbols={shown(list(named))}"
            )
        return Values(dict(enumerate(named, first)), not is_declared)

    def test_for(self, symbol: Symbol) -> ValueTest:
        if symbol is Other.VALUE:
            return ValueTest(tuple(self.symbol_of), is_negated=True)
        return ValueTest(tuple(v for v, own in self.symbol_of.items() if own == symbol))

    def domains(self, variables: Sequence[Intervals]) -> list[Alphabet]:
        """The symbols that each variable can stand for."""
        domains, strays = [], []
        for position, intervals in enumerate(variables):
            own = [v for v in self.symbol_of if any(low <= v <= high for low, high in intervals)]
            size = sum(high - low + 1 for low, high in intervals)
            others = [Other.VALUE] * (self.has_other and size > len(own))
            domains.append(alphabet(map(self.symbol_of.__getitem__, own), others))
            strays += [position] * (len(own) < size < inf and not self.has_other)
        if strays:
            note(
                f"variable {strays[0]} has values that stand for no symbol, and so break the "
                f"constraint; the symbols are {shown(self.symbol_of)}, and symbols= changes them"
            )
        return domains


def in_order(variables: Any) -> list[Any]:
    """A dict would be read as its keys, which could pass for constants."""
    if isinstance(variables, Mapping | Set):
        raise InputError(
            f"variables must be a list, not a {type(variables).__name__}; "
            "write [x[position] for position in range(length)]"
        )
    return list(variables)


def _number(symbol: Symbol) -> int | None:
    if isinstance(symbol, str):
        return int(symbol) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", symbol) else None
    return whole(symbol)
