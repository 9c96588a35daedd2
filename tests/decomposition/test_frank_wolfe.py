"""Frank-Wolfe and its resource-constrained pricing, checked against brute force."""

import re
import sys
from contextlib import suppress
from itertools import islice, product, takewhile

import numpy as np
import pytest
from effort import JOBS, sample
from support import run
from weighted import RULES, SYMBOLS, random_case

from pbenc import Automaton, Forbid, Model, excess
from pbenc.backends import portfolio
from pbenc.backends.inputs import Decomposed
from pbenc.backends.state import Signal
from pbenc.decomposition import tuning
from pbenc.decomposition.detect import languages
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.pricing import tables
from pbenc.decomposition.pricing.pricer import Pricer, Scratch
from pbenc.decomposition.resources import NoWord, Resource
from pbenc.runtime.result import best_of

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

LENGTH = 6
CELLS = np.arange(LENGTH) * len(SYMBOLS)


def row_with_resources(seed):
    """Return an automaton, some resources, and the cells of every word that satisfies both."""
    random = np.random.default_rng(seed)
    text, pattern = RULES[seed % 5]
    automaton = Automaton.from_regex(text, SYMBOLS).unfold(LENGTH)
    every = [w for w in product(SYMBOLS, repeat=LENGTH) if re.fullmatch(pattern, "".join(w))]
    words = CELLS + np.array([[SYMBOLS.index(symbol) for symbol in word] for word in every])
    resources, is_legal = [], np.ones(len(words), bool)
    for _ in range(random.integers(5)):
        weight = random.choice([(0, 0, 1), (-2, 0, 3), (0, 40, 60)][seed % 3], (LENGTH, 3))
        weight[0, 0] += not weight.any()
        totals = weight.take(words).sum(axis=1)
        low, high = sorted(random.choice(totals, 2).tolist())
        low, high = [(low, high), (low, low), (-999, high), (low, 999)][random.integers(4)]
        resources.append(Resource(*weight.nonzero(), weight[weight != 0], low, high))
        is_legal &= (low <= totals) & (totals <= high)
    return automaton, resources, words[is_legal]


@pytest.mark.parametrize("table_work", [1, 2_000, 10**8], ids=["multipliers", "both", "dimensions"])
@pytest.mark.parametrize("size", [20, 2**55])
def test_priced_words_are_feasible_and_no_word_beats_the_bound(monkeypatch, table_work, size):
    monkeypatch.setattr(tables, "TABLE_WORK", table_work)
    found = exact = feasible = 0
    for seed in range(sample(150)):
        automaton, resources, legal = row_with_resources(seed)
        weight = np.random.default_rng(seed).integers(-size, size, LENGTH * 3)
        try:
            pricer = Pricer(automaton, resources, size / 20, Scratch())
            words = [pricer.find_word(weight.astype(float)) for _ in range(20)]
            bound = pricer.least_weight(weight, 1)
        except NoWord:
            assert not len(legal), seed
            continue
        words = [word for word in words if word is not None]
        assert all((legal == word).all(axis=1).any() for word in words), seed
        if len(legal):
            least = int(weight[legal].sum(axis=1).min())
            assert bound <= least, seed
            feasible += 1
            found += any(weight[word].sum() == least for word in words)
            exact += least - bound <= size >> 20
    assert feasible > sample(80)
    assert found > 0.9 * feasible
    assert exact == feasible or table_work < 10**8


@pytest.fixture(scope="module")
def frank_wolfe_runs():
    """Run Frank-Wolfe alone. Each run is (seed, case, costs, has_resources, results)."""
    runs = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "MOST_SWEEPS", 24)
        patch.setattr(tuning, "SWEEPS_PER_RESTART", 20)
        for seed in range(sample(200)):
            case, decomposition = random_case(seed), None
            with suppress(NoDecomposition):
                spec = case.model()[0]._spec()
                decomposition = find_decomposition(spec, folds_resources=seed % 3 > 0)
            if decomposition is not None and case.sense:
                with SharedIncumbent.of(decomposition.problem) as incumbent:
                    search = portfolio.frank_wolfe(Decomposed(decomposition, incumbent, None))
                    news = takewhile(lambda item: item != Signal.STALLED, search)
                    results = list(islice(news, 100))
                runs.append(
                    (seed, case, case.costs(), decomposition.problem.suits_frank_wolfe, results)
                )
    return runs


