"""Counts along one sequence share their counters, and still mean what they say."""

import random
from itertools import product

import pytest
from effort import sample
from pbenc.encoders.sums import windows
from pysat.solvers import Minisat22

from pbenc import Model, limits, read_formula


def random_counts(seed):
    """Domains, and counts as (cells, symbols, least, most) that one random word nearly keeps."""
    draw = random.Random(seed)
    alphabet = draw.choice(["ab", "abc", "abcd"])
    length = draw.randint(4, 14 - 2 * len(alphabet))
    domains = [alphabet if draw.random() < 0.8 else draw.sample(alphabet, 2) for _ in range(length)]
    word, counts = [draw.choice(domain) for domain in domains], []
    for _ in range(draw.randint(1, 2)):
        symbols = draw.sample(alphabet, draw.randint(1, len(alphabet) - 1))
        size, every = draw.randint(2, length - 1), list(range(length))
        if draw.random() < 0.3:
            draw.shuffle(every)
        below, above = draw.choices([[0, 1, 9], [0, 1, 9], [99]], k=2)
        families = [
            [every[start : start + size] for start in range(length - size + 1)],
            [(every * 2)[start : start + size] for start in range(length)],
            [every[:stop] for stop in range(2, length + 1)],
            [every[start:] for start in range(length - 1)],
            [every[slice(*sorted(draw.sample(range(length + 1), 2)))] for _ in range(4)],
            [every, every[::2], every[:5:2]],
            [every],
        ]
        for cells in (cells for family in draw.sample(families, 2) for cells in family):
            own = symbols if draw.random() < 0.8 else sorted(set(alphabet) - set(symbols))
            count = sum(word[cell] in own for cell in cells) + (draw.random() < 0.03)
            counts.append((cells, own, count - draw.choice(below), count + draw.choice(above)))
    return alphabet, domains, counts


def stated(alphabet, domains, counts):
    model = Model()
    x = model.sequence(len(domains), alphabet, [list(domain) for domain in domains])
    for cells, symbols, least, most in counts:
        model.add([x[cells].count(*symbols) >= least, x[cells].count(*symbols) <= most])
    return model.to_formula()


def words_of(formula, alphabet):
    table, found = formula.cell_literals.tolist(), set()
    with Minisat22(bootstrap_with=formula.clauses()) as solver:
        while solver.solve():
            true = set(solver.get_model())
            chosen = [next(s for s, x in enumerate(cell) if x in true) for cell in table]
            found.add(tuple(alphabet[symbol] for symbol in chosen))
            solver.add_clause([-cell[symbol] for cell, symbol in zip(table, chosen, strict=True)])
    return found


@pytest.mark.parametrize(("sweeps", "variables"), [(8, 60_000), (1, 60_000), (8, 0)])
def test_random_counts_agree_with_brute_force(sweeps, variables, monkeypatch):
    monkeypatch.setattr(windows, "MOST_SWEEPS", sweeps)
    monkeypatch.setattr(windows, "ALWAYS_WORTHWHILE", variables)
    built, build = [], windows._build
    monkeypatch.setattr(windows, "_build", lambda *given: built.append(1) or build(*given))
    for seed in range(sample(90)):
        alphabet, domains, counts = random_counts(seed)
        expected = {
            word
            for word in product(*domains)
            if all(a <= sum(word[c] in own for c in cells) <= b for cells, own, a, b in counts)
        }
        assert words_of(stated(alphabet, domains, counts), alphabet) == expected, seed
    assert len(built) > sample(90) // 3


def test_the_counters_are_no_larger_than_predicted():
    for seed in range(sample(100)):
        draw, chosen = random.Random(seed), {}
        for _ in range(draw.randint(2, 30)):
            start, stop = sorted(draw.sample(range(41), 2))
            middle = (stop - start) // 2
            chosen[start, stop] = max(middle - draw.randint(0, 9), 0), middle + draw.randint(1, 9)
        plan = windows.plan(40, [windows.Window(*span, *chosen[span]) for span in chosen])
        assert len(plan.template().clauses.literals) <= plan.literals


def sliding(length, size, most, total=None, least=0, order=None):
    cells = order or list(range(length))
    counts = [(cells[at : at + size], "ab", least, most) for at in range(length - size + 1)]
    counts += [] if total is None else [(cells, "ab", total, total)]
    return stated("abcd", ["abcd"] * length, counts)


def test_unit_propagation_fills_a_window_anywhere():
    formula = sliding(30, 7, 3)
    with Minisat22(bootstrap_with=formula.clauses()) as solver:
        for start in range(24):
            cells = formula.cell_literals[start : start + 7].tolist()
            _, implied = solver.propagate([cells[0][0], cells[3][1], cells[6][0]])
            assert {-cells[at][symbol] for at in (1, 2, 4, 5) for symbol in (0, 1)} <= set(implied)


def test_windows_and_a_total_together_need_no_search():
    assert not words_of(sliding(50, 5, 2, total=21), "abcd")
    formula = sliding(52, 5, 2, total=22)
    with Minisat22(bootstrap_with=formula.clauses()) as solver:
        assert not solver.solve([int(formula.cell_literals[25, 2])])
        assert solver.accum_stats()["decisions"] == 0


def test_long_windows_take_far_fewer_clauses_than_they_do_apart():
    formula = sliding(200, 28, 10)
    shared = len(formula.clauses())
    formula.sums = "sequential"
    assert 5 * shared < len(formula.clauses())


def test_a_sequence_in_any_order_of_its_cells_shares_as_much():
    order = random.Random(0).sample(range(60), 60)
    assert len(sliding(60, 7, 3, 24, order=order).clauses()) == len(sliding(60, 7, 3, 24).clauses())


def test_a_loose_bound_takes_about_as_few_clauses_as_a_tight_one():
    bounds = (0, 3), (0, 37), (3, 40), (37, 40)
    sizes = [len(sliding(200, 40, most, least=least).clauses()) for least, most in bounds]
    assert max(sizes) < 1.25 * min(sizes)


def test_windows_are_found_in_an_opb_file(write):
    rows = (" ".join(f"-1 x{at + n}" for n in range(20)) + " >= -8 ;\n" for at in range(1, 100))
    formula = read_formula(write("windows.opb", "".join(rows)))
    shared = len(formula.clauses())
    formula.sums = "pysat"
    assert 3 * shared < len(formula.clauses())


def test_counters_that_would_pass_the_limit_are_not_shared():
    every = list(range(200))
    formula = stated("ab", ["ab"] * 200, [(every, "a", 0, 100), (every[:199], "a", 99, 200)])
    assert sum(map(len, formula.clauses())) > 50_000
    with limits(literals=50_000):
        assert sum(map(len, formula.clauses())) <= 50_000
