"""Large texts as arrays of tokens, without a Python object for each number."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pbenc.arrays import Ints

# Is called again and again during a long read, and raises an exception to end it.
Tick: TypeAlias = Callable[[], None]

# Text is split into pieces of about this many bytes, whose arrays stay in the processor's cache.
PIECE_BYTES = 1 << 19
# Any number of this many digits fits 64 bits.
MOST_DIGITS = 18


def no_tick() -> None:
    """The `Tick` of a read with no time limit."""


def split_comments(data: bytes, marker: bytes) -> tuple[bytes, list[bytes]]:
    """Return the text with its comment lines emptied, and those lines."""
    kept, comments, at = [], [], 0
    for found in re.finditer(re.escape(marker) + rb".*", data):
        if not data[data.rfind(b"\n", 0, found.start()) + 1 : found.start()].strip():
            kept.append(data[at : found.start()])
            comments.append(found[0])
            at = found.end()
    return b"".join([*kept, data[at:]]), comments


def pieces(text: bytes, separator: bytes, tick: Tick) -> Iterator[bytes]:
    """Split the text just after some of its separators."""
    at = 0
    while at < len(text):
        tick()
        end = text.find(separator, at + PIECE_BYTES) + 1 or len(text)
        yield text[at:end]
        at = end


class Tokens(NamedTuple):
    """The words of a text. Word k is `text[begin[k]:end[k]]`, and white space follows the last."""

    text: NDArray[np.uint8]
    begin: Ints
    end: Ints

    @staticmethod
    def of(piece: bytes) -> "Tokens":
        text = np.frombuffer(b" " + piece + b"  ", np.uint8)
        # Unsigned subtraction wraps round, so one comparison tests for the range from tab to CR.
        is_space = (text == ord(" ")) | (text - np.uint8(ord("\t")) <= ord("\r") - ord("\t"))
        edges = np.flatnonzero(is_space[1:] != is_space[:-1]) + 1
        return Tokens(text, edges[::2], edges[1::2])

    def letter(self, place: int) -> NDArray[np.uint8]:
        """The byte at this `place` of each word, which may be one of the two after its end."""
        return self.text[self.begin + place]

    def numbers(self, skipped: Ints) -> Ints | None:
        """Read each word as digits, after its first `skipped` bytes. No digits at all read as 0.

        Return None if some word has anything else there, or is too long.
        """
        digits = self.end - self.begin - skipped
        if digits.max(initial=0) > MOST_DIGITS:
            return None
        values, figures = np.zeros(len(digits), np.int64), self.text - np.uint8(ord("0"))
        for place in range(digits.max(initial=0), 0, -1):
            figure = figures.take(self.end - place, mode="clip") * (digits >= place)
            if figure.max() > 9:
                return None
            values *= 10
            values += figure
        return values
