"""Small problems of every kind and size of weight, each with its optimum by brute force."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, islice, product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np
import plan_rules
import plans
from combined import GRAMMARS
from periodic_rows import random_row
from weighted import RULES, SYMBOLS, Case, cover, random_case
from weighted_rows import prefix_sums, several_automata

from pbenc import Grammar, Model, excess, load_problem, read_formula
from pbenc.backends.inputs import FlatFormula, FlatModel
from pbenc.planner.multi_day.problem import Aim
from pbenc.planner.multi_day.searches import MultiDayInput
from pbenc.planner.plans.statement import Statement
from pbenc.planner.staff_groups import roster_of

# Each replaces small weights by others of the same sign, given a random generator.
SCALES = {
    "small": lambda small, random: small,
    "up to 10^9": lambda small, random: (
        np.sign(small) * (10 ** random.uniform(0, 9, np.shape(small))).astype(int)
    ),
    "near 10^5": lambda small, random: np.sign(small) * 10**5 + small,
    "near 10^9": lambda small, random: np.sign(small) * 10**9 + small,
}


@dataclass(frozen=True, eq=False)
class Problem:
    """`cost_of` takes a solution of `given`, and gives None if it is illegal.

    With no objective every cost is 0. Where `has_slack`, a solution may cost more than `cost_of`
    says, as that takes the cheapest values for its slack cells.
    """

    name: str
    given: object
    optimum: int | None
    cost_of: Callable
    is_small: bool = True
    has_slack: bool = False

    def check(self, result):
        """Every claim in the result is true."""
        optimum = self.optimum
        assert not result.is_infeasible or optimum is None, f"{self.name}: a false refutation"
        if result.bound is not None and optimum is not None:
            assert result.bound <= optimum, f"{self.name}: a bound above the optimum"
        if result.solution is not None:
            cost = self.cost_of(result.solution)
            assert cost is not None, f"{self.name}: an illegal solution"
            claimed = result.cost or 0
            assert cost == claimed or (self.has_slack and cost < claimed), f"{self.name}: its cost"


def _of_model(name, model, costs, length, is_small, has_slack=False):
    """`costs` has each solution as one string."""
    return Problem(
        name,
        FlatModel(model._spec()),
        min(costs.values(), default=None),
        lambda cells: costs.get("".join(SYMBOLS[symbol] for symbol in cells[:length])),
        is_small,
        has_slack,
    )


def _of_case(name, case, seed, costs, weights="small"):
    """The case with its costs and its hard sums on these scales. Equal rows stay equal."""
    random = np.random.default_rng(seed)

    def scaled(table, scale):
        rows = table[:1] if (table == table[0]).all() else table
        return np.broadcast_to(SCALES[scale](rows, random), table.shape)

    case.cost = scaled(case.cost, costs)
    case.soft = [(*each[:3], int(SCALES[costs](each[3], random))) for each in case.soft]
    if weights != "small" and (solutions := list(case.costs())):
        # The new bounds are met exactly by a solution, so a rounding error would lose it.
        words = [[SYMBOLS.index(s) for s in word] for word in Random(seed).choice(solutions)]
        chosen = np.eye(len(SYMBOLS), dtype=int)[words]
        heavy = [(scaled(weight, weights), relation) for weight, relation, _ in case.hard]
        case.hard = [(w, relation, int((w * chosen).sum())) for w, relation in heavy]
    found = {"".join(words): cost * abs(case.sense) for words, cost in case.costs().items()}
    name = f"{name} {seed}, costs {costs}, weights {weights}"
    length, is_small = case.rows * case.length, costs == weights == "small"
    return _of_model(name, case.model()[0], found, length, is_small, bool(case.slack))


def _knapsack(seed):
    """One equality over all cells, so the LP's bound is weak and many caps must be refuted."""
    random, shape = np.random.default_rng(seed), (2, 4, len(SYMBOLS))
    weight, price = random.integers(1, 30, shape), random.integers(1, 90, shape)
    weight[..., 0] = 0
    case = Case(*shape[:2], price, [(RULES[seed % len(RULES)], slice(None), slice(None))])
    words = Random(seed).choice(list(case.costs()))
    target = sum(weight[r, p, SYMBOLS.index(s)] for r in (0, 1) for p, s in enumerate(words[r]))
    case.hard = [(weight, Random(seed).choice(["==", "==", ">="]), int(target))]
    return case


