"""Inequalities that follow from the formula, and are derived only if a proof uses them."""

from collections.abc import Callable, Iterable
from functools import cached_property

from pbenc.proofs.instance import Inequality


class Unsupported(Exception):
    """The clauses of this formula do not have the form that a lemma needs."""


class Lemma:
    """`derive` writes the inequality's proof, and returns its ID."""

    def __init__(self, inequality: Inequality, derive: Callable[[], int]) -> None:
        self.inequality, self._derive = inequality, derive

    @staticmethod
    def given(inequality: Inequality, constraint: int) -> "Lemma":
        return Lemma(inequality, lambda: constraint)

    @cached_property
    def id(self) -> int:
        return self._derive()


def derived(multiples: Iterable[tuple[int, Lemma]]) -> list[tuple[int, int]]:
    """Each factor that is not 0, with the ID of its lemma."""
    return [(factor, lemma.id) for factor, lemma in multiples if factor]
