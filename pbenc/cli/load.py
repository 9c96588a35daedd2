"""Reading a command's problem or language, and saying how it was read."""

from pathlib import Path
from typing import TYPE_CHECKING

from typer import Context

from pbenc.cli.options import given_options
from pbenc.cli.streams import say
from pbenc.errors import InputError, note
from pbenc.files import read_text
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.grammar.rules import Grammar
from pbenc.languages.names import Names, note_mismatch
from pbenc.planner.clock import DEFAULT_SLOT_MINUTES

if TYPE_CHECKING:
    from pbenc.planner.problem import Problem

# The options that a command may have for reading its problem, named as `load_problem` names them.
_FILES = "rules", "published", "after"
_SETTINGS = "staff", "slot_minutes", "charset", "columns", "sheet", "day", "keep_until"


def read_problem(context: Context, path: Path) -> "Problem":
    """Load the problem with those of the command's options that say how to read it."""
    from pbenc.planner.readers.problems import load_problem

    given = given_options(context)
    options = {name: given[name] for name in _SETTINGS if name in given}
    options |= {name: Path(given[name]) for name in _FILES if name in given}
    problem = load_problem(path, **options)
    say(f"note: {problem.reading}")
    return problem


def _names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def read_language(
    rules: Path | None, regex: str | None, symbols: str | None, activities: str | None
) -> Grammar | Automaton:
    held, names = _names(symbols), _names(activities)
    if rules is None and regex is not None:
        automaton = Automaton.from_regex(regex, held)
        if held is None and len(regex.split()) == 1:
            _note_missing_spaces(list(map(str, automaton.symbols)))
        return automaton
    if rules is None or regex is not None:
        raise InputError("give either a rules file or --regex")
    from pbenc.planner.readers.durations import in_slots

    text = read_text(rules)
    if (converted := in_slots(text, DEFAULT_SLOT_MINUTES, str(rules))) != text:
        note(f"{rules}: its hours and minutes are read for slots of {DEFAULT_SLOT_MINUTES} minutes")
    placeholders = {"activity": names} if names else None
    grammar = Grammar.parse(converted, held, placeholders=placeholders, origin=str(rules))
    if held is not None:
        note_mismatch(Names(grammar.symbols), (*held, *(names or ())))
    return grammar


def _note_missing_spaces(names: list[str]) -> None:
    """In `(a|b)*abb`, names of one letter show that the long one is not meant as a name."""
    letters = {name for name in names if len(name) == 1}
    for name in names:
        if len(name) > 1 and letters.intersection(name):
            note(f"{name!r} is one symbol; for one symbol after another, write {' '.join(name)!r}")
