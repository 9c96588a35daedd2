"""Writing the answer to a formula file: as a competition solver prints it, or as JSON."""

from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from encoders.arrays import Bools
from pbenc.formats.answers import VERDICTS
from pbenc.formats.formulas import FormulaFile
from pbenc.spec.status import Status

FORMAT_VERSION = 1
_WIDTH = 78


@dataclass(frozen=True)
class Reply:
    """`cost` and `bound` are in the file's own direction, with the offset of pbenc's header."""

    file: FormulaFile
    status: Status
    cost: int | None
    bound: int | None
    method: str
    is_true: Bools | None

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT_VERSION,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "method": self.method,
            "solution": None if self.is_true is None else self._literals,
            "names": list(self.file.dialect.names) or None,
        }

    def text(self) -> str:
        figures = {"cost": self.cost, "bound": None if self.bound == self.cost else self.bound}
        known = [f"{name} {value}" for name, value in figures.items() if value is not None]
        lines = [f"c {', '.join([self.status, *known])}"]
        if self.cost is not None:
            lines.append(f"o {self.cost - self.file.sign * self.file.header.get('offset', 0)}")
        lines += [f"s {words}" for words, status in VERDICTS.items() if status == self.status]
        if self.is_true is not None:
            values = wrap(
                " ".join(self._words()), _WIDTH, break_long_words=False, break_on_hyphens=False
            )
            lines += [f"v {line}" for line in values or [""]]
        return "\n".join(lines) + "\n"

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
