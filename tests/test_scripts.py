"""The worked examples and the benchmarks, on their own instances and on the public ones."""

import json
import re
import sys
import warnings
from itertools import chain, pairwise

import numpy as np
import pytest
from effort import some
from support import ROOT, needs_solver, program, run, shared

from pbenc import load_problem

NONOGRAMS = ["1", "6", "16", "21", "42", "529", "26167"]
NONOGRAMS += ["blender", "gnome", "kde", "spade", "ubuntu", "wikimedia"]


def script(name, *arguments):
    done = run(sys.executable, ROOT / "scripts" / f"{name}.py", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_examples_run_without_a_file():
    assert script("examples/nonogram")[-1] == "The solution is unique."
    assert script("examples/nurses")[0] == "feasible"
    *board, last = script("examples/pentominoes")
    assert (sorted("".join(board).replace(" ", "")), last) == (sorted("ABCDE" * 5), "Solved.")


@pytest.mark.longest
@pytest.mark.slow
def test_decoding_and_cars_run_without_a_file():
    first, text, second, bounded = script("examples/decoding")
    assert first[:7] == second[:7] == "optimal"
    assert bounded.count("{") >= 3
    for tokens in text, bounded:
        json.loads(tokens.replace("string", '""').replace("number", "0"))
    assert script("examples/cars")[0] == "feasible"


@pytest.mark.slow
def test_crosswords_are_filled_with_distinct_words():
    assert script("examples/crossword")[0] == "feasible"
    status, *rows = script(
        "examples/crossword", path := shared("crosswords/grid-05.01_dict-35.dzn")
    )
    words = {*rows, *map("".join, zip(*rows, strict=True))}
    assert (status, len(words)) == ("feasible", 10)
    assert words <= set(re.findall(r"\w+", path.read_text("latin-1").replace(",", "")))


@pytest.mark.longest
@pytest.mark.slow
def test_car_sequencing_is_settled_from_its_plain_sums():
    assert script("examples/cars", shared("cars/cars_6_76.dzn"), "pysat") == ["infeasible"]
    status, line = script("examples/cars", path := shared("cars/cars_41_66.dzn"), "pysat")
    pairs = re.findall(r"(\w+) *=([^;]*)", path.read_text())
    data = {key: list(map(int, re.findall(r"\d+", text.split("[")[-1]))) for key, text in pairs}
    cars = np.array(line.split(), int)
    assert (status, np.bincount(cars).tolist()) == ("feasible", data["cars_in_class"])
    needs = np.reshape(data["class_option_need"], (-1, data["n_options"][0]))[cars].T
    limits = zip(needs, data["option_block_size"], data["option_max_per_block"], strict=True)
    assert all(np.convolve(need, [1] * size).max() <= most for need, size, most in limits)


@pytest.mark.longest
@pytest.mark.slow
def test_the_knapsack_benchmark_agrees_with_its_peers():
    encoders = "pbenc:auto", "Pindakaas:mixed_radix", "PySAT:binmerge"
    lines = script("benchmarks/knapsacks", "--encoders", *encoders, "--seeds", 4, 5)
    assert [line.split(" | ")[1] for line in lines if line.startswith("| pbenc")] == ["3"]


@pytest.mark.slow
@pytest.mark.parametrize("name", some(NONOGRAMS))
def test_nonograms_have_their_known_solution_and_no_other(name):
    path = shared(f"nonograms/{name}.non")
    *picture, last = script("examples/nonogram", path)
    goal = re.search(r'goal "?([01]+)', path.read_text())[1]
    assert "".join(picture).replace("##", "1").replace(" .", "0") == goal
    assert last == "The solution is unique."


@pytest.mark.slow
@pytest.mark.parametrize("name", some(["02", "04", "05"]))
def test_pentomino_tilings_are_accepted_by_every_table(name):
    path = shared(f"pentominoes/{name}.dzn")
    pairs = re.findall(r"(\w+) *=([^;]*)", path.read_text())
    data = {key: list(map(int, re.findall(r"\d+", value))) for key, value in pairs}
    *board, _ = script("examples/pentominoes", path)
    border = data["ntiles"][0] + 1
    word = [tile for line in board for tile in (*(ord(c) - 64 for c in line.split()), border)]
    assert len(word) == data["width"][0] * data["height"][0]
    for _, symbols, first, last, offset in np.reshape(data["tiles"], (-1, 5)):
        state = 1
        for tile in word:
            state = state and data["dfa"][offset + (state - 1) * symbols + tile - 1]
        assert first <= state <= last


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", some([f"{days}days_{n}" for days in (14, 28) for n in range(1, 6)])
)
def test_nurses_get_a_checked_roster_or_confirmed_infeasibility(name):
    path = shared(f"nurses/{name}.dzn")
    status, *lines = script("examples/nurses", path)
    if status == "infeasible":
        assert script("examples/nurses", path, needs_solver("minisat+")) == ["infeasible"]
        return
    head, table = path.read_text().split("[")
    rows = [line.split() for line in lines]
    assert len(rows) == int(re.search(r"\d+", head)[0])
    coverage = np.array(re.findall(r"\d+", table), int).reshape(-1, 3)
    for day, wanted in zip(zip(*rows, strict=True), coverage, strict=True):
        assert all(day.count(shift) >= least for shift, least in zip("DEN", wanted, strict=True))
    for window in (row[day : day + 3] for row in rows for day in range(len(row) - 2)):
        assert window.count(".") in (1, 2)
        assert window.count("N") <= 1


