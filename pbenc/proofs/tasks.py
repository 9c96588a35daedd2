"""What a child does for one proof: it writes the OPB file, and then the proof about it."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from pbenc.arrays import Bools, Ints
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.registry import ObjectiveEncoder
from pbenc.compiler.compile import compile_with_layout, with_own_cells
from pbenc.compiler.excess import with_excess_cells, without_excess
from pbenc.compiler.formula import Formula, relaxed
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec
from pbenc.errors import InternalError
from pbenc.formats.dialect import Dialect
from pbenc.formats.formulas import FormulaFile
from pbenc.formats.models import with_symbols
from pbenc.formats.opb import objective_offset, unused_variables, write_opb
from pbenc.proofs import solution
from pbenc.proofs.clausal import write_drat
from pbenc.proofs.conclusions import Answer, Checkpoint, News
from pbenc.proofs.instance import Instance
from pbenc.proofs.lrat import TracedSolver
from pbenc.proofs.multipliers import Compiled
from pbenc.proofs.prove import for_sat, prove
from pbenc.runtime.result import Deadline, Result


def about_model(
    opb: BinaryIO,
    proof: BinaryIO,
    deadline: Deadline,
    stated: Callable[[], tuple[Spec, Mapping[str, Any], Result[Ints]]],
    formulation: Formulation,
) -> News:
    """`stated` gives the model, the notes for the file's header, and the result of the search.

    The file is the one that `write_spec` gives.
    """
    given, notes, result = stated()
    spec = without_excess(given)
    formula, layout = compile_with_layout(spec, formulation)
    instance = _written(opb, with_own_cells(formula, given), with_symbols(notes, given))
    instance = replace(instance, formula=formula)
    is_true = None
    if result.solution is not None:
        is_true = solution.from_cells(formula, layout, with_excess_cells(given, result.solution))
        # The auxiliary cells may spell a run of a word that is not its cheapest.
        if formula.objective and formula.objective.value(is_true) != result.cost:
            is_true = solution.cheapest_completion(formula, is_true, given.own_cells)
    blocks = replace(without_excess(given, in_order=False), orders=())
    model = Compiled(spec, blocks, layout, bool(formulation.encoder(ObjectiveEncoder).count))
    return prove(proof, instance, model, _answer(formula, result, is_true), deadline)


def about_formula(
    opb: BinaryIO,
    proof: BinaryIO,
    deadline: Deadline,
    file: FormulaFile,
    original: Path | None,
    result: Result[Bools],
) -> News:
    """If the checker reads the `original` file as pbenc does, the proof is about a copy of it."""
    formula = relaxed(file.formula)
    if original:
        with original.open("rb") as stream:
            shutil.copyfileobj(stream, opb)
        opb.flush()
        instance = Instance(formula, file.header.get("offset", 0))
    else:
        instance = _written(opb, formula, {})
    is_true = result.solution
    if is_true is not None:
        is_true = solution.with_relaxation_variables(formula, is_true)
    return prove(proof, instance, None, _answer(formula, result, is_true), deadline)


def drat(_: BinaryIO, proof: BinaryIO, deadline: Deadline, formula: Formula) -> News:
    """Refute a formula of clauses, which the search has found to be unsatisfiable."""
    yield "SAT proof"
    blocks = [block for block in formula.blocks if isinstance(block, Clauses)]
    if any((block.offsets[1:] == block.offsets[:-1]).any() for block in blocks):
        proof.write(b"0\n")
    else:
        with TracedSolver(blocks) as solver:
            if refutation := solver.refute(for_sat(deadline)):
                write_drat(proof, refutation)
    proof.flush()
    yield Checkpoint(proof.tell(), "", None, is_infeasible=True, is_complete=True)


def _written(opb: BinaryIO, formula: Formula, notes: Mapping[str, Any]) -> Instance:
    write_opb(opb, formula, notes, dialect := Dialect())
    opb.flush()
    offset = objective_offset(formula.objective_or_zero(), dialect)
    return Instance(formula, offset, len(unused_variables(formula)))


def _answer(formula: Formula, result: Result[Any], is_true: Bools | None) -> Answer:
    if (
        is_true is not None
        and formula.objective
        and formula.objective.value(is_true) != result.cost
    ):
        raise InternalError("a solution has another cost in the formula that its proof is about")
    return Answer(is_true, result.bound, result.is_infeasible)
