"""Running proofs under the limits on time and size, and putting their files in place.

A child streams each proof to a draft, and reports each point at which it could be concluded. When
the child ends or is stopped, the draft is cut at the last such point. So a limit costs some of the
bound, but never leaves a proof that the checker would refuse.
"""

import gc
import os
import shlex
import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, TypeAlias, TypeVar

from pbenc.backends.options import SolveOptions
from pbenc.errors import InputError, InternalError, PbencError, note
from pbenc.files import replacing, reporting_write_errors
from pbenc.proofs.conclusions import OUT_OF_TIME, Checkpoint, News
from pbenc.proofs.files import Files
from pbenc.runtime.result import Deadline, Result
from pbenc.runtime.workers.pool import TICK_SECONDS, Ended, Workers
from pbenc.runtime.workers.serve import Job, Note

Found = TypeVar("Found")
# A task is given the streams of the OPB file and of the proof, and its deadline.
Task: TypeAlias = Callable[[BinaryIO, BinaryIO, Deadline], News]
# A callback for a line about the proofs under way, and the bound that the first has reached.
Progress: TypeAlias = Callable[[str, int | None], object]

# With a proof, the search has this share of the time limit.
SEARCH_SHARE = 0.5
METHOD = "certificate"


@dataclass(frozen=True)
class Certificate:
    """What a written proof shows, as in `Checkpoint`. `reason` says why it was cut short.

    If it is not `is_written`, it shows nothing and no file has changed.
    """

    files: Files
    is_written: bool = False
    bound: int | None = None
    is_infeasible: bool = False
    is_complete: bool = False
    reason: str = ""

    @property
    def command(self) -> str:
        """The command that checks it, or nothing if it was not written."""
        words = "veripb", str(self.files.formula), str(self.files.proof)
        return shlex.join(words) if self.is_written else ""

    def falls_short_of(self, result: Result[Any]) -> bool:
        if self.is_complete or result.bound is None:
            return result.is_infeasible and not self.is_complete
        return self.bound is None or self.bound < result.bound

    def added_to(self, result: Result[Found]) -> Result[Found]:
        """The proof may show more than the search did, if that was stopped early."""
        shown = Result[Found](bound=self.bound, is_infeasible=self.is_infeasible, method=METHOD)
        merged = result.merged(shown)
        return replace(merged, certified_bound=self.bound, is_certified=self.is_complete)


def for_search(solve_options: SolveOptions) -> SolveOptions:
    """The options of a search that a proof will follow."""
    deadline = solve_options.deadline
    share = Deadline.after(SEARCH_SHARE * deadline.remaining)
    return replace(solve_options, deadline=replace(deadline, at=share.at))


def certified(
    result: Result[Found],
    files: Files,
    task: Task,
    solve_options: SolveOptions,
    progress: Progress = lambda stage, bound: None,
) -> Result[Found]:
    """Write one proof, and add what it shows to the result. A note says why if that is less."""
    (certificate,) = certify([(files, task)], solve_options, progress)
    if not certificate.is_written:
        note(f"{files.proof} was not written: {certificate.reason}")
    elif certificate.falls_short_of(result):
        note(f"{files.proof} shows less than the search did: {certificate.reason}")
    return certificate.added_to(result)


def certify(
    tasks: Sequence[tuple[Files, Task]],
    solve_options: SolveOptions,
    progress: Progress,
) -> list[Certificate]:
    """Write the proofs side by side, and return what each shows."""
    deadline = solve_options.deadline
    with ExitStack() as stack:
        drafts = [_Draft(stack, files, task, deadline) for files, task in tasks]
        with Workers[Checkpoint | str](solve_options.jobs, deadline) as workers:
            by_job = {draft.job: draft for draft in drafts}
            for job in by_job:
                workers.start(job)
            while len(workers) and deadline.remaining:
                for job, news in workers.poll(min(deadline.remaining, TICK_SECONDS)):
                    by_job[job].hear(news)
                stages = [draft.stage_and_size for draft in drafts if not draft.has_ended]
                progress("; ".join(stages), drafts[0].latest and drafts[0].latest.bound)
        return [draft.publish() for draft in drafts]


class _Draft:
    """One proof and its formula, in a temporary folder beside their final place."""

    def __init__(self, stack: ExitStack, files: Files, task: Task, deadline: Deadline) -> None:
        with reporting_write_errors(files.proof):
            folder = TemporaryDirectory(".tmp", ".pbenc.", files.proof.parent)
        self._files, self._folder = files, Path(stack.enter_context(folder))
        self.job: Job = partial(_run, task, self._folder, files.proof, deadline)
        self.latest: Checkpoint | None = None
        self.has_ended, self._stage, self._reason = False, "formula", OUT_OF_TIME

    @property
    def stage_and_size(self) -> str:
        draft = self._folder / "proof"
        megabytes = draft.stat().st_size / 1e6 if draft.exists() else 0
        return f"{self._files.proof.name}: {self._stage}, {megabytes:.0f} MB"

    def hear(self, news: Checkpoint | str | Note | Ended) -> None:
        if isinstance(news, Checkpoint):
            self.latest = news
        elif isinstance(news, str):
            self._stage = news
        elif isinstance(news, Note):
            note(news.message)
        else:
            self.has_ended = True
            self._reason = _reason(news.error)

    def publish(self) -> Certificate:
        """Put the files in place. A failure is only reported, so that the answer is kept."""
        if (latest := self.latest) is None:
            return Certificate(self._files, reason=self._reason)
        try:
            self._put_in_place(latest)
        except InputError as error:
            return Certificate(self._files, reason=str(error))
        shown = latest.bound, latest.is_infeasible, latest.is_complete
        return Certificate(self._files, True, *shown, "" if latest.is_complete else self._reason)

    def _put_in_place(self, latest: Checkpoint) -> None:
        """Neither file takes its name until both are complete."""
        with ExitStack() as stack:
            if not self._files.is_given:
                self._copy("formula", stack.enter_context(replacing(self._files.formula)))
            proof = stack.enter_context(replacing(self._files.proof))
            os.truncate(self._folder / "proof", latest.size)
            self._copy("proof", proof)
            proof.write(latest.conclusion.encode())

    def _copy(self, name: str, stream: BinaryIO) -> None:
        with (self._folder / name).open("rb") as draft:
            shutil.copyfileobj(draft, stream, 1 << 22)
        stream.flush()


def _reason(error: Exception | None) -> str:
    """Say why a child has ended. Raise any error that casts doubt on the answer."""
    if error is None:
        return "the search did not settle it"
    if isinstance(error, MemoryError):
        return "memory ran out"
    if isinstance(error, PbencError) and not isinstance(error, InternalError):
        return str(error)
    raise error


def _run(task: Task, folder: Path, name: Path, deadline: Deadline) -> News:
    # A proof makes millions of small objects and few cycles, so collections would find nothing.
    gc.set_threshold(1_000_000)
    with (
        reporting_write_errors(name),
        (folder / "formula").open("wb") as opb,
        (folder / "proof").open("wb") as proof,
    ):
        yield from task(opb, proof, deadline)
