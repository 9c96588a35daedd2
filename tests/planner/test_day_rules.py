"""Rules across days against brute force: the checker, pricing, and every solver."""

import random
from itertools import islice

import numpy as np
import plan_rules
import pytest
from effort import sample, share
from support import needs_solver

from pbenc import load_problem, solve_roster
from pbenc.decomposition.pricing.pricer import Scratch
from pbenc.planner.check import faults
from pbenc.planner.multi_day.blocks import MultiDayBlocks
from pbenc.planner.multi_day.day_pricer import DayPricer
from pbenc.planner.plans.statement import Statement
from pbenc.planner.serialize import problem_from_json, problem_to_json

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
SEEDS = sample(15)


@pytest.fixture(autouse=True)
def no_explanation(monkeypatch):
    monkeypatch.setattr("pbenc.planner.api.EXPLAINING_SECONDS", 0)


def problem_of(plan, folder):
    return load_problem(**plan_rules.write_plan(plan, folder))


def value_of(plan, outcome):
    """The roster's value by the oracle, which must find each row legal."""
    roster = []
    for person, row in zip(plan["people"], outcome.roster, strict=True):
        legal = plan_rules.legal_days(plan, person)
        roster.append(next(days for days in legal if plan_rules.row_of(plan, days) == row))
    value = plan_rules.value_of(plan, roster)
    assert (outcome.changes or 0, outcome.objective) == value[::2], plan
    return value


def agrees(plan, outcome):
    if (best := plan_rules.optimum(plan)) is None:
        assert outcome.status == "infeasible", plan
    else:
        assert outcome.status == "optimal", plan
        assert value_of(plan, outcome) == best, plan


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pysat", "highs", "minisat+", "gecode"])
def test_every_solver_agrees_with_brute_force(solver, tmp_path):
    seeds = SEEDS if solver == "pysat" else SEEDS // 3
    for plan in islice(plan_rules.small_plans(1000 * len(solver)), seeds):
        agrees(plan, solve_roster(problem_of(plan, tmp_path), needs_solver(solver)))


@pytest.mark.slow
def test_auto_agrees_with_brute_force(tmp_path, any_jobs):
    for plan in share(list(islice(plan_rules.small_plans(500), SEEDS)), any_jobs):
        agrees(plan, solve_roster(problem_of(plan, tmp_path)))


def models_of(problem):
    """The model of each stage, with the aims before it bounded loosely."""
    model = Statement.of(problem).multi_day
    for aim in model.aims:
        yield model.for_least(aim)
        model = model.with_at_most(aim, 10**6)
    yield model


def test_the_checker_accepts_just_the_legal_rows(tmp_path):
    draw, verdicts = random.Random(0), set()
    for plan in map(plan_rules.random_plan, range(2 * SEEDS)):
        plan.pop("most", None)
        problem, person = problem_of(plan, tmp_path), plan["people"][0]
        assert problem_from_json(problem_to_json(problem)).staff == problem.staff
        kept = person.get("published", [])[: plan.get("keep", 0)]
        every = [days for days in plan_rules.all_days(plan) if days[: len(kept)] == kept]
        for days in draw.sample(every, min(len(every), 12)):
            row = plan_rules.row_of(plan, days)
            # Two shifts that touch are read as one, which may be legal.
            if days == plan_rules.without_overlaps(days, plan["cyclic"]):
                verdicts.add(is_legal := plan_rules.is_legal(plan, person, days))
                assert (not faults(problem, problem.staff[:1], [row])) == is_legal, (plan, days)
    assert verdicts == {True, False}


def test_pricing_finds_the_cheapest_word_with_its_auxiliary_cells(tmp_path):
    """Limits on counts are linking constraints, so pricing sees the rows without them."""
    draw, exact = np.random.default_rng(0), 0
    for plan in islice(plan_rules.small_plans(0), 2 * SEEDS):
        plan["people"] = plan["people"][:1]
        person = {k: v for k, v in plan["people"][0].items() if not k.startswith("at_most")}
        legal, problem = plan_rules.legal_days(plan, person), problem_of(plan, tmp_path)
        past = 0 if plan["cyclic"] else plan.get("keep", 0)
        rows = [plan_rules.row_of(plan, [None] * past + days[past:]) for days in legal]
        for model in models_of(problem) if legal else ():
            blocks, symbols = MultiDayBlocks.of(model), len(model.symbols)
            (cells,) = blocks.auxiliary
            numbered = (np.array([list(map(model.symbols.index, row))]) for row in rows)
            words = np.vstack([blocks.of_problem(own).solution for own in numbered])
            pricer = DayPricer(cells.schedule, model.off, (Scratch(), Scratch()), draw, cells)
            for _ in range(4):
                weight = draw.integers(-9, 9, (words.shape[1], symbols))
                # No change is ever rewarded, and pricing may call a kept shift changed if it were.
                weight[model.slots + cells.changed] = 5 * (np.arange(symbols) != model.off)
                least = weight[np.arange(len(weight)), words].sum(axis=1).min()
                assert pricer.least_weight(weight, 1) <= least, plan
                word = pricer.find_word(weight.ravel().astype(float))
                assert word is None or (word % symbols == words).all(axis=1).any(), plan
                if not plan["cyclic"]:
                    assert pricer.least_weight(weight, 1) == weight.flat[word].sum() == least, plan
                    exact += len(cells) > 0
    assert exact > SEEDS
