"""The opening of a proof, and the conclusions that it can be given."""

from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, TypeAlias

from pbenc.arrays import Bools
from pbenc.errors import InternalError
from pbenc.proofs.instance import Instance
from pbenc.proofs.lagrangian import Cost
from pbenc.proofs.lemmas import derived
from pbenc.proofs.writer import Proof, check_size, total

FORMAT_VERSION = 1
CONTRADICTION = "a solution contradicts a proof (found while certifying it)"
OUT_OF_TIME = "the time limit was reached"


class Answer(NamedTuple):
    """What the search found. With neither a bound nor infeasibility, it claims nothing."""

    solution: Bools | None
    bound: int | None
    is_infeasible: bool


class Checkpoint(NamedTuple):
    """The first `size` bytes of the file, and then the `conclusion`, are a whole proof.

    It shows that no solution costs less than `bound`, or that there is none. It `is_complete` if
    it settles the problem.
    """

    size: int
    conclusion: str
    bound: int | None
    is_infeasible: bool
    is_complete: bool


# A string names the step that begins.
News: TypeAlias = Iterator[Checkpoint | str]


class Conclusions:
    """Opens the proof, and words its conclusions. `upper` is the cost of the answer's solution."""

    def __init__(self, stream: BinaryIO, instance: Instance, answer: Answer) -> None:
        self.instance, self.answer, self.upper = instance, answer, None
        self.proof = Proof(stream, max(instance.formula.variables, 1), instance.constraints)
        self.proof.append(
            "pseudo-Boolean proof version 3.0\n"
            f"% pbenc= {FORMAT_VERSION}\n% offset= {instance.offset}\nf {instance.constraints};\n"
        )
        self._literals = ""
        if answer.solution is not None:
            self.upper = instance.formula.objective_or_zero().value(answer.solution)
            values = enumerate(answer.solution[1:].tolist(), 1)
            self._literals = (
                " ".join([f"x{n}" if value else f"~x{n}" for n, value in values]) or "x1"
            )

    def satisfiable(self) -> Checkpoint:
        bound = None if self.instance.formula.objective is None else self.upper
        return self._checkpoint(f"SAT : {self._literals}", bound, is_complete=True)

    def infeasible(self, contradiction: int) -> Checkpoint:
        if self.upper is not None:
            raise InternalError(CONTRADICTION)
        words = "BOUNDS INF : {} INF" if self.instance.has_objective else "UNSAT : {}"
        checkpoint = self._checkpoint(words.format(contradiction), None, is_complete=True)
        return checkpoint._replace(is_infeasible=True)

    def bounded(self, cost: Cost, bound: int, constraint: int) -> Checkpoint:
        """`constraint` is the ID of `cost >= bound`."""
        if self.upper is not None and self.upper < bound:
            raise InternalError(CONTRADICTION)
        if cost.lift:
            constraint = self.proof.pol(*total([(1, constraint), *derived(cost.lift)]))
        offset = self.instance.offset
        upper = "INF" if self.upper is None else f"{self.upper - offset} : {self._literals}"
        words = f"BOUNDS {bound - offset} : {constraint} {upper}"
        return self._checkpoint(words, bound, is_complete=bound == self.upper)

    def _checkpoint(self, words: str, bound: int | None, is_complete: bool) -> Checkpoint:
        conclusion = f"output NONE;\nconclusion {words};\nend pseudo-Boolean proof;\n"
        check_size((size := self.proof.flush()) + len(conclusion))
        return Checkpoint(size, conclusion, bound, False, is_complete)
