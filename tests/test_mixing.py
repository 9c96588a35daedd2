"""The search over mixtures, and its shortest paths with counters, against brute force."""

import re
from itertools import product

import numpy as np
import pytest
from weighted import RULES, SYMBOLS

from pbenc import Automaton
from pbenc.solvers.engine.counters import Counter
from pbenc.solvers.engine.mixing import tables
from pbenc.solvers.engine.mixing.pricing import NoWord, Pricer, Scratch

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

LENGTH = 6
CELLS = np.arange(LENGTH) * len(SYMBOLS)


def counted_row(seed):
    """An automaton, some counters, and the words that keep both, as rows of cells."""
    random = np.random.default_rng(seed)
    text, pattern = RULES[seed % 5]
    automaton = Automaton.from_regex(text, SYMBOLS).unfold(LENGTH)
    every = [w for w in product(SYMBOLS, repeat=LENGTH) if re.fullmatch(pattern, "".join(w))]
    words = CELLS + np.array([[SYMBOLS.index(symbol) for symbol in word] for word in every])
    counters, is_legal = [], np.ones(len(words), bool)
    for _ in range(random.integers(5)):
        weight = random.choice([(0, 0, 1), (-2, 0, 3), (0, 40, 60)][seed % 3], (LENGTH, 3))
        weight[0, 0] += not weight.any()
        totals = weight.take(words).sum(axis=1)
        low, high = sorted(random.choice(totals, 2).tolist())
        low, high = [(low, high), (low, low), (-999, high), (low, 999)][random.integers(4)]
        counters.append(Counter(*weight.nonzero(), weight[weight != 0], low, high))
        is_legal &= (low <= totals) & (totals <= high)
    return automaton, counters, words[is_legal]


@pytest.mark.parametrize("room", [1, 2_000, 10**8], ids=["tolls", "both", "dimensions"])
@pytest.mark.parametrize("size", [20, 2**55])
def test_words_keep_their_counters_and_none_beats_the_bound(monkeypatch, room, size):
    monkeypatch.setattr(tables, "TABLE_WORK", room)
    found = exact = feasible = 0
    for seed in range(150):
        automaton, counters, legal = counted_row(seed)
        pricer = Pricer(automaton, counters, size / 20, Scratch())
        weight = np.random.default_rng(seed).integers(-size, size, LENGTH * 3)
        try:
            words = [pricer.light_word(weight.astype(float)) for _ in range(20)]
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
    assert feasible > 80
    assert found > 0.9 * feasible
    assert exact == feasible or room < 10**8
