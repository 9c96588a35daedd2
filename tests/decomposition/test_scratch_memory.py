"""Pricing must not depend on what its scratch memory held before. Here that memory is poisoned."""

import numpy as np
import plans
import pytest
from effort import sample

from pbenc import Automaton, load_problem
from pbenc.decomposition.pricing import tables
from pbenc.decomposition.pricing.pricer import Pricer, Scratch
from pbenc.decomposition.resources import NoWord, Resource
from pbenc.planner.multi_day.day_pricer import DayPricer
from pbenc.planner.plans.statement import Statement

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

# The poisons are a plausible weight, one that attracts every shortest path, and two that overflow.
POISONS = [0, -(2**28), -(2**31), 2**31 - 1]


class Poisoned(Scratch):
    """Memory that is poisoned for each new table. A size of 0 asks for the current table."""

    def __init__(self, poison):
        super().__init__()
        self._poison = poison

    def entries(self, size):
        entries = super().entries(size)
        if size:
            entries[:] = self._poison
        return entries


def check_against_brute_force(plan, folder):
    """Check the first person's pricer, and return whether that person has a feasible word."""
    multi_day = Statement.of(load_problem(plans.write_plan(plan, folder))).multi_day
    number = {"." if symbol == "off" else symbol: n for n, symbol in enumerate(multi_day.symbols)}
    rows = [[number[letter] for letter in row] for row in plans.rows_of(plan, plan["people"][0])]
    legal = np.array(rows, np.int64).reshape(-1, multi_day.slots) + np.arange(
        multi_day.slots
    ) * len(number)
    weights = np.random.default_rng(0).integers(-9, 9, (4, *multi_day.need.shape))

    def answers(poison):
        scratch, random = (Poisoned(poison), Poisoned(poison)), np.random.default_rng(0)
        pricer = DayPricer(multi_day.groups[0].schedule, multi_day.off, scratch, random)
        try:
            words = [pricer.find_word(weight.ravel().astype(float)) for weight in weights]
        except NoWord:
            return None
        bounds = [pricer.least_weight(weight, 1) for weight in weights]
        return bounds, [None if word is None else word.tolist() for word in words]

    first, *others = map(answers, POISONS)
    assert others == [first] * len(others), plan
    if not rows:
        # On a cyclic horizon the table is a relaxation, so it need not prove infeasibility.
        assert first is None or (plan["cyclic"] and not any(first[1])), plan
        return False
    for weight, bound, word in zip(weights, *first, strict=True):
        least = weight.take(legal).sum(axis=1).min()
        assert bound <= least, plan
        assert word is None or (legal == word).all(axis=1).any(), plan
        assert plan["cyclic"] or bound == least == weight.take(word).sum(), plan
    return True


def test_a_rest_that_reaches_into_a_week_whose_hours_need_its_first_days(tmp_path):
    cases = map(plans.long_plan, range(sample(120)))
    assert sum(check_against_brute_force(plan, tmp_path) for plan in cases) > sample(40)


def test_short_plans_with_every_kind_of_contract(tmp_path):
    cases = map(plans.random_plan, range(sample(90)))
    assert sum(check_against_brute_force(plan, tmp_path) for plan in cases) > sample(40)


@pytest.mark.parametrize("table_work", [1, 2_000, 10**8], ids=["multipliers", "both", "dimensions"])
def test_an_automaton_with_resources(monkeypatch, table_work):
    monkeypatch.setattr(tables, "TABLE_WORK", table_work)
    automaton = Automaton.from_regex("(a | b c | c)* a", "abc").unfold(7)

    def words_and_bound(seed, poison):
        random, resources = np.random.default_rng(seed), []
        for step in random.integers(1, 4, (3, 7, 3)) * (random.random((3, 7, 3)) < 0.5):
            low = int(random.integers(4, 9))
            resources.append(Resource(*step.nonzero(), step[step != 0], low, low + 2))
        weight = random.integers(-9, 9, 21)
        try:
            pricer = Pricer(automaton, resources, 1, Poisoned(poison))
            words = [pricer.find_word(weight.astype(float)) for _ in range(20)]
        except NoWord:
            return [], None
        return [word.tolist() for word in words if word is not None], pricer.least_weight(weight, 1)

    with_words = 0
    for seed in range(sample(60)):
        first, *others = (words_and_bound(seed, poison) for poison in POISONS)
        assert others == [first] * len(others), seed
        with_words += bool(first[0])
    assert with_words > sample(30)
