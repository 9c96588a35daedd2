"""Rows that are plain clauses skip the encoders, and give the same clauses as they would there."""

import pytest
from effort import sample
from modelled import WiderCase

from pbenc import Model
from pbenc.cnf import clause_rows

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


def windows_that_are_clauses():
    model = Model()
    x = model.sequence(30, "ab")
    model.add(x[at : at + 2].count("a") <= 1 for at in range(29))
    model.add(x.count("a") == 14)
    return model


def test_the_clauses_are_the_same(monkeypatch):
    models = [windows_that_are_clauses(), *(WiderCase(seed).model for seed in range(sample(45)))]
    for number, formula in enumerate(model.to_formula() for model in models):
        monkeypatch.setattr(clause_rows, "FEWEST_ROWS", 0)
        in_arrays = formula.clauses()
        monkeypatch.setattr(clause_rows, "FEWEST_ROWS", 10**9)
        assert in_arrays == formula.clauses(), number
