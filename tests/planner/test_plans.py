"""Plans against brute force: the checker, the pricing of one row, and every solver."""

import random
from itertools import count, islice, product

import numpy as np
import plans
import pytest
from effort import sample, share
from support import needs_solver

from pbenc import load_problem, solve_roster
from pbenc.decomposition.pricing.pricer import Scratch
from pbenc.decomposition.resources import NoWord
from pbenc.planner.check import faults
from pbenc.planner.multi_day.day_pricer import DayPricer
from pbenc.planner.plans.statement import Statement

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
SEEDS = sample(18)


def small_plans(first):
    return (plan for plan in map(plans.random_plan, count(first)) if plans.size_of(plan) < 6_000)


def text_of(row):
    return "".join("." if symbol == "off" else symbol for symbol in row)


def agrees(plan, outcome):
    if (best := plans.optimum(plan)) is None:
        assert outcome.status == "infeasible"
        return
    assert (outcome.status, outcome.objective, outcome.objective_bound) == ("optimal", best, best)
    rows = list(map(text_of, outcome.roster))
    pairs = list(zip(plan["people"], rows, strict=True))
    assert all(row in plans.rows_of(plan, person) for person, row in pairs)
    own = sum(plans.row_cost(plan, *pair) for pair in pairs)
    assert own + plans.cover_cost(plan, plans.cover_of(rows)) == best


@pytest.fixture
def no_explanation(monkeypatch):
    monkeypatch.setattr("pbenc.planner.api.EXPLAINING_SECONDS", 0)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "pysat", "highs", "minisat+", "gecode"])
def test_every_solver_agrees_with_brute_force(solver, tmp_path, no_explanation):
    seeds = SEEDS if solver in ("auto", "pysat") else SEEDS // 3
    for plan in islice(small_plans(1000 * len(solver)), seeds):
        problem = load_problem(plans.write_plan(plan, tmp_path))
        agrees(plan, solve_roster(problem, needs_solver(solver)))


@pytest.mark.slow
def test_auto_agrees_with_brute_force(tmp_path, no_explanation, any_jobs):
    for plan in share(list(islice(small_plans(500), SEEDS)), any_jobs):
        agrees(plan, solve_roster(load_problem(plans.write_plan(plan, tmp_path))))


def test_the_checker_accepts_just_the_legal_rows(tmp_path):
    draw = random.Random(0)
    for plan in map(plans.random_plan, range(SEEDS)):
        problem = load_problem(plans.write_plan(plan, tmp_path))
        person, legal = problem.staff[0], plans.rows_of(plan, plan["people"][0])
        loose = sorted(plans.rows_of(plan | {"cyclic": True}, {}) | legal)
        for row in draw.sample(loose, min(len(loose), 25)):
            at = draw.randrange(len(row))
            for own in row, row[:at] + draw.choice("abp.") + row[at + 1 :]:
                symbols = ["off" if letter == "." else letter for letter in own]
                assert (not faults(problem, [person], [symbols])) == (own in legal), (plan, own)


def optimal_words(problem, legal, is_exact, tries=6):
    """How many of the words that the pricer gave had the least weight."""
    multi_day, draw, optimal = Statement.of(problem).multi_day, np.random.default_rng(0), 0
    pricer = DayPricer(multi_day.groups[0].schedule, multi_day.off, (Scratch(), Scratch()), draw)
    if not legal and is_exact:
        with pytest.raises(NoWord):
            pricer.find_word(np.zeros(multi_day.need.size))
    number = {text_of([symbol]): n for n, symbol in enumerate(multi_day.symbols)}
    words = np.array([[number[letter] for letter in row] for row in legal], np.int64)
    for _ in range(tries if legal else 0):
        weight = draw.integers(-9, 9, multi_day.need.shape)
        least = weight[np.arange(multi_day.slots), words].sum(axis=1).min()
        assert pricer.least_weight(weight, 1) <= least
        assert not is_exact or pricer.least_weight(weight, 1) == least
        word = pricer.find_word(weight.ravel().astype(float))
        if is_exact or word is not None:
            assert text_of(multi_day.symbols[cell % len(number)] for cell in word) in legal
            assert not is_exact or weight.flat[word].sum() == least
            optimal += weight.flat[word].sum() == least
    return optimal