def test_frank_wolfe_alone_is_sound(frank_wolfe_runs):
    solutions = bounds_with_resources = 0
    for seed, case, costs, has_resources, results in frank_wolfe_runs:
        for result in (result for result in results if result.solution is not None):
            table = result.solution[: case.rows * case.length].reshape(case.rows, -1)
            words = tuple("".join(SYMBOLS[symbol] for symbol in row) for row in table)
            assert costs[words] == result.cost, seed
            solutions += 1
        if costs:
            best = best_of(results)
            assert not best.is_infeasible, seed
            assert best.bound <= min(costs.values()), seed
            bounds_with_resources += has_resources
    assert min(solutions, bounds_with_resources) > sample(15)


def test_frank_wolfe_alone_mostly_finds_the_optimum_and_proves_it(frank_wolfe_runs):
    feasible = [
        (min(c.values()), best_of(results)) for _, _, c, _, results in frank_wolfe_runs if c
    ]
    assert sum(best.cost == least for least, best in feasible) > 0.9 * len(feasible)
    assert sum(best.is_final for _, best in feasible) > 0.6 * len(feasible)


def small_cover(seed):
    """Return a model of three rows of ten cells with resources, and its optimum by brute force."""
    random, model = np.random.default_rng(seed), Model()
    x = model.matrix(3, 10, "ow")
    weights, wanted = random.integers(4, size=(3, 10)), random.integers(1, 3, 10)
    model.add([Forbid("w{4}"), Forbid("o w o"), Forbid("w o w")], on=x.rows)
    for row in x.rows:
        model.add([row.count("w") >= 4, row.count("w") <= 5])
        model.add(sum((row[day] == "w") | (row[day + 1] == "w") for day in (0, 4, 8)) <= 2)
    short = sum(excess(int(wanted[day]) - x[:, day].count("w")) for day in range(10))
    model.minimize(x.count("w", weights=weights) + 20 * short)
    texts = ["".join(word) for word in product("ow", repeat=10)]
    texts = [t for t in texts if not re.search("wwww|owo|wow", t) and 4 <= t.count("w") <= 5]
    texts = [t for t in texts if "oo" in (t[0:2], t[4:6], t[8:10])]
    words = np.array([[symbol == "w" for symbol in text] for text in texts], int)
    solutions = words[np.array(list(product(range(len(words)), repeat=3)))]
    costs = (solutions * weights).sum(axis=(1, 2))
    return model, (costs + 20 * np.maximum(wanted - solutions.sum(axis=1), 0).sum(axis=1)).min()


@pytest.mark.slow
@pytest.mark.parametrize("products", [0, 10**6], ids=["explicit resources", "product automata"])
@pytest.mark.parametrize("jobs", JOBS)
def test_auto_proves_the_optimum_when_frank_wolfe_goes_first(monkeypatch, products, jobs):
    monkeypatch.setattr(tuning, "FRANK_WOLFE_ARCS", 0)
    monkeypatch.setattr(tuning, "MOST_SWEEPS", 24)
    monkeypatch.setattr(languages, "LARGEST_PRODUCTS", products)
    for seed in range(jobs, jobs + 3):
        model, least = small_cover(seed)
        problem = find_decomposition(model._spec()).problem
        assert (problem.suits_frank_wolfe, len(problem.linking) == 10) == (True, products > 0)
        result = model.solve(jobs=jobs)
        assert (result.status, result.cost) == ("optimal", least), seed


def test_the_caller_never_loads_numba():
    program = """
import sys
from pbenc import Forbid, Model
model = Model()
x = model.matrix(2, 12, "ow")
model.add(Forbid("w w w"), on=x.rows)
model.add(row.count("w") <= 5 for row in x.rows)
model.maximize(x.count("w"))
print(model.solve().cost, "numba" in sys.modules)
"""
    assert run(sys.executable, "-c", program).stdout.split() == ["10", "False"]


@pytest.mark.slow
def test_a_cover_that_the_resources_rule_out_is_refuted(monkeypatch):
    monkeypatch.setattr(tuning, "FRANK_WOLFE_ARCS", 0)
    monkeypatch.setattr(languages, "LARGEST_PRODUCTS", 0)
    model = Model()
    x = model.matrix(4, 12, "ow")
    model.add(Forbid("w{4}"), on=x.rows)
    model.add(row.count("w") <= 5 for row in x.rows)
    model.add(column.count("w") >= 2 for column in x.columns)
    model.minimize(x.count("w", weights=10**6 + np.arange(12)))
    assert model.solve().status == "infeasible"


def test_a_resource_that_no_symbol_of_the_row_feeds_is_not_met():
    automaton = Automaton.from_regex("a*", SYMBOLS).unfold(LENGTH)
    one_c = Resource(np.arange(LENGTH), np.full(LENGTH, 2), np.ones(LENGTH, int), 1, 1)
    with pytest.raises(NoWord):
        Pricer(automaton, [one_c], 1, Scratch())
