"""Proofs of random models against brute force, each checked by VeriPB."""

import math
import warnings
from itertools import combinations_with_replacement, count
from random import Random

import expressive
import modelled
import own_encoders
import periodic_rows
import pytest
import weighted
from effort import sample
from support import program
from veripb import INFEASIBLE, Shown, shown_by

from pbenc import Grammar, Model, excess
from pbenc.decomposition.bounds.relaxation import relax_or_refute
from pbenc.decomposition.bounds.steps import next_cost
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.modelling.model import as_stated

ENCODERS = [
    {},
    {},
    {"formulation": "paper"},
    {"sequences": "tseitin", "at_most_one": "binary"},
    {"sequences": "complete", "at_most_one": "sequential"},
    {"at_most_one": "product", "objective": "plain"},
]


@pytest.fixture
def proof(tmp_path, seed, monkeypatch):
    """For some seeds, these short rows are treated as long ones are."""
    program("veripb")
    if seed % 5 < 2:
        monkeypatch.setattr("pbenc.proofs.span_weights.MOST_PLAIN_TERMS", 0)
    return tmp_path / "model.pbp"


def encoders_for(model, seed):
    """Two of the encoders take no AND/OR graph."""
    options = Random(seed).choice(ENCODERS)
    has_graph = any(each.encoding == "grammar" for each in as_stated(model)[0].scoped_constraints)
    return {} if has_graph and "sequences" in options else options


def is_certified(model, costs, sense, proof, **options):
    """`costs` are those of all solutions, as they are minimised."""
    result = model.solve(proof=proof, **options)
    assert result.is_certified
    if not costs:
        assert (result.status, result.certified_bound) == ("infeasible", None)
        return shown_by(proof) == INFEASIBLE
    least = min(costs) if sense else 0
    assert result.certified_bound == result.bound == (sense * least if sense else None)
    return shown_by(proof) == Shown(least, least)


@pytest.fixture
def no_sat_step(monkeypatch):
    """The SAT step settles any small model, and so would hide a weak Lagrangian bound."""
    monkeypatch.setattr("pbenc.proofs.gap.Refuter.refute", lambda *_: None)
    warnings.simplefilter("ignore")


def solvers_own_bound(model):
    """The bound of the search `lp`, rounded to the next cost. None if there is no such search."""
    try:
        found = find_decomposition(as_stated(model)[0])
    except NoDecomposition:
        return None
    if found is None or not len(found.problem.linking):
        return None
    if (relaxation := relax_or_refute(found.problem)) is None:
        return math.inf
    # With slack cells, the step may hold only for the solutions that use the cheapest slack.
    bound = relaxation.duals.bound
    bound = min(bound if found.slacks else next_cost(found.problem, bound), found.problem.ceiling)
    return None if found.offset is None else found.model_cost(bound)


@pytest.mark.parametrize("seed", range(sample(60)))
@pytest.mark.slow
def test_weighted_models(seed, proof):
    case = [weighted.random_case, weighted.random_case, weighted.cover][seed % 3](seed)
    options = Random(seed).choice(ENCODERS)
    assert is_certified(case.model()[0], case.costs().values(), case.sense, proof, **options)


@pytest.mark.parametrize("seed", range(sample(36)))
def test_conditions_costs_and_rings(seed, proof):
    case = [expressive.Case, modelled.WiderCase][seed % 2](seed)
    options = encoders_for(case.model, seed)
    assert is_certified(case.model, case.costs().values(), case.sense, proof, **options)


@pytest.mark.parametrize("seed", range(sample(18)))
def test_periodic_rows_with_large_weights(seed, proof):
    model, costs = periodic_rows.random_row(
        seed, lambda price: price * 10 ** (seed % 13) + seed % 2
    )
    assert is_certified(model, costs.values(), int(seed % 4 > 0), proof)


def shifts(seed):
    """Shifts whose lengths differ by multiples of a step, as a grammar or as an automaton."""
    draw, model = Random(seed), Model()
    step, rows, length = draw.choice([2, 3]), draw.randint(2, 3), draw.randint(7, 8)
    lengths = [first := draw.randint(1, 3), first + step]
    x = model.matrix(rows, length, "ow")
    rules = f"S -> o* (w{{{lengths[0]}}} | w{{{lengths[1]}}}) o*"
    form = {"encoding": draw.choice(["grammar", "nfa", "dfa"])}
    model.add(Grammar.parse(rules), on=x.rows, strength=draw.choice(["strong", "weak"]), **form)
    need = {slot: draw.randint(1, rows - 1) for slot in draw.sample(range(length), 4)}
    wage, fine = draw.choice([1, 1, 7]), draw.choice([None, None, 2])
    short = [need[slot] - x[:, slot].count("w") for slot in need]
    model.add(each <= 0 for each in short if fine is None)
    model.minimize(wage * (x.count("w") + (fine or 0) * step * sum(map(excess, short))))
    words = [
        "o" * at + "w" * n + "o" * (length - at - n)
        for n in lengths
        for at in range(length - n + 1)
    ]
    costs = []
    for roster in combinations_with_replacement(words, rows):
        lack = sum(max(need[slot] - sum(word[slot] == "w" for word in roster), 0) for slot in need)
        if fine or not lack:
            costs.append(wage * ("".join(roster).count("w") + (fine or 0) * step * lack))
    return model, costs


@pytest.mark.parametrize("seed", range(sample(24)))
def test_shifts_of_two_lengths(seed, proof):
    options = {"formulation": "paper"} if seed % 4 == 0 else {}
    assert is_certified(*shifts(seed), 1, proof, **options)


@pytest.mark.parametrize("seed", sorted({*range(sample(60)), 130, 469}))
@pytest.mark.slow
def test_the_solvers_own_bound_can_be_certified(seed, proof, no_sat_step):
    """The checker is a second oracle here: a bound that it cannot confirm is a fault."""
    families = weighted.random_case, weighted.cover, expressive.Case, shifts
    for attempt in count(1000 * seed):
        case = families[seed % 4](attempt)
        model, sense = (case[0], 1) if seed % 4 == 3 else (case.model, case.sense)
        model = model()[0] if callable(model) else model
        # A proof of infeasibility that needs the SAT step would show no bound.
        bound = solvers_own_bound(model)
        if bound == math.inf or (bound is not None and model.solve("pysat").solution):
            break
    result = model.solve(proof=proof, **encoders_for(model, seed))
    shown = shown_by(proof)
    assert shown.lower >= bound
    assert result.certified_bound == (None if shown == INFEASIBLE else sense * shown.lower)


@pytest.mark.parametrize("seed", range(sample(9)))
def test_a_users_encoders_leave_the_proof_to_the_sat_solver(seed, proof):
    kind, encoder = [
        ("sequences", own_encoders.by_transitions),
        ("at_most_one", own_encoders.ladder),
        ("objective", own_encoders.by_subsets),
    ][seed % 3]
    case = weighted.random_case(seed, is_plain_cover=True)
    warnings.simplefilter("ignore")
    assert is_certified(case.model()[0], case.costs().values(), 1, proof, **{kind: encoder})
