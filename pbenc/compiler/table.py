"""The Table constraint: a list of the tuples that are allowed, or of those that are forbidden."""

from collections.abc import Iterable, Mapping, Set
from copy import copy
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from pbenc.arguments import checked, is_hashable, is_iterable, shown
from pbenc.compiler.language import complement
from pbenc.errors import InputError
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.trie import WILDCARD, layers_of_words
from pbenc.languages.domains import Alphabet, Domains, Symbol, alphabet, domain_mask, named_in
from pbenc.languages.operators import OnWholeSequences
from pbenc.size_limits import check_limit

_EXAMPLE = "Table([('day', 'off'), ('night', None)])"
# Other tools write a wildcard as one of these.
_USUAL_WILDCARDS = None, "*", ...


class Table(OnWholeSequences):
    """The word is one of `tuples`, or if `allowed` is false, none of them.

    An entry that equals `wildcard` matches any symbol. `entries[tuple, position]` is a place in
    `symbols`, or -1 for the wildcard.
    """

    @checked(_EXAMPLE, but=["tuples"])
    def __init__(
        self, tuples: Iterable[Iterable[Symbol]], allowed: bool = True, *, wildcard: Symbol = None
    ) -> None:
        rows = _rows_of(tuples)
        used = set(chain.from_iterable(rows))
        if any(symbol != symbol for symbol in used):
            raise InputError(
                "the tuples hold NaN, which equals nothing; for a wildcard, write None"
            )
        self.allowed, self.wildcard = bool(allowed), wildcard
        self.symbols = alphabet(used - {wildcard})
        place = {symbol: n for n, symbol in enumerate(self.symbols)} | {wildcard: WILDCARD}
        flat = np.fromiter(map(place.__getitem__, chain.from_iterable(rows)), np.int64)
        self.entries = flat.reshape(len(rows), len(rows[0]) if rows else 0)

    def __repr__(self) -> str:
        count, length = self.entries.shape
        kind = "allowed" if self.allowed else "forbidden"
        return f"<Table: {count:,} {kind} tuple{'s' * (count != 1)} of length {length}>"

    def among(self, held: Alphabet) -> "Table":
        """Refuse an entry that could be meant either as a wildcard or as a symbol."""
        if self.wildcard in held and (self.entries == WILDCARD).any():
            raise InputError(
                f"{self.wildcard!r} is this table's wildcard, and also a symbol of the cells; "
                "choose another wildcard, as in Table(tuples, wildcard=...)"
            )
        for entry in _USUAL_WILDCARDS if held else ():
            if entry in self.symbols and entry not in held:
                raise InputError(
                    f"no cell can hold {entry!r}; if it stands for any symbol, "
                    f"write Table(tuples, wildcard={entry!r})"
                )
        return self

    @cached_property
    def rotations(self) -> "Table":
        """The table that also has every rotation of each tuple."""
        rotated, (_, length) = copy(self), self.entries.shape
        check_limit("transitions", self.entries.size * length, "the rotated tuples have {} entries")
        turns = [np.roll(self.entries, cut, axis=1) for cut in range(max(length, 1))]
        rotated.entries = np.concatenate(turns)
        return rotated

    def check_length(self, length: int) -> None:
        count, own = self.entries.shape
        if count and own != length:
            raise InputError(
                f"the table's tuples have the length {own}, but the sequence has {length} cells"
            )

    def unfold_quietly(self, length: int, domains: Domains | None = None) -> LayeredAutomaton:
        self.check_length(length)
        symbols = alphabet(self.symbols, named_in(domains))
        allowed = domain_mask(symbols, length, domains)
        if length:
            parts = layers_of_words(self.entries.reshape(-1, length), allowed)
            listed = LayeredAutomaton.from_layers(symbols, parts)
        else:
            listed = LayeredAutomaton.trivial(symbols, 0, accepts=len(self.entries) > 0)
        return listed if self.allowed else complement(listed, allowed)


def _rows_of(tuples: Any) -> list[tuple[Symbol, ...]]:
    if hasattr(tuples, "__array__"):
        tuples = np.asarray(tuples).tolist()
    if not is_iterable(tuples) or isinstance(tuples, str | bytes | Mapping):
        raise InputError(f"tuples must be a list, not {shown(tuples)}; call it as in {_EXAMPLE}")
    rows: list[tuple[Symbol, ...]] = []
    for number, given in enumerate(tuples):
        is_ordered = is_iterable(given) and not isinstance(given, Set | Mapping)
        row = (
            tuple(given.tolist() if isinstance(given, np.ndarray) else given) if is_ordered else ()
        )
        if not is_ordered or not is_hashable(row):
            raise InputError(
                f"tuple {number} of the table must be a list of symbols, not {shown(given)}; "
                f"call it as in {_EXAMPLE}"
            )
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"tuple {number} of the table, {shown(given)}, has the length {len(row)}, but the "
                f"first has {len(rows[0])}; make a Table for each length"
            )
        rows.append(row)
    return rows
