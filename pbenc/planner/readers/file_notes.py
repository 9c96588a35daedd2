"""Saying how a problem file was read, where a mistake would otherwise pass in silence."""

import re
from collections.abc import Iterator
from typing import Any

from pbenc.planner.days import Calendar
from pbenc.planner.explanation import listed
from pbenc.planner.readers.problem_file import (
    NAMED_DAYS_OFF,
    PERSON_KEYS,
    PREMIUM_KEYS,
    PROBLEM_KEYS,
    WISH_KEYS,
    Table,
    items_of,
)

# A rule with more different values than this is shown without them.
MOST_VALUES = 3


def note_days_outside(file: Table, people: list[Table], calendar: Calendar) -> None:
    """Days outside the plan are passed over, so that a file serves for any week.

    Those that look like a mistake get a note each, and all others share one.
    """
    passed: dict[str, tuple[Table, str]] = {}
    for table, key, text in _named_days(file, people):
        found = calendar.day_range(text)
        if found is None or found.is_weekly or calendar.days_in(found):
            continue
        if meant := _likely_date(text, calendar):
            cause = f"{text} lies outside the plan, and is passed over"
            table.note(key, f"{cause}; did you mean {meant}?")
        else:
            passed.setdefault(text, (table, key))
    if passed:
        table, key = next(iter(passed.values()))
        span = " to ".join(dict.fromkeys([calendar.key(0), calendar.key(calendar.days - 1)]))
        table.note(key, f"days outside the plan, {span}, are passed over: {listed(list(passed))}")


def _named_days(file: Table, people: list[Table]) -> Iterator[tuple[Table, str, str]]:
    tables = [file, *file.tables("premium", PREMIUM_KEYS)]
    for person in people:
        tables += [person, *person.tables("avoid", WISH_KEYS), *person.tables("prefer", WISH_KEYS)]
    for table in tables:
        for key, value in table.data.items():
            if key in ("opening_hours", "available", "shifts", "pin") and isinstance(value, dict):
                names = [item for name in value for item in items_of(name)]
            elif key in ("days", "days_off", NAMED_DAYS_OFF, "leave") and not isinstance(
                value, int
            ):
                names = items_of(value)
            else:
                continue
            yield from ((table, key, str(name).strip()) for name in names)


def _likely_date(text: str, calendar: Calendar) -> str | None:
    """The day of the plan that differs only in its year, or by swapping day and month."""
    for year, month, day in re.findall(r"([0-9]{4})-([0-9]{2})-([0-9]{2})", text):
        for own in map(calendar.key, range(calendar.days)):
            if own.endswith(f"-{month}-{day}") or own == f"{year}-{day}-{month}":
                return own
    return None


def note_keys_at_the_end(people: list[Table]) -> None:
    """In TOML a key belongs to the table above it, however many empty lines lie between."""
    if len(people) < 2:
        return
    *others, last = people
    for key in last.data:
        is_usual = any(other.is_set_apart(key) for other in others if key in other.data)
        if key in PROBLEM_KEYS and last.is_set_apart(key) and not is_usual:
            cause = f"{key!r} holds for {last.data['name']} alone, in whose table it stands"
            last.note(key, f"{cause}; for everyone, move it above the first [[staff]]")


def who_has_which_rule(file: Table, people: list[Table]) -> list[str]:
    """A phrase for each rule that is set, such as `wage = 10 for Ana, 12 for the others`."""
    usual = _rules(file)
    by_name = {person.data["name"].strip(): _rules(person) for person in people}
    phrases = []
    for rule in dict.fromkeys([*usual, *(rule for own in by_name.values() for rule in own)]):
        values = {name: own[rule] for name, own in by_name.items() if rule in own}
        if values or (people and rule != "rules"):
            phrases.append(_phrase(rule, usual.get(rule), values, len(people)))
    return phrases


def _phrase(rule: str, usual: str | None, values: dict[str, str], staff: int) -> str:
    """`values` are those of the people who have the rule in their own table."""

    def who(names: list[str]) -> str:
        if len(names) == staff:
            return "each person"
        return listed(names) + " alone" * (usual is None and len(values) == 1)

    groups: dict[str, list[str]] = {}
    for name, value in values.items():
        groups.setdefault(value, []).append(name)
    if len(groups) <= MOST_VALUES and "" not in (usual, *groups):
        parts = [f"{value} for {who(names)}" for value, names in groups.items()]
        if usual is not None and len(values) < staff:
            parts.append(f"{usual} for {'the others' if values else 'everyone'}")
        return f"{rule} = {', '.join(parts)}"
    if usual is None:
        return f"{rule} is set for {who(list(values))}"
    change = "added to" if rule in (NAMED_DAYS_OFF, "forbid", "leave") else "replaced"
    own = f", and {change} for {who(list(values))}" if values else ""
    return f"{rule} {f'= {usual}' if usual else 'is set'} for everyone{own}"


def _rules(table: Table) -> dict[str, str]:
    """Each rule with its value, or with "" where that is too long to show."""
    return {
        NAMED_DAYS_OFF if key == "days_off" and type(value) is not int else key: _shown(value)
        for key, value in table.data.items()
        if key in (*PERSON_KEYS, NAMED_DAYS_OFF) and key != "name"
    }


def _shown(value: Any) -> str:
    if isinstance(value, list) and value and all(type(item) in (int, float) for item in value):
        return str(value)
    return str(value).lower() if isinstance(value, int | float) else ""
