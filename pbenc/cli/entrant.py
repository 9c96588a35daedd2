"""`pbenc solve --competition`: behaving as the SAT, MaxSAT and PB competitions require."""

import signal
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import typer

from pbenc.arrays import Bools
from pbenc.backends.options import SolveOptions
from pbenc.cli.formulas import (
    check_answer_files,
    read_in_time,
    reply_to,
    results_and_proof,
    save_reply,
)
from pbenc.cli.outputs import save_and_show
from pbenc.cnf.functions import Choice
from pbenc.compiler.status import Status
from pbenc.errors import InternalError, SolverError
from pbenc.formats.opb_reader import UnsupportedError
from pbenc.runtime.result import Deadline, Result

EXIT_STATUS = {Status.OPTIMAL: 30, Status.INFEASIBLE: 20, Status.FEASIBLE: 10, Status.UNKNOWN: 0}


@dataclass(frozen=True)
class _DeadlineOrSignal(Deadline):
    """Time is also up once a signal has come, so every solver stops as it does at a time limit."""

    signals: list[int] = field(default_factory=list)

    @property
    def remaining(self) -> float:
        return 0.0 if self.signals else super().remaining


def compete(
    path: Path,
    solve_options: SolveOptions,
    sums: Choice,
    outputs: Sequence[Path],
    proof: Path | None,
) -> None:
    check_answer_files(outputs, [path])
    deadline = _DeadlineOrSignal(solve_options.deadline.at)
    try:
        file = read_in_time(path, deadline, sums)
        for number in signal.SIGTERM, signal.SIGINT:
            signal.signal(number, lambda number, _: deadline.signals.append(number))
    except UnsupportedError:
        print("s UNSUPPORTED")
        raise
    except SystemExit:
        # Until the file is read, a signal unwinds the command as it does any other.
        file = None
    if file is None:
        print("s UNKNOWN")
        raise typer.Exit(EXIT_STATUS[Status.UNKNOWN])

    best, solve_options = Result[Bools](), replace(solve_options, deadline=deadline)
    try:
        for latest in results_and_proof(path, file, solve_options, proof, outputs):
            before, best = best, latest
            if best.cost != before.cost:
                print(reply_to(file, best).cost_line(), end="", flush=True)
    except SolverError as error:
        # A competition may signal every process, and a solver that dies of that has not failed.
        if isinstance(error, InternalError) or not deadline.signals:
            raise
    finally:
        # Even after a failure, the best solution so far is an answer.
        reply = reply_to(file, best, is_entry=True, has_proof=bool(proof))
        save_and_show(
            outputs,
            lambda output: save_reply(reply, output),
            lambda: print(reply.text(with_cost_line=False), end="", flush=True),
        )
    raise typer.Exit(EXIT_STATUS[best.status])
