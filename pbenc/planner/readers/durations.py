"""Lengths and times of day in a roster's rules, such as `[4h..6h30]`, rewritten as slots."""

import re
from fractions import Fraction
from math import ceil, floor

from pbenc.errors import InputError
from pbenc.files import PathLike, read_text

_NUMBER = r"[0-9]{1,4}(?:\.[0-9]{1,4})?"
_MINUTES = r"(?:minutes?|mins?|m)"
_LENGTH = re.compile(
    rf"(?P<hours>{_NUMBER}) ?(?:hours?|hrs?|h)(?: ?(?P<more>[0-5]?[0-9]) ?{_MINUTES}?)?"
    rf"|(?P<minutes>{_NUMBER}) ?{_MINUTES}|(?P<hour>[0-9]{{1,2}}):(?P<minute>[0-5][0-9])"
)
_END = "(?:" + re.sub(r"\?P<\w+>", "?:", _LENGTH.pattern) + "|[0-9]+)"
_RANGE = rf" *(?:{_END}(?: *\.\. *(?:{_END})?)?|\.\. *{_END}) *"
# Quoted names and comments are matched too, so that nothing within them is rewritten.
_RESTRICTION = re.compile(
    r"(?P<item>'(?:[^'\n]|'')+'|\$?\w+(?:-\w+)*|[])*+?.}])"
    rf"(?:\[(?P<length>{_RANGE})?(?:,? *start *=(?P<start>{_RANGE}))?\])?|#.*"
)


def read_rules(path: PathLike, slot_minutes: int) -> str:
    return in_slots(read_text(path), slot_minutes, str(path))


def in_slots(rules: str, slot_minutes: int, origin: str) -> str:
    """Return the rules with each length or time in a restriction as a number of slots.

    A range keeps the slots that lie within it. A symbol fills one slot, so one with a length in
    hours or minutes is repeated: `lunch[30min]` becomes `lunch+[2]`.
    """
    heads = set(re.findall(r"^\s*(\S+?)\s*->", rules, re.MULTILINE))

    def rewritten(found: re.Match[str]) -> str:
        item, length, start = found["item"], found["length"] or "", found["start"] or ""
        if not _LENGTH.search(length + "," + start):
            return found[0]
        line = rules.count("\n", 0, found.start()) + 1
        place = f"{origin}, line {line}"
        is_symbol = item not in heads and item not in ")*+?}" and _LENGTH.search(length)
        parts = [_range(length, slot_minutes, place)] if length else []
        parts += [f"start={_range(start, slot_minutes, place)}"] if start else []
        return f"{item}{'+' * bool(is_symbol)}[{', '.join(parts)}]"

    return _RESTRICTION.sub(rewritten, rules)


def _range(text: str, slot_minutes: int, place: str) -> str:
    ends = [end.strip() for end in text.split("..")]
    if any(map(_LENGTH.fullmatch, ends)) and any(end.isdigit() and int(end) for end in ends):
        raise InputError(f"{place}: in {text.strip()!r}, give both ends their unit, as in 4h..6h")
    least, most = (_slots(end, slot_minutes) for end in (ends[0], ends[-1]))
    if least is not None and most is not None and ceil(least) > floor(most):
        cause = (
            "ends before it begins" if least > most else f"has no whole {slot_minutes}-minute slots"
        )
        raise InputError(f"{place}: {text.strip()!r} {cause}")
    return f"{'' if least is None else ceil(least)}..{'' if most is None else floor(most)}"


def _slots(text: str, slot_minutes: int) -> Fraction | None:
    if (found := _LENGTH.fullmatch(text)) is None:
        return Fraction(text) if text else None
    hours = Fraction(found["hours"] or found["hour"] or 0)
    minutes = Fraction(found["more"] or found["minutes"] or found["minute"] or 0)
    return (60 * hours + minutes) / slot_minutes
