"""Results on standard output, and progress on standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from pbenc.cli.outputs import note_unwritten, save_and_show
from pbenc.cli.streams import say
from pbenc.files import PathLike, refuse_overwriting
from pbenc.text import printable

if TYPE_CHECKING:
    from pbenc.experiments.tables import Table
    from pbenc.planner.outcome import Outcome
    from pbenc.runtime.result import Result

NO_ROSTER = 1
_REFRESH_SECONDS = 0.08


class EarlyLines:
    """The first lines of an answer, printed at once. Beside JSON they are notes."""

    def __init__(self, as_json: bool) -> None:
        self._as_json, self.count = as_json, 0

    def tell(self, line: str) -> None:
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        if self._as_json:
            say(f"note: {line}")
        else:
            print(printable(line), flush=True)
        self.count += 1


def check_roster_files(outputs: Sequence[Path], inputs: Sequence[PathLike]) -> None:
    """Refuse, before the search, any file that could not take the roster after it."""
    for path in outputs:
        from pbenc.planner.output.save import roster_format

        roster_format(path)
        refuse_overwriting(path, inputs)


def show_outcome(
    outcome: "Outcome", as_json: bool, outputs: Sequence[Path], told: int = 0, pay: bool = True
) -> None:
    """Save the roster, and print what follows the lines that were already `told`."""

    def save(path: Path) -> None:
        from pbenc.planner.output.save import save_roster

        save_roster(outcome, path, pay=pay)

    show = partial(_print_outcome, outcome, as_json, told)
    if outcome.roster is None:
        show()
        note_unwritten(outputs, "roster")
        raise typer.Exit(NO_ROSTER)
    save_and_show(outputs, save, show)


def _print_outcome(outcome: "Outcome", as_json: bool, told: int) -> None:
    if as_json:
        print(json.dumps(outcome.to_json()))
    else:
        from rich.console import Console
        from rich.text import Text

        from pbenc.planner.output.timeline import timeline
        from pbenc.planner.output.view import certificate_lines, summary

        console = Console(width=80)
        for number, text in list(enumerate(summary(outcome)))[told:]:
            # A command stays on one line, so that it can be copied.
            is_command = text in certificate_lines(outcome) and " veripb " in text
            console.print(Text(printable(text), "" if number else "bold"), soft_wrap=is_command)
        for line in timeline(outcome) if outcome.roster else ():
            console.print(line)


def show_table(table: "Table") -> None:
    from rich.console import Console
    from rich.text import Text

    # In a pipe, a long name is better on one long line than folded.
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.print(Text(table.title, "bold"), table.terminal())
    console.print(Text(f"{table.note}\n" if table.note else ""), width=min(console.width, 100))


def _figure(value: float | None) -> str:
    """Format a cost or a bound. An int is a count, and a float is money."""
    return "-" if value is None else f"{value:,.2f}" if isinstance(value, float) else str(value)


@contextmanager
def search_progress() -> Iterator[Callable[[str, "Result[Any]"], None]]:
    """A line with the stage, best cost, bound and time, on a terminal alone."""
    if not sys.stderr.isatty():
        yield lambda stage, best: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner

    spinner, began, shown = Spinner("dots"), time.monotonic(), 0.0

    def update(stage: str, best: "Result[Any]") -> None:
        nonlocal shown
        if (now := time.monotonic()) - shown > _REFRESH_SECONDS:
            cost, bound = map(_figure, (best.cost, best.bound))
            spinner.update(text=f"{stage}   best {cost}   bound {bound}   {now - began:.1f} s")
            live.refresh()
            shown = now

    # No refresh thread: the solvers fork.
    console = Console(stderr=True)
    with Live(
        spinner, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    ) as live:
        yield update


@contextmanager
def run_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar with the runs that are done and the time that is left, on a terminal alone."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "runs, left:"
    bar = progress.Progress(
        *columns,
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        speed_estimate_period=3600,
    )

    def update(done: int, total: int) -> None:
        if not bar.task_ids:
            bar.add_task("", total=total, completed=done)
        bar.update(bar.task_ids[0], completed=done, refresh=True)

    with bar:
        yield update