def _periodic(seed, scale):
    random = np.random.default_rng(seed)
    model, costs = random_row(seed, lambda price: SCALES[scale](price, random))
    length, costs = len(next(iter(costs), "")), {word: cost or 0 for word, cost in costs.items()}
    return _of_model(f"periodic {seed}, costs {scale}", model, costs, length, scale == "small")


def _parsed(seed, scale):
    """One row under a grammar. Every other pair of seeds also has two sums and a soft one."""
    random, length = np.random.default_rng(seed), 6 + seed % 2
    text, accepts = GRAMMARS[seed // 4 % 2]
    price = SCALES[scale](random.integers(-9, 30, (length, 3)), random)
    domains = [[s for s in SYMBOLS if random.random() < 0.93] for _ in range(length)]
    weight = random.integers(-2, 4, (length, 3))
    (model := Model()).add(Grammar.parse(text), on=(x := model.sequence(length, SYMBOLS, domains)))
    has_sums, costs = seed // 2 % 2, {}
    if has_sums:
        model.add([x.score(weight) == seed % 5 + 2, x.count("a") <= 3])
    model.minimize(x.score(price) + has_sums * 4 * excess(2 - x.count("c")))
    for word in filter(accepts, map("".join, product(*domains))):
        chosen = range(length), list(map(SYMBOLS.index, word))
        if not has_sums or (weight[chosen].sum() == seed % 5 + 2 and word.count("a") <= 3):
            costs[word] = price[chosen].sum() + has_sums * 4 * max(2 - word.count("c"), 0)
    return _of_model(f"parsed {seed}, costs {scale}", model, costs, length, scale == "small")


def _weighted_rows(build, seed, scale):
    """A run of an NFA need not be the cheapest for its word, which counts as slack."""
    random = np.random.default_rng(seed)
    model, costs = build(seed, lambda cost: int(SCALES[scale](cost, random)))
    name, length = f"{build.__name__} {seed}, costs {scale}", len(next(iter(costs), ""))
    return _of_model(name, model, costs, length, scale == "small", has_slack=True)


def _formula(seed, costs, weights, folder):
    """An OPB file of eight variables, or for every third seed a WCNF file."""
    random = np.random.default_rng(seed)
    every = np.array(list(product((0, 1), repeat=8)))
    price = SCALES[costs](random.integers(-9, 10, 8), random)
    if seed % 3:
        rows = SCALES[weights](random.integers(-5, 9, (3, 8)), random)
        bounds = rows @ every[random.integers(256)] + [0, 0, seed % 7 == 0]
        values = every @ rows.T
        is_legal = (values[:, :2] >= bounds[:2]).all(axis=1) & (values[:, 2] == bounds[2])
        cost = every @ price

        def terms(row):
            return " ".join(f"{weight:+} x{n}" for n, weight in enumerate(row, 1))

        relations = zip(rows, [">=", ">=", "="], bounds, strict=True)
        lines = [f"min: {terms(price)} ;", *(f"{terms(r)} {s} {b} ;" for r, s, b in relations)]
    else:
        clauses = random.integers(1, 9, (22, 2)) * random.choice([-1, 1], (22, 2))
        holds = (every[:, np.abs(clauses) - 1] == (clauses > 0)).any(axis=2)
        soft = np.abs(np.resize(price, 14)) + 1
        is_legal, cost = holds[:, 14:].all(axis=1), ~holds[:, :14] @ soft
        heads = [*soft, *[soft.sum() + 1] * 8]
        lines = [f"p wcnf 8 22 {heads[-1]}"]
        lines += [f"{head} {a} {b} 0" for head, (a, b) in zip(heads, clauses, strict=True)]
    (path := folder / "formula").write_text("\n".join(lines) + "\n")
    found = {tuple(bits): int(c) for bits, c in zip(every[is_legal], cost[is_legal], strict=True)}
    return Problem(
        f"formula {seed}, costs {costs}, weights {weights}",
        FlatFormula(read_formula(path)),
        min(found.values(), default=None),
        lambda is_true: found.get(tuple(is_true[1:9].astype(int))),
        costs == weights == "small",
    )


def _plan(seed, plan, scale, folder):
    """Prices in a problem file go up to 10^6, with four decimals."""
    if scale != "small":
        plan["short_cost"] = 999_999.75
        for number, person in enumerate(plan["people"]):
            person["wage"] = 0.25 * 1000**number if scale == "up to 10^9" else 99_999 + number / 4
    problem = load_problem(plans.write_plan(plan, folder))
    statement, best = Statement.of(problem), plans.optimum(plan)
    legal = [plans.rows_of(plan, person) for person in plan["people"]]

    def cost_of(words):
        roster = roster_of(problem, statement.members, words)
        rows = ["".join("." if symbol == "off" else symbol for symbol in row) for row in roster]
        of_cover = plans.cover_cost(plan, plans.cover_of(rows))
        if of_cover is None or any(row not in own for row, own in zip(rows, legal, strict=True)):
            return None
        pairs = zip(plan["people"], rows, strict=True)
        return (of_cover + sum(plans.row_cost(plan, *pair) for pair in pairs)) / statement.unit

    optimum = None if best is None else int(best / statement.unit)
    name = f"plan {seed}, costs {scale}"
    return Problem(name, MultiDayInput(statement.multi_day), optimum, cost_of, scale == "small")


def _plan_with_day_rules(seed, plan, folder):
    """One stage of the plan, with the aims before it bounded by their optima."""
    problem = load_problem(**plan_rules.write_plan(plan, folder))
    statement, best = Statement.of(problem), plan_rules.optimum(plan)
    units = 1, math.gcd(*plan_rules.fairness_weights(plan)), statement.unit
    model, stage = statement.multi_day, 2
    for aim in model.aims if best else ():
        if seed % 3 == list(Aim).index(aim):
            model, stage = model.for_least(aim), seed % 3
            break
        place = list(Aim).index(aim)
        model = model.with_at_most(aim, best[place] // units[place])
    legal = [
        {tuple(plan_rules.row_of(plan, days)): days for days in plan_rules.legal_days(plan, person)}
        for person in plan["people"]
    ]

    def cost_of(words):
        rows = zip(legal, roster_of(problem, statement.members, words), strict=True)
        roster = [own.get(tuple(row)) for own, row in rows]
        value = None if None in roster else plan_rules.value_of(plan, roster)
        return value[stage] / units[stage] if value and value[:stage] == best[:stage] else None

    optimum = best and int(best[stage] / units[stage])
    return Problem(f"plan {plan['seed']} with day rules", MultiDayInput(model), optimum, cost_of)


def problems(seeds):
    """Eleven for each seed. The scales of costs and of weights take turns, each half small."""
    turns = [scale for heavy in list(SCALES)[1:] for scale in ("small", heavy)]
    small_plans = (p for p in map(plans.random_plan, count(7_000)) if plans.size_of(p) < 3_000)
    with_day_rules = plan_rules.small_plans(9_000)
    with TemporaryDirectory() as name:
        for seed, plan in enumerate(islice(small_plans, seeds)):
            costs, weights = turns[seed % 6], turns[(seed + seed // 6) % 6]
            yield _of_case("any", random_case(seed), seed, costs, weights)
            yield _of_case("plain cover", random_case(seed, is_plain_cover=True), seed, costs)
            yield _of_case("cover", cover(seed), seed, costs)
            yield _of_case("knapsack", _knapsack(seed), seed, turns[seed // 6 % 6], turns[seed % 6])
            yield _periodic(seed, costs)
            yield _parsed(seed, costs)
            yield _weighted_rows(several_automata, seed, costs)
            yield _weighted_rows(prefix_sums, seed, costs)
            yield _formula(seed, costs, weights, Path(name))
            yield _plan(seed, plan, costs, Path(name))
            yield _plan_with_day_rules(seed, next(with_day_rules), Path(name))
