"""Writing the answer to a formula file: as a competition solver prints it, or as JSON."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbenc.arrays import Bools
from pbenc.compiler.status import Status
from pbenc.formats.answers import VERDICTS
from pbenc.formats.formulas import FormulaFile

FORMAT_VERSION = 1
# As many whole words as fit in 78 columns, or else one longer word.
_LINE = re.compile(r"\S.{0,77}(?= |$)|\S+")


@dataclass(frozen=True)
class Reply:
    """`cost` and `bound` are in the file's own direction, with the offset of pbenc's header.

    With `is_entry`, a WCNF's model is one bit for each variable, as the MaxSAT Evaluation asks.
    `has_proof` says that a proof was asked for. The two fields after it are as in `Result`.
    """

    file: FormulaFile
    status: Status
    cost: int | None
    bound: int | None
    method: str
    is_true: Bools | None
    is_entry: bool = False
    has_proof: bool = False
    certified_bound: int | None = None
    is_certified: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT_VERSION,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "certified_bound": self.certified_bound,
            "certified": self.is_certified,
            "method": self.method,
            "solution": None if self.is_true is None else self._literals,
            "names": list(self.file.dialect.names) or None,
        }

    def text(self, with_cost_line: bool = True) -> str:
        figures = {"cost": self.cost, "bound": None if self.bound == self.cost else self.bound}
        known = [f"{name} {value}" for name, value in figures.items() if value is not None]
        if self.has_proof:
            known.append("certified" if self.is_certified else "not certified")
            if self.certified_bound is not None and not self.is_certified:
                known.append(f"certified bound {self.certified_bound}")
        lines = [f"c {', '.join([self.status, *known])}\n", self.cost_line() * with_cost_line]
        lines += [f"s {words}\n" for words, status in VERDICTS.items() if status == self.status]
        return "".join(lines + [f"v {values}\n" for values in self._value_lines()])

    def cost_line(self) -> str:
        """The `o` line, which has the value of the file's own objective; nothing with no cost."""
        if self.cost is None:
            return ""
        return f"o {self.cost - self.file.sign * self.file.header.get('offset', 0)}\n"

    def _value_lines(self) -> list[str]:
        if self.is_true is None:
            return []
        if self.is_entry and self.file.ending == ".wcnf":
            return [np.where(self.is_true[1:], b"1", b"0").tobytes().decode()]
        return _LINE.findall(" ".join(self._words())) or [""]

    @property
    def _literals(self) -> list[int]:
        values = [] if self.is_true is None else self.is_true[1:].tolist()
        return [variable if value else -variable for variable, value in enumerate(values, 1)]

    def _words(self) -> list[str]:
        if self.file.ending != ".opb":
            return [*map(str, self._literals), "0"]
        names = self.file.dialect.names or [f"x{abs(literal)}" for literal in self._literals]
        # A header may declare more variables than have a name.
        return ["-" * (n < 0) + name for n, name in zip(self._literals, names, strict=False)]
