"""The names of a proof and of its formula."""

import filecmp
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from pbenc.errors import InputError
from pbenc.files import (
    COMPRESSIONS,
    PathLike,
    check_writable,
    refuse_overwriting,
    reporting_write_errors,
)
from pbenc.formats.header import read_preamble


class Files(NamedTuple):
    """Where a proof goes, and the `formula` that it is about, which is written unless given."""

    proof: Path
    formula: Path
    is_given: bool = False

    @staticmethod
    def of(proof: PathLike) -> "Files":
        path = Path(proof)
        check_writable(path)
        if (ending := path.suffix.lower()) == ".drat":
            raise InputError(f"{path}: DRAT is for DIMACS files; name this proof {path.stem}.pbp")
        if ending in (".opb", *COMPRESSIONS):
            cause = "its formula does" if ending == ".opb" else "VeriPB reads no compressed proof"
            raise InputError(f"{path}: a proof cannot end in {ending}, as {cause}; use .pbp")
        if path.name.startswith("--"):
            raise InputError(f"--proof takes the name of a file, such as day.pbp, and not {path}")
        return Files(path, path.with_suffix(".opb"))

    def named(self, word: str) -> "Files":
        """Another pair, which has this word before its endings."""
        return Files.of(
            self.proof.with_name(f"{self.proof.stem}.{word}{self.proof.suffix or '.pbp'}")
        )

    def checked(self, inputs: Sequence[PathLike] = (), outputs: Sequence[PathLike] = ()) -> "Files":
        """Refuse, before the search, a file that cannot be written or that has another use."""
        for path in (self.proof,) if self.is_given else (self.proof, self.formula):
            check_writable(path)
            refuse_overwriting(path, inputs)
            if path.resolve() in (Path(output).resolve() for output in outputs):
                raise InputError(f"{path}: both the proof and -o would write this file")
        with reporting_write_errors(self.proof):
            TemporaryFile(dir=self.proof.parent).close()
        if not (self.is_given or self.proof.exists()) and _would_be_lost(self.formula, inputs):
            raise InputError(
                f"{self.formula}: the proof's formula would replace this file, which pbenc did not "
                "write; give the proof another name"
            )
        return self


def _would_be_lost(path: Path, inputs: Sequence[PathLike]) -> bool:
    """Whether this is a file that pbenc did not write, and that is no copy of an input."""
    if not path.is_file() or not path.stat().st_size:
        return False
    copies = (filecmp.cmp(path, each, shallow=False) for each in inputs if Path(each).is_file())
    return not (read_preamble(path).header or any(copies))
