"""Commands on a DIMACS, WCNF or OPB file, in place of a roster problem."""

import json
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import typer

from pbenc.arrays import Bools
from pbenc.backends.options import SolveOptions, search_formula
from pbenc.cli.display import NO_ROSTER, search_progress
from pbenc.cli.outputs import note_unwritten, save_and_show
from pbenc.cnf.functions import Choice
from pbenc.compiler.evaluate import broken_rows
from pbenc.compiler.formula import Formula
from pbenc.errors import InputError, InternalError, note
from pbenc.files import check_writable, refuse_overwriting, write_text
from pbenc.formats.cell_answers import decode_cells
from pbenc.formats.dialect import Dialect
from pbenc.formats.endings import ending_of
from pbenc.formats.formulas import FormulaFile, read_formula_file
from pbenc.formats.replies import Reply
from pbenc.runtime.result import Deadline, OutOfTimeError, Result

_ROSTER_ENDINGS = ".csv", ".xlsx", ".html", ".htm", ".ics"


def check_answer_files(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for output in outputs:
        if ending_of(output) in _ROSTER_ENDINGS:
            raise InputError(f"{output}: a formula's answer is no roster; save it as .json or .txt")
        check_writable(output)
        refuse_overwriting(output, inputs)


def read_in_time(path: Path, deadline: Deadline, sums: Choice) -> FormulaFile | None:
    """Return None, with a note, if time runs out while a large file is being read."""

    def tick() -> None:
        if not deadline.remaining:
            raise OutOfTimeError

    try:
        file = read_formula_file(path, tick)
    except OutOfTimeError:
        note(f"{path}: time ran out while the file was being read")
        return None
    file.formula.sums = sums
    return file


def reply_to(
    file: FormulaFile, best: Result[Bools], is_entry: bool = False, has_proof: bool = False
) -> Reply:
    own = best.times(file.sign)
    proved = has_proof, own.certified_bound, own.is_certified
    return Reply(file, own.status, own.cost, own.bound, own.method, own.solution, is_entry, *proved)


def save_reply(reply: Reply, path: Path) -> None:
    is_json = ending_of(path) == ".json"
    write_text(path, json.dumps(reply.to_json()) + "\n" if is_json else reply.text())


def checked_results(file: FormulaFile, solve_options: SolveOptions) -> Iterator[Result[Bools]]:
    """The best so far. Each solution is checked first, as an `o` line cannot be taken back."""
    best = Result[Bools]()
    for result in search_formula(file.formula, solve_options):
        known, best = best.solution, best.merged(result)
        is_new = best.solution is not known
        if is_new and best.solution is not None and broken_rows(file.formula, best.solution):
            raise InternalError(f"a solution breaks the formula ({best.found_by})")
        yield best


def results_and_proof(
    path: Path,
    file: FormulaFile,
    solve_options: SolveOptions,
    proof: Path | None,
    outputs: Sequence[Path],
    progress: Callable[[str, Result[Bools]], None] = lambda stage, best: None,
) -> Iterator[Result[Bools]]:
    """As `checked_results`. If a proof is asked for, the last result says what it shows."""
    best, searching = Result[Bools](), solve_options
    if proof:
        from pbenc.proofs.certify import for_search
        from pbenc.proofs.formula_files import certify_formula, files_for

        files = files_for(proof, path, file).checked([path], outputs)
        searching = for_search(solve_options)
    for best in checked_results(file, searching):
        progress(path.name, best.times(file.sign))
        yield best
    if proof:

        def show(stage: str, bound: int | None) -> None:
            progress(stage, replace(best, bound=bound).times(file.sign))

        yield certify_formula(path, file, best, files, solve_options, show)


def solve_formula(
    path: Path,
    solve_options: SolveOptions,
    sums: Choice,
    as_json: bool,
    outputs: Sequence[Path],
    proof: Path | None,
) -> None:
    check_answer_files(outputs, [path])
    if (file := read_in_time(path, solve_options.deadline, sums)) is None:
        unread = FormulaFile(Formula(0), ending_of(path), Dialect(), {})
        return show_reply(reply_to(unread, Result(), has_proof=bool(proof)), as_json, outputs)
    with search_progress() as progress:
        results = results_and_proof(path, file, solve_options, proof, outputs, progress)
        (best,) = deque(results, maxlen=1) or [Result[Bools]()]
    show_reply(reply_to(file, best, has_proof=bool(proof)), as_json, outputs)


def show_reply(reply: Reply, as_json: bool, outputs: Sequence[Path]) -> None:
    save_and_show(
        outputs,
        lambda output: save_reply(reply, output),
        lambda: print(json.dumps(reply.to_json()) + "\n" if as_json else reply.text(), end=""),
    )
    if reply.is_true is None:
        raise typer.Exit(NO_ROSTER)


def decode_model(model: Path, answer: Path, as_json: bool, outputs: Sequence[Path]) -> None:
    """Decode the answer to a file from `Model.write`."""
    for output in outputs:
        if output.suffix.lower() not in (".json", ".csv", ".txt"):
            raise InputError(f"{output}: a Model's cells are saved as .json, .csv or .txt")
        check_writable(output)
        refuse_overwriting(output, [model, answer])
    found = decode_cells(model, answer)
    texts = {".json": json.dumps(found.to_json()) + "\n", ".csv": found.csv(), ".txt": found.text()}
    shown = texts[".json" if as_json else ".txt"]
    if found.cells is None:
        print(shown, end="")
        note_unwritten(outputs, "solution")
        raise typer.Exit(NO_ROSTER)
    save_and_show(
        outputs,
        lambda output: write_text(output, texts[output.suffix.lower()]),
        lambda: print(shown, end=""),
    )
