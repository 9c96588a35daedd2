"""The planner's commands."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pbenc.cli import options as shared
from pbenc.cli.display import (
    NO_ROSTER,
    EarlyLines,
    check_roster_files,
    search_progress,
    show_outcome,
)
from pbenc.cli.encoders import formulation_of
from pbenc.cli.load import read_problem
from pbenc.cli.outputs import note_unwritten, save_and_show
from pbenc.cli.streams import say
from pbenc.cnf.functions import suspecting
from pbenc.compiler.constraints import Strength
from pbenc.compiler.formulation import Preset
from pbenc.errors import InputError
from pbenc.files import write_text
from pbenc.text import printable

_FOR_FORMULAS = (
    "instance",
    "outputs",
    "time_limit",
    "solver",
    "jobs",
    "as_json",
    "competition",
    "proof",
    "sums",
    "limit",
)


def solve(
    context: typer.Context,
    instance: Annotated[
        Path, Argument(help="A demand file, a TOML problem file, or an OPB, DIMACS or WCNF file.")
    ],
    outputs: shared.RosterFiles = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S", help="Stop after S seconds with the best roster found. A plan gets 60."
        ),
    ] = None,
    allow_shortfall: Annotated[
        bool, Option("--allow-shortfall", help="With too few staff, leave the least uncovered.")
    ] = False,
    solver: Annotated[str, Option(metavar="NAME", help=shared.SOLVERS + ".")] = "auto",
    jobs: Annotated[
        int | None, Option(metavar="N", help="Cores for auto. By default, all.")
    ] = None,
    as_json: shared.AsJson = False,
    competition: Annotated[
        bool,
        Option(
            "--competition",
            help="For a formula: output, exit status and SIGTERM as its format's competition asks.",
        ),
    ] = False,
    proof: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write a VeriPB proof, and beside it the OPB file that it is about. "
            "For a DIMACS file, FILE.drat writes DRAT.",
        ),
    ] = None,
    staff: shared.Staff = None,
    rules: shared.Rules = None,
    slot_minutes: shared.SlotMinutes = None,
    charset: shared.Charset = None,
    columns: shared.Columns = None,
    sheet: shared.SheetName = None,
    day: shared.Day = None,
    published: shared.Published = None,
    keep_until: shared.KeepUntil = None,
    after: shared.After = None,
    no_pay: shared.NoPay = False,
    encoding: shared.EncodingOption = None,
    strength: shared.StrengthOption = Strength.STRONG,
    formulation: shared.FormulationOption = Preset.TIGHT,
    sequences: shared.Sequences = None,
    sums: shared.Sums = None,
    at_most_one: shared.AtMostOne = None,
    objective: shared.Objective = None,
    no_symmetry: shared.NoSymmetry = False,
    limit: shared.Limit = None,
) -> None:
    """Find the cheapest legal roster, or say why there is none; or solve a formula."""
    from pbenc.backends.options import SolveOptions
    from pbenc.backends.usage import note_unused
    from pbenc.formats.endings import is_formula_file
    from pbenc.planner.api import solve_as_asked, with_usual_limit
    from pbenc.planner.driver import PLAN_SEARCHES, USUAL_SECONDS, Driver
    from pbenc.planner.statement import Options

    form = formulation_of(formulation, sequences, sums, at_most_one, objective)
    options = Options(encoding, strength, form, not no_symmetry)
    solve_options, outputs = SolveOptions.of(solver, time_limit, jobs, PLAN_SEARCHES), outputs or []
    if not proof:
        note_unused(form, solve_options.solver)
    if is_formula_file(instance):
        from pbenc.cli.entrant import compete
        from pbenc.cli.formulas import solve_formula

        shared.refuse_other_options(context, _FOR_FORMULAS, f"{instance}: this is a formula")
        if competition and as_json:
            raise InputError("--competition prints no JSON; save that with -o FILE.json")
        with suspecting(form.choices):
            if competition:
                compete(instance, solve_options, form.sums, outputs, proof)
            else:
                solve_formula(instance, solve_options, form.sums, as_json, outputs, proof)
        return
    if competition:
        raise InputError(f"{instance}: --competition takes an OPB, DIMACS or WCNF file")
    problem = read_problem(context, instance)
    check_roster_files(outputs, problem.sources)
    early = EarlyLines(as_json)
    with search_progress() as progress, suspecting(form.choices):
        driver = with_usual_limit(problem, Driver(solve_options, options, progress), time_limit)
        outcome = solve_as_asked(problem, driver, allow_shortfall, proof, outputs, early.tell)
    if (
        time_limit is None
        and not driver.deadline.remaining
        and outcome.status in ("feasible", "unknown")
    ):
        say(f"note: a plan gets {USUAL_SECONDS} s, unless --time-limit gives it more")
    show_outcome(outcome, as_json, outputs, early.count, not no_pay)


def check(
    context: typer.Context,
    instance: shared.Instance,
    roster: Annotated[Path, Argument(help="A roster as CSV, xlsx or JSON, edited or not.")],
    outputs: shared.RosterFiles = None,
    staff: Annotated[
        int | None,
        Option(metavar="N", help="How many staff it must have.", rich_help_panel=shared.PROBLEM),
    ] = None,
    rules: shared.Rules = None,
    slot_minutes: shared.SlotMinutes = None,
    charset: shared.Charset = None,
    columns: shared.Columns = None,
    sheet: shared.SheetName = None,
    day: shared.Day = None,
    published: shared.Published = None,
    keep_until: shared.KeepUntil = None,
    after: shared.After = None,
    no_pay: shared.NoPay = False,
    limit: shared.Limit = None,
) -> None:
    """Say which rule or demand a roster breaks and what it costs, and publish it with -o."""
    from pbenc.planner.check_file import outcome_of
    from pbenc.planner.output.changes import change_lines
    from pbenc.planner.output.save import save_roster
    from pbenc.planner.output.view import summary
    from pbenc.planner.readers.rosters import read_roster

    problem = read_problem(context, instance)
    check_roster_files(outputs := outputs or [], (*problem.sources, roster))
    read = read_roster(roster, problem, charset)
    outcome = outcome_of(read)
    # A file that does not give one roster has no one cost, and cannot be published.
    lines = [
        *(outcome.faults or ()),
        *([] if read.doubts else summary(outcome) + change_lines(outcome)),
    ]
    if read.doubts:
        note_unwritten(outputs, "one roster")
    save_and_show(
        [] if read.doubts else outputs,
        lambda path: save_roster(outcome, path, pay=not no_pay),
        lambda: print(*map(printable, lines), sep="\n"),
    )
    if outcome.faults:
        raise typer.Exit(NO_ROSTER)


def generate(
    outputs: Annotated[
        list[Path] | None,
        Option("--output", "-o", metavar="FILE", help="By default, standard output."),
    ] = None,
    activities: Annotated[int, Option(metavar="N", help="How many activities.")] = 2,
    peak: Annotated[int, Option(metavar="N", help="The most people that one activity needs.")] = 3,
    hours: Annotated[str, Option(metavar="RANGE", help="The opening hours.")] = "09:00-19:00",
    seed: Annotated[int, Option(metavar="K", help="The same seed gives the same file.")] = 0,
    limit: shared.Limit = None,
) -> None:
    """Write a seeded demand file, as CSV."""
    from pbenc.planner.generate import generate_demand

    text = generate_demand(activities, peak, hours, seed)
    if outputs:
        save_and_show(outputs, lambda path: write_text(path, text))
    else:
        print(text, end="")
