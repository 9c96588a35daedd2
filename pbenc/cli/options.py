"""The arguments and options that several commands share."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from pbenc.compiler.constraints import Strength
from pbenc.compiler.formulation import Preset
from pbenc.compiler.language import Encoding
from pbenc.errors import InputError
from pbenc.size_limits import limits

PROBLEM, LANGUAGE, MODEL, SHUFFLING = "Problem", "Language", "Model", "What a shuffle changes"
REPLANNING = "Other rosters"
SOLVERS = "auto, auto:[-]SEARCH, pysat, pysat:NAME, minisat+, gecode, highs or 'run:COMMAND'"


def _apply_limits(context: typer.Context, settings: list[str] | None) -> None:
    for setting in settings or ():
        name, _, value = setting.partition("=")
        try:
            number = int(float(value.replace(",", "")))
        except (ValueError, OverflowError):
            raise InputError(f"--limit takes NAME=N, such as staff=5000, not {setting!r}") from None
        context.with_resource(limits(**{name: number}))


def given_options(context: typer.Context) -> dict[str, Any]:
    """Return the parameters that stand on the command line, by name. Paths are still text."""
    return {
        name: value
        for name, value in context.params.items()
        if (source := context.get_parameter_source(name)) and source.name != "DEFAULT"
    }


def refuse_other_options(context: typer.Context, allowed: Collection[str], given: str) -> None:
    """Refuse an option that only applies to rosters, since it is probably a mistake."""
    others = given_options(context).keys() - allowed
    for option in context.command.params:
        if option.name in others:
            raise InputError(f"{given}, and {option.opts[0]} is for rosters")


Instance = Annotated[
    Path, Argument(help="A demand file (CSV, xlsx or the retail format) or a TOML problem file.")
]
Rules = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="Rules in place of the paper's shift rules.", rich_help_panel=PROBLEM
    ),
]
Staff = Annotated[
    str | None,
    Option(
        metavar="N",
        help="How many staff, or 'cheapest'. By default, the fewest that can cover the demand.",
        rich_help_panel=PROBLEM,
    ),
]
SlotMinutes = Annotated[
    int | None,
    Option(metavar="N", help="The length of a slot. By default 15.", rich_help_panel=PROBLEM),
]
Charset = Annotated[
    str | None,
    Option(metavar="NAME", help="A CSV file's code page, such as cp1250.", rich_help_panel=PROBLEM),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME",
        help="A column that is an activity; repeat it for each. By default, all.",
        rich_help_panel=PROBLEM,
    ),
]
SheetName = Annotated[
    str | None,
    Option(metavar="NAME", help="The workbook's sheet of demand.", rich_help_panel=PROBLEM),
]
Day = Annotated[
    str | None,
    Option(
        "--day",
        metavar="DAY",
        help="One day of several: a date, weekday or number.",
        rich_help_panel=PROBLEM,
    ),
]
Regex = Annotated[
    str | None,
    Option(metavar="R", help="A regex, such as '(day{2,5} off+)*'.", rich_help_panel=LANGUAGE),
]
Symbols = Annotated[
    str | None,
    Option(metavar="A,B", help="The alphabet, which '.' stands for.", rich_help_panel=LANGUAGE),
]
Activities = Annotated[
    str | None, Option(metavar="A,B", help="What $activity stands for.", rich_help_panel=LANGUAGE)
]
EncodingOption = Annotated[
    Encoding | None,
    Option(help="By default the NFA where it is practical, else grammar.", rich_help_panel=MODEL),
]
StrengthOption = Annotated[
    Strength, Option(help="Weak has fewer clauses and prunes less.", rich_help_panel=MODEL)
]
FormulationOption = Annotated[
    Preset,
    Option(help="A preset of the four encoders below.", rich_help_panel=MODEL),
]
ENCODER = "A name from 'pbenc encodings', or FILE.py:FUNCTION."


def _encoder(what: str) -> Any:
    return Option(metavar="NAME", help=f"{what} {ENCODER}", rich_help_panel=MODEL)


Sequences = Annotated[str | None, _encoder("The clauses for a graph.")]
Sums = Annotated[str | None, _encoder("The clauses for a linear constraint.")]
AtMostOne = Annotated[str | None, _encoder("The clauses for a cell.")]
Objective = Annotated[str | None, _encoder("How the objective is stated.")]
NoSymmetry = Annotated[
    bool, Option("--no-symmetry", help="Do not order equal rows.", rich_help_panel=MODEL)
]
ShuffleConstraints = Annotated[
    bool, Option(help="The order of the constraints.", rich_help_panel=SHUFFLING)
]
ShuffleLiterals = Annotated[
    bool, Option("--literals", help="The order within each.", rich_help_panel=SHUFFLING)
]
ShuffleVariables = Annotated[
    bool, Option("--variables", help="The numbers of the variables.", rich_help_panel=SHUFFLING)
]
ShufflePolarity = Annotated[
    bool, Option("--polarity", help="The signs of the variables.", rich_help_panel=SHUFFLING)
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
RosterFiles = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the roster: .csv, .xlsx, .json, .html or .ics. Repeat it for several files.",
    ),
]
Limit = Annotated[
    list[str] | None,
    Option(metavar="NAME=N", callback=_apply_limits, help="Raise a limit that a message names."),
]
Published = Annotated[
    Path | None,
    Option(
        "--from",
        metavar="ROSTER",
        help="The published roster, of which as little as can be is changed.",
        rich_help_panel=REPLANNING,
    ),
]
KeepUntil = Annotated[
    str | None,
    Option(
        metavar="DAY",
        help="With --from: the days before this one stay as they are.",
        rich_help_panel=REPLANNING,
    ),
]
After = Annotated[
    Path | None,
    Option(
        metavar="ROSTER",
        help="The period before, from which rest and patterns run on.",
        rich_help_panel=REPLANNING,
    ),
]
NoPay = Annotated[bool, Option("--no-pay", help="Leave pay and cost out of the saved files.")]
