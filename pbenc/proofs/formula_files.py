"""Proofs about an OPB, DIMACS or WCNF file."""

import re
from functools import partial
from pathlib import Path

from pbenc.arrays import Bools
from pbenc.backends.options import SolveOptions
from pbenc.errors import InputError, note
from pbenc.formats.formulas import FormulaFile
from pbenc.proofs import tasks
from pbenc.proofs.certify import Progress, certified
from pbenc.proofs.files import Files
from pbenc.runtime.result import Result

_TERMS = r"(?:[ \t]*+[-+]?[0-9]++[ \t]++~?x[1-9][0-9]{0,8}+)++[ \t]*+"
# VeriPB ignores whatever follows a constraint on its line, and stops at a line that is not UTF-8.
_STANDARD_LINE = re.compile(
    rf"(?:\*[^\r\ufffd]*+|(?:min:{_TERMS}|{_TERMS}[<>]?=[ \t]*+[-+]?[0-9]++[ \t]*+);)?[ \t]*+\r?\n?"
)


def files_for(proof: Path, source: Path, file: FormulaFile) -> Files:
    """The proof is about the source itself if it is DRAT, or if the source has its name."""
    if proof.suffix.lower() == ".drat" and file.ending == ".cnf":
        return Files(proof, source, is_given=True)
    files = Files.of(proof)
    if not (files.formula.exists() and files.formula.samefile(source)):
        return files
    if not _is_standard(source):
        other = proof.with_stem(proof.stem + "-proof")
        raise InputError(
            f"{source}: VeriPB would not read this file as it is, and the copy for it would "
            f"replace it; give the proof another name, such as {other}"
        )
    return files._replace(is_given=True)


def certify_formula(
    source: Path,
    file: FormulaFile,
    result: Result[Bools],
    files: Files,
    solve_options: SolveOptions,
    progress: Progress,
) -> Result[Bools]:
    if files.proof.suffix.lower() != ".drat":
        original = source if file.ending == ".opb" and _is_standard(source) else None
        task = partial(tasks.about_formula, file=file, original=original, result=result)
        return certified(result, files, task, solve_options, progress)
    if not result.is_infeasible:
        note(f"{files.proof} was not written: DRAT only shows that there is no solution")
        return result
    task = partial(tasks.drat, formula=file.formula)
    return certified(result, files, task, solve_options, progress)


def _is_standard(path: Path) -> bool:
    """Whether a file is OPB as the competition has it, with the variables x1, x2 and so on."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return all(_STANDARD_LINE.fullmatch(line.decode(errors="replace")) for line in stream)
