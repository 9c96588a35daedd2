"""The choice of an encoder of each kind, and the named presets of those choices."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, ClassVar

from pbenc.cnf.functions import FORMS, Choice, encoder_for, name_of
from pbenc.cnf.registry import Kind, Some
from pbenc.errors import InputError, note

# The kinds of encoder that make a formula in which the linear constraints stay as they are.
PSEUDO_BOOLEAN = Kind.SEQUENCES, Kind.AT_MOST_ONE, Kind.OBJECTIVE


class Preset(StrEnum):
    TIGHT = "tight"
    PAPER = "paper"


@dataclass(frozen=True)
class Formulation:
    """It holds names and functions, not encoders, so that it can be sent to another process."""

    TIGHT: ClassVar["Formulation"]
    PAPER: ClassVar["Formulation"]

    preset: Preset
    sequences: Choice
    sums: Choice
    at_most_one: Choice
    objective: Choice

    @staticmethod
    def of(preset: str, **choices: Choice | None) -> "Formulation":
        """The preset, with each choice that is not None in place of its own."""
        if not isinstance(preset, str) or preset not in tuple(Preset):
            raise InputError(f"unknown formulation {preset!r}: choose from {', '.join(Preset)}")
        given = {kind: choice for kind, choice in choices.items() if choice is not None}
        for kind, choice in given.items():
            encoder_for(FORMS[Kind(kind)], choice)
        return replace(_PRESETS[Preset(preset)], **given)  # type: ignore[arg-type]

    def choice(self, kind: Kind) -> Choice:
        return getattr(self, kind)

    @property
    def choices(self) -> list[Choice]:
        return list(map(self.choice, Kind))

    def encoder(self, form: type[Some]) -> Some:
        return encoder_for(form, self.choice(form.kind))

    @property
    def changes(self) -> dict[Kind, str]:
        """The name of each choice that is not the preset's."""
        preset = _PRESETS[self.preset]
        return {k: name_of(self.choice(k)) for k in Kind if self.choice(k) != preset.choice(k)}

    def note_unused(self, used: Collection[Kind], user: str) -> None:
        """Warn of each choice that a solver or a file format has no use for."""
        for kind, name in self.changes.items():
            if kind not in used:
                cause = "keeps sums as they are" if used else "takes no clauses"
                note(f"{kind}={name} is ignored: {user} {cause}")

    def to_json(self) -> dict[str, Any]:
        return {"formulation": self.preset, **{k.value: name for k, name in self.changes.items()}}


Formulation.TIGHT = Formulation(Preset.TIGHT, "compact", "auto", "auto", "totalizer")
Formulation.PAPER = Formulation(Preset.PAPER, "paper", "pysat", "auto", "plain")
_PRESETS = {Preset.TIGHT: Formulation.TIGHT, Preset.PAPER: Formulation.PAPER}
