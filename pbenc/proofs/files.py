"""The names of a proof and of its formula."""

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
        return self
