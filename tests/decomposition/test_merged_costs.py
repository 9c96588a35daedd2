"""Several weighted automata on a row become one, with the same words at the same costs."""

import numpy as np
import pytest
from effort import sample
from weighted_rows import SYMBOLS, several_automata

from pbenc import Automaton, Model, Regular
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.domains import propagated_domains
from pbenc.decomposition.detect.merged_costs import merge_costs

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


def test_solutions_keep_their_costs_in_both_directions():
    merged_models = 0
    for seed in range(sample(45)):
        model, costs = several_automata(seed)
        merged_spec, merged = merge_costs(spec := model._spec())
        # A cost that is bounded keeps its cost cells, which only a search can set.
        if merged is None or seed % 5 == 0:
            continue
        merged_models += bool(merged.products)
        for words, cost in list(costs.items())[::7]:
            solution = np.zeros(len(spec.allowed), int)
            solution[: len(words)] = list(map(SYMBOLS.index, words))
            there = merged.to_merged(solution)
            back = merged.to_original(there)
            assert merged_spec.objective.value(there) == spec.objective.value(back) == cost, seed
            for own in spec.scoped_constraints:
                graph = own.graph(spec.symbols, spec.allowed[own.cells])
                assert graph.accepts([spec.symbols[n] for n in back[own.cells]]), seed
    assert merged_models >= sample(45) // 3


def test_counters_with_linear_costs_need_no_states():
    model, length = Model(), 60
    x, counts = model.matrix(2, length, SYMBOLS), range(length + 1)

    def counter(counted):
        transitions = [(n, s, n + (s == counted)) for n in counts[:-1] for s in SYMBOLS]
        paid = {n: 100 * (n == 1) + n for n in counts}
        return Regular(Automaton.from_transitions(transitions, [0], counts, final_costs=paid))

    model.add(column.count("a") == 1 for column in x.columns)
    model.minimize(sum(model.cost(counter(symbol), on=x.rows) for symbol in SYMBOLS))
    (block,) = find_decomposition(merge_costs(model._spec())[0]).problem.blocks
    assert block.size == 2
    assert block.arcs < 200 * length
    assert model.solve().cost == 2 * length


def test_a_sum_that_fixed_cells_fill_narrows_the_others():
    model = Model()
    x = model.sequence(3, SYMBOLS, ["a", SYMBOLS, SYMBOLS])
    model.add([x.count("a") == 1, x[1:].count("b", weights=[1, 5]) >= 2])
    assert propagated_domains(model._spec()).tolist() == [[1, 0, 0], [0, 1, 1], [0, 1, 0]]


def test_a_product_that_is_too_large_leaves_the_model_as_it_is(monkeypatch):
    spec = next(model for model, costs in map(several_automata, range(1, 5)) if costs)._spec()
    assert merge_costs(spec)[1].products
    monkeypatch.setattr("pbenc.decomposition.detect.merged_costs.LARGEST_ROW", 1)
    assert merge_costs(spec) == (spec, None)
