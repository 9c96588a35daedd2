"""Text as spreadsheets save it: UTF-8, UTF-16 or a Windows code page."""

import codecs
import re
from itertools import islice

from pbenc.errors import InputError, note

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
# A code page is guessed from this many such words at the top of a file.
_SAMPLED_WORDS = 10_000


def decode_text(data: bytes, origin: str, charset: str | None = None) -> str:
    """A code page cannot be told for sure, so a guess at one comes with a note."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    charset = marked or charset or _unmarked(data, origin)
    try:
        text = data.decode(charset)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{origin}, line {line}: not {charset} text; save it as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"{origin}: there is no charset {charset!r}") from None
    if "\0" in text:
        raise InputError(f"{origin}: this is not a text file; save it as CSV or xlsx")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _unmarked(data: bytes, origin: str) -> str:
    if 4 * data.count(0) > len(data):
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        words = [found[0] for found in islice(_ACCENTED_WORD.finditer(data), _SAMPLED_WORDS)]
        charset = _code_page(words)
        if 0 not in data:
            sample = max(words, key=len).decode(charset, "replace")[:40]
            note(f"{origin}: read as {charset}; if {sample!r} is misspelt, give --charset")
        return charset
    return "utf-8"


def _code_page(words: list[bytes]) -> str:
    if any(len(word) > 2 and min(word) >= 0xA8 for word in words):
        return "cp1251"

    def spelt_words(charset: str) -> int:
        """A lone byte, such as that of a pound sign, may be a letter in another code page."""
        return sum(word.decode(charset, "replace").isalpha() for word in words if len(word) > 1)

    return max(("cp1252", "cp1250"), key=spelt_words)
