"""Random models with every construct, on every route, against brute force."""

import re
from functools import cache

import pytest
from effort import sample
from expressive import SYMBOLS, Case
from modelled import WiderCase
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from support import needs_solver, outside_solver, program, run, verdict

from pbenc import read_formula

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

SEEDS = range(sample(80))


@cache
def solved(seed):
    return (case := [Case, WiderCase, WiderCase][seed % 3](seed)), case.costs()


def assert_solves(seed, solver):
    case, costs = solved(seed)
    result = case.model.solve(solver, time_limit=600 if seed % 4 == 0 else None)
    assert result.status == ("optimal" if costs else "infeasible"), seed
    if costs:
        cost = costs[tuple(map("".join, result[case.x]))]
        assert cost == case.sense * result.cost == result[case.objective] == min(costs.values()), (
            seed
        )


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat"])
@pytest.mark.slow
def test_solvers_agree_with_brute_force(solver):
    for seed in SEEDS:
        assert_solves(seed, solver)
    assert 0.5 < sum(bool(solved(seed)[1]) for seed in SEEDS) / len(SEEDS) < 1


@pytest.mark.workers
@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "minisat+", "gecode"])
def test_a_few_models_on_every_solver(solver):
    for seed in SEEDS[: len(SEEDS) // 8]:
        assert_solves(seed, needs_solver(solver))


def test_each_solution_comes_once_with_its_value():
    for seed in SEEDS[: len(SEEDS) // 2]:
        case, costs = solved(seed)
        if len(costs) < 150:
            found = [
                (tuple(map("".join, s[case.x])), s[case.objective]) for s in case.model.solutions()
            ]
            assert sorted(found) == sorted(costs.items()), seed


@pytest.mark.parametrize("ending", ["opb", "wcnf", "cnf", "mzn"])
def test_written_files_mean_the_same(ending, tmp_path):
    for seed in SEEDS[: len(SEEDS) // 8]:
        case, costs = solved(seed)
        case.model.write(path := tmp_path / f"{seed}.{ending}")
        best = min(costs.values(), default=None)
        if ending == "mzn":
            output = run(program("minizinc"), "--solver", "gecode", path).stdout
            word = "".join(SYMBOLS[int(n) - 1] for n in re.findall(r"\d+", output))
            assert costs.get(tuple(re.findall("." * case.length, word))) == best, seed
            continue
        assert read_formula(path).cell_literals.shape == (case.rows * case.length, len(SYMBOLS))
        offset = int(re.search(r"offset= (-?\d+)", path.read_text())[1])
        if ending == "wcnf":
            with RC2(WCNF(from_file=str(path))) as solver:
                assert (None if solver.compute() is None else solver.cost + offset) == best, seed
            continue
        status, cost = verdict(outside_solver("minisat+" if ending == "opb" else "clasp", path))
        assert (status == "UNSATISFIABLE") == (not costs), seed
        assert ending == "cnf" or not costs or (cost or 0) + offset == best, seed


@pytest.mark.slow
def test_a_conflict_is_real_and_minimal():
    explained = 0
    for seed in SEEDS[: len(SEEDS) // 3]:
        case = Case(seed, constraints=7)
        if (conflict := case.model.explain()) is None:
            assert case.costs(), seed
            continue
        checks = [case.checks[source.label] for source in conflict]
        broken = {tuple(not check(grid) for check in checks) for grid in case.grids()}
        assert conflict.is_minimal
        assert all(map(any, broken)), seed
        assert len({each for each in broken if sum(each) == 1}) == len(checks), seed
        explained += 1
    assert explained > len(SEEDS) // 12