def test_pricing_finds_the_cheapest_word_of_a_schedule(tmp_path):
    optimal = {False: 0, True: 0}
    for plan in map(plans.random_plan, range(4 * SEEDS)):
        problem = load_problem(plans.write_plan(plan, tmp_path))
        legal = plans.rows_of(plan, plan["people"][0])
        optimal[plan["cyclic"]] += optimal_words(problem, legal, not plan["cyclic"])
    assert optimal[True] > 0.7 * optimal[False] > 0


def fortnight(write, days, contract):
    """A day has two slots, and its one shift is the first."""
    rows = "".join(f"Day {day + 1},0:00-12:00,1\n" for day in range(days))
    write("demand.csv", "day,time,a\n" + rows)
    write("day.rules", "Day -> a off")
    head = 'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = 720\nshort_cost = 1\n'
    return load_problem(write("plan.toml", f"{head}staff = 1\noff_duty = 'off'\n{contract}"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "contract", "keeps"),
    [
        (12, "hours = [24, 36]", lambda a, b: 2 <= sum(a) <= 3 and 2 <= sum(b) <= 3),
        (10, "hours = [24, 36]", lambda a, b: 2 <= sum(a) <= 3 and sum(b) <= 3),
        (12, "days_off = 4", lambda a, b: max(sum(a), sum(b)) <= 3),
        (
            12,
            "hours = 48\ntotal_hours = [60, 72]",
            lambda a, b: max(sum(a), sum(b)) <= 4 < sum(a + b) <= 6,
        ),
        (
            12,
            "days_in_a_row = 2\ndays_off = 3",
            lambda a, b: "111" not in "".join(map(str, a + b)) and sum(a) < 5,
        ),
        (
            9,
            "rest_hours = 60\nhours = [12, 99]",
            lambda a, b: any(a) and all(sum((a + b)[n : n + 3]) < 2 for n in range(9)),
        ),
    ],
)
def test_weeks_are_counted_apart(days, contract, keeps, write):
    problem = fortnight(write, days, contract)
    every = {"".join(".a"[n] + "." for n in own): own for own in product((0, 1), repeat=days)}
    legal = {row for row, own in every.items() if keeps(own[:7], own[7:])}
    assert optimal_words(problem, legal, "total" not in contract, tries=20) > 10
    for row in random.Random(0).sample(sorted(every), 150):
        symbols = ["off" if letter == "." else letter for letter in row]
        assert (not faults(problem, problem.employees(1), [symbols])) == (row in legal)
    most = max(row.count("a") for row in legal)
    assert solve_roster(problem, "pysat").objective == 12 * (days - most)


@pytest.mark.slow
@pytest.mark.parametrize("staff", [None, "cheapest"])
def test_an_open_staff_count(staff, tmp_path, no_explanation):
    tried = 0
    for plan in small_plans(300):
        kept = {k: v for k, v in plan["people"][0].items() if k in ("rest_hours", "hours", "wage")}
        plan.pop("short_cost", None)
        costs = [plans.size_of(plan | {"people": [kept]})]
        if costs[0] > 30 or sum(map(sum, plan["need"])) > 3:
            continue
        costs = [plans.optimum(plan | {"people": [kept] * n}) for n in range(1, 4)]
        path = plans.write_plan(plan | {"people": [kept]}, tmp_path)
        path.write_text(path.read_text().replace('[[staff]]\nname = "p0"', ""))
        outcome = solve_roster(load_problem(path, staff=staff))
        found = [(n, cost) for n, cost in enumerate(costs, 1) if cost is not None]
        if not any(map(any, plan["need"])):
            assert outcome.staff == 0
        elif not found:
            assert outcome.status == "infeasible"
        elif staff is None:
            assert (outcome.status, outcome.staff, outcome.objective) == ("optimal", *found[0])
        else:
            assert (outcome.status, outcome.objective) == ("optimal", min(c for _, c in found))
        if (tried := tried + 1) == SEEDS // 3:
            break
