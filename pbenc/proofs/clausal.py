"""Writing a SAT solver's refutation, as VeriPB's `rup` steps or as DRAT."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import islice
from typing import BinaryIO, NamedTuple

import numpy as np

from pbenc.arrays import Ints, offsets_from_sizes
from pbenc.cnf.blocks import Clauses
from pbenc.proofs.lrat import Refutation
from pbenc.proofs.writer import Proof, check_size

# After each batch of so many lemmas, those that have had their last use are deleted.
_BATCH = 1_000


class Premises(NamedTuple):
    """Clauses for the SAT solver. `derive` gives the IDs in the proof of those at some places."""

    clauses: Clauses
    derive: Callable[[Ints], Sequence[int] | Ints]


def write_refutation(
    proof: Proof, premises: Sequence[Premises], refutation: Refutation, guard: int
) -> int:
    """Derive the premises that are used, and then the lemmas. Return the ID of the last.

    The premises may hold only where the variable `guard` is true. Every lemma then has its negation
    as one more literal, and so the last lemma is that negation. A guard of 0 is none.
    """
    image = np.zeros(len(refutation.last_use), np.int64)
    offsets = offsets_from_sizes(np.array([len(each.clauses) for each in premises]))
    cuts = refutation.used.searchsorted(offsets)
    for each, offset, first, stop in zip(premises, offsets, cuts, cuts[1:], strict=False):
        if first < stop:
            image[refutation.ids[first:stop]] = each.derive(refutation.used[first:stop] - offset)
    condition = f"1 ~x{guard} " if guard else ""
    steps, alive = refutation.steps(), np.zeros(0, np.int64)
    while batch := list(islice(steps, _BATCH)):
        is_spent = refutation.last_use[alive] < batch[0].id
        lines = [f"del id {_words(image[alive[is_spent]])};\n"] if is_spent.any() else []
        alive = np.append(alive[~is_spent], ids := [step.id for step in batch])
        image[ids] = proof.last + 1 + np.arange(len(batch))
        for _, literals, hints in batch:
            terms = "".join([f"1 x{n} " if n > 0 else f"1 ~x{-n} " for n in literals])
            lines.append(f"rup {condition}{terms}>= 1 : ~ {_words(image[hints])};\n")
        proof.append("".join(lines), len(batch))
    return proof.last


def write_drat(stream: BinaryIO, refutation: Refutation) -> None:
    """Write the lemmas as text. Each is deleted after its last use, unless it is a unit."""
    spent_after: dict[int, list[str]] = defaultdict(list)
    for lemma, literals, _ in refutation.steps():
        line = " ".join(map(str, [*literals, 0])) + "\n"
        if len(literals) > 1:
            spent_after[int(refutation.last_use[lemma])].append(f"d {line}")
        text = line + "".join(spent_after.pop(lemma, ()) if literals else ())
        check_size(stream.tell() + len(text))
        stream.write(text.encode())


def _words(numbers: Ints) -> str:
    return " ".join(map(str, numbers.tolist()))