@pytest.mark.slow
@pytest.mark.longest
def test_the_separations_are_exponential():
    for table in "\n".join(script("benchmarks/separations")).strip().split("\n\n"):
        n, small, large = np.array([line.split() for line in table.splitlines()[2:]], int).T
        assert (small <= 4 * n).all()
        assert all(after > 1.5 * before for before, after in pairwise(large[-4:]))


def test_table_1_has_the_published_sizes_of_the_minimised_nfa():
    lines = script("benchmarks/paper_tables", shared("retail"))
    rows = [line.split(" | ") for line in lines if " / " in line]
    assert len(rows) == 14
    assert all(ours[5] == paper[5] for ours, paper in zip(rows[::2], rows[1::2], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "optimum"), some([(1, 607), (3, 1001), (11, 3443)]))
def test_wards_have_their_known_optimum_and_a_checked_roster(number, optimum):
    path = shared(f"wards/Instance{number}.txt")
    *_, row = filter(None, script("benchmarks/wards", path, "--solvers", "auto"))
    assert row.replace(",", "").split(" | ")[2:5] == [str(optimum)] * 3


@pytest.mark.slow
@pytest.mark.parametrize("number", [5, 19])
def test_rotating_rosters_are_found_and_checked(number):
    path = shared(f"rotating/Example{number}.txt")
    *_, row = filter(None, script("benchmarks/wards", path, "--solvers", "auto"))
    assert row.startswith(f"| Example{number} |")
    assert "no roster" not in row


@pytest.mark.slow
def test_the_checkers_accept_the_examples_rosters_and_reject_corrupted_ones(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "benchmarks")
    from ward_peers import is_rotating_roster, ward_cost
    from worked_examples import rotating, wards

    def shifts(lines):
        return [line.replace(".", "off").split() for line in lines]

    first, *lines = script("examples/wards", path := shared("wards/Instance1.txt"))
    ward, roster = wards.read_sections(path.read_text()), shifts(lines)
    assert (first, ward_cost(ward, roster)) == ("optimal 607 607", 607)
    assert ward_cost(ward, [["D"] * 14, *roster[1:]]) is None
    first, *lines = script("examples/rotating", path := shared("rotating/Example1.txt"))
    instance, weeks = rotating.read_instance(path.read_text()), shifts(lines)
    assert (first, is_rotating_roster(instance, list(chain(*weeks)))) == ("feasible", True)
    by_day = zip(*map(sorted, zip(*weeks, strict=True)), strict=True)
    assert not is_rotating_roster(instance, list(chain(*by_day)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nonograms/1.non", "pentominoes/02.dzn", "rotating/Example1.txt"])
def test_our_side_of_the_regular_benchmark_has_a_checked_solution(name):
    encoded, solved = map(
        json.loads, script("benchmarks/run_regular", shared(name), "pbenc", "cadical195")
    )
    assert (encoded["clauses"] > encoded["variables"] > 0, list(solved)) == (True, ["solve"])


@pytest.mark.slow
def test_a_public_week_passes_an_independent_check():
    *_, row = filter(None, script("benchmarks/weeks", shared("weeks/1_7_10_1.txt"), "--cp-sat", 0))
    assert row.split(" | ")[1:5] == ["10 x 7 x 1", "383", "383", "383"]


@pytest.mark.longest
@pytest.mark.slow
def test_the_benchmark_of_build_times_fills_its_tables():
    lines = script("benchmarks/build_times", "--scale", 0.02, "--tries", 1, "--solvers", "pysat")
    rows = [line for line in lines if re.search(r"\| [\d,.]+ \|$", line)]
    assert (sum(line.startswith("## ") for line in lines), len(rows)) == (4, 16)


@pytest.mark.longest
@pytest.mark.slow
def test_the_benchmark_of_proofs_has_them_checked(tmp_path):
    program("veripb")
    lines = script("benchmarks/proofs", shared("retail"), "-o", tmp_path, "--only", "shoe_1_8")
    *_, row = filter(None, lines)
    assert [cell.strip() for cell in row.split("|")[2:6]] == ["3", "80", "82", "82"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("variation/generated-seed-1-length-10-open-8-workers-8-block-15.dzn", 108),
        ("lot_sizing/pigment15a.psp", 1195),
    ],
)
def test_variation_and_lot_sizing_have_their_published_optima(name, optimum):
    first, *_ = script(f"examples/{name.partition('/')[0]}", shared(name), 120)
    assert first == f"optimal {optimum} {optimum}"


@pytest.mark.longest
@pytest.mark.slow
@pytest.mark.parametrize("name", ["variation:3-1", "unit_commitment:4-1", "lot_sizing:20-1"])
def test_the_other_families_pass_an_independent_check(name):
    *_, row = filter(
        None, script("benchmarks/families", "--only", name, "--solvers", "auto", "--time-limit", 4)
    )
    cost, bound = (int(cell.replace(",", "")) for cell in row.split(" | ")[1:3])
    assert 0.5 * cost <= bound <= cost


@pytest.mark.slow
def test_the_generated_days_are_read_without_a_doubt(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "benchmarks")
    from other_days import DAYS, write_day

    for name, day in DAYS.items():
        with warnings.catch_warnings(action="error"):
            problem = load_problem(write_day(name, tmp_path))
        open_slots = problem.demand.table.all(axis=1).sum()
        assert open_slots * day.slot_minutes == 60 * len(day.hours), name
        assert (problem.staff_count or 0) == day.named_staff


@pytest.mark.slow
def test_the_benchmark_of_reading_has_its_files_read():
    lines = script("benchmarks/read_times", "--megabytes", 0.1)
    assert [line.split()[1] for line in lines if "| " in line][1:] == ["cnf", "wcnf", "opb"]
