"""The researcher's commands."""

from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from pbenc.cli import options as shared
from pbenc.cli.display import run_progress, show_table
from pbenc.cli.encoders import choice_of
from pbenc.cli.load import read_problem
from pbenc.cli.outputs import only_output, save_and_show
from pbenc.cli.streams import say
from pbenc.cnf.registry import Kind
from pbenc.compiler.constraints import Strength
from pbenc.compiler.formulation import Preset
from pbenc.compiler.language import Encoding
from pbenc.errors import InputError

if TYPE_CHECKING:
    from pbenc.experiments.instances import Instance

CONTRADICTED = 1
_GRID = "Grid (repeat an option to span it)"
_Encoders = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help=f"{shared.ENCODER} By default the formulation's.",
        rich_help_panel=_GRID,
    ),
]


class Format(StrEnum):
    TERMINAL = "terminal"
    MARKDOWN = "markdown"
    CSV = "csv"
    LATEX = "latex"


def experiment(
    context: typer.Context,
    instances: Annotated[
        list[Path], Argument(help="Demand, TOML problem, OPB, DIMACS or WCNF files.")
    ],
    outputs: Annotated[
        list[Path],
        Option("--output", "-o", metavar="DIR", help="Runs are appended to DIR/runs.jsonl."),
    ],
    shuffles: Annotated[
        int, Option(metavar="N", min=0, help="Orderings besides the original.")
    ] = 10,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each run.")] = 60,
    memory_limit: Annotated[int, Option(metavar="MB", min=1, help="Memory for each run.")] = 4096,
    jobs: Annotated[int, Option(metavar="N", min=1, help="Runs at a time, on this machine.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
    ] = None,
    seed: Annotated[int, Option(metavar="K", min=0, help="Picks the set of shuffles.")] = 0,
    encoding: Annotated[
        list[Encoding] | None, Option(help="By default all three.", rich_help_panel=_GRID)
    ] = None,
    strength: Annotated[
        list[Strength] | None, Option(help="By default both.", rich_help_panel=_GRID)
    ] = None,
    formulation: Annotated[
        list[Preset] | None, Option(help="By default tight.", rich_help_panel=_GRID)
    ] = None,
    sequences: _Encoders = None,
    sums: _Encoders = None,
    at_most_one: _Encoders = None,
    objective: _Encoders = None,
    solver: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=f"{shared.SOLVERS}. By default pysat.", rich_help_panel=_GRID),
    ] = None,
    no_symmetry: shared.NoSymmetry = False,
    staff: shared.Staff = None,
    rules: shared.Rules = None,
    slot_minutes: shared.SlotMinutes = None,
    charset: shared.Charset = None,
    columns: shared.Columns = None,
    sheet: shared.SheetName = None,
    day: shared.Day = None,
    constraints: shared.ShuffleConstraints = True,
    literals: shared.ShuffleLiterals = False,
    variables: shared.ShuffleVariables = False,
    polarity: shared.ShufflePolarity = False,
    limit: shared.Limit = None,
) -> None:
    """Run a grid of models over shuffled instances. The same command resumes it."""
    from pbenc.compiler.shuffle import Switches
    from pbenc.experiments.axes import Axes
    from pbenc.experiments.grid import Grid, Settings
    from pbenc.experiments.instances import named_paths, read_instance
    from pbenc.experiments.runner import run_grid

    def roster_at(path: Path) -> "Instance":
        from pbenc.planner.experiment import RosterInstance

        return RosterInstance(read_problem(context, path))

    output = only_output(outputs)
    switches = Switches(constraints, literals, variables, polarity)
    settings = Settings(time_limit, memory_limit, seed, not no_symmetry, switches)
    encoders = zip(Kind, (sequences, sums, at_most_one, objective), strict=True)
    axes = Axes.of(
        encodings=encoding or None,
        strengths=strength or None,
        formulations=formulation or None,
        solvers=solver or None,
        is_local=scheduler is None,
        **{kind: list(map(choice_of, names)) for kind, names in encoders if names},
    )
    named = {name: read_instance(path, roster_at) for name, path in named_paths(instances).items()}
    grid = Grid(named, axes, shuffles, settings)
    with run_progress() as progress:
        records = run_grid(grid, output, jobs, scheduler, progress)
    endings = Counter(record["stopped"] for record in records)
    gave_up = f"{endings['gave up']} given up, " if endings["gave up"] else ""
    print(
        f"{len(records)} runs: {endings[None]} solved, {endings['time limit']} out of time, "
        f"{gave_up}{endings['crash']} crashed. For the tables: pbenc report {output}"
    )
    for error in sorted({record["error"] for record in records if record["error"]}):
        say(f"crash: {error}")
    _fail_on_contradictions(records)


def report(
    folder: Annotated[Path, Argument(help="The folder of an experiment.")],
    form: Annotated[
        Format, Option("--format", help="What to print; csv is Table 2 alone.")
    ] = Format.TERMINAL,
    outputs: Annotated[
        list[Path] | None,
        Option("--output", "-o", metavar="DIR", help="Where files go. By default, that folder."),
    ] = None,
    limit: shared.Limit = None,
) -> None:
    """Print Table 2, PAR-2 and which model is faster; write those and plots."""
    from pbenc.experiments.comparisons import comparison_tables
    from pbenc.experiments.contradictions import contradiction_tables
    from pbenc.experiments.log import Log
    from pbenc.experiments.report import as_latex, as_markdown, shown, write_report
    from pbenc.experiments.summary import report_tables, samples

    output = only_output(outputs or [folder])
    records, others = Log(folder).current()
    if others:
        say(
            f"note: {others} runs are left out, as their instance, encoder or settings have changed"
        )
    if not records:
        raise InputError(f"{Log(folder).path}: there is no finished run to report")
    groups = samples(records)
    tables = contradiction_tables(records) | report_tables(groups) | comparison_tables(groups)

    def save(path: Path) -> str:
        return f"to {path}: {', '.join(write_report(tables, groups, path))}"

    def show() -> None:
        if form == Format.TERMINAL:
            for table in shown(tables):
                show_table(table)
        elif form == Format.CSV:
            print(tables["table2"].csv(), end="")
        else:
            print((as_markdown if form == Format.MARKDOWN else as_latex)(tables), end="")

    save_and_show([output], save, show)
    _fail_on_contradictions(records)


def _fail_on_contradictions(records: list[dict[str, Any]]) -> None:
    from pbenc.experiments.contradictions import contradictions

    if messages := contradictions(records):
        for message in messages:
            say(message)
        raise typer.Exit(CONTRADICTED)
