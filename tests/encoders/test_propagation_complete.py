"""`complete` derives every implied literal by unit propagation, on its own variables too."""

import random

import pytest
from effort import sample
from pysat.formula import IDPool
from pysat.solvers import Minisat22

from pbenc import Automaton, Regular, to_clauses


def propagated(clauses, assumed):
    """The fixpoint of unit propagation, or None on a conflict."""
    true, size = set(assumed), -1
    while size < len(true):
        size = len(true)
        for clause in clauses:
            rest = [literal for literal in clause if -literal not in true]
            if not rest:
                return None
            true.update(rest if len(rest) == 1 else ())
    return true


def misses_a_literal(sequences, seed):
    draw = random.Random(seed)
    moves = [(p, s, q) for p in range(3) for s in "abc" for q in range(3) if draw.random() < 0.4]
    pool = IDPool()
    literals = [{symbol: pool.id() for symbol in "abc"} for _ in range(4)]
    automaton = Automaton.from_transitions(
        [*moves, (0, "a", 0), (1, "b", 1), (2, "c", 0)], [0], [0, 2]
    )
    form = {"encoding": draw.choice(["nfa", "dfa"]), "sequences": sequences}
    clauses = to_clauses(Regular(automaton), literals, pool, **form)
    with Minisat22(bootstrap_with=clauses) as solver:
        models = [set(model) for model in solver.enum_models()]
    for _ in range(20):
        assumed = {draw.choice([v, -v, -v]) for v in draw.sample(range(1, pool.top + 1), 3)}
        left = [model for model in models if assumed <= model]
        if propagated(clauses, assumed) != (set.intersection(*left) if left else None):
            return True
    return False


@pytest.mark.parametrize(("sequences", "misses"), [("complete", False), ("tseitin", True)])
def test_only_the_complete_encoding_misses_no_literal(sequences, misses):
    assert any(misses_a_literal(sequences, seed) for seed in range(sample(30))) == misses
