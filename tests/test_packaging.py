"""An installed copy works from any folder, with no system package."""

import os
import shutil
import sys
import tarfile
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT, program, run

COMPILE_A_LOOP = """
from pathlib import Path
Path("loop.py").write_text("def twice(n): return 2 * n")
from loop import twice
from pbenc.runtime.native.jit import compiled
assert compiled(twice)(2) == 4
"""
BESIDE_OWN_ENCODERS = """
import encoders, pbenc, pbenc.encoders.sums
assert encoders.MINE and pbenc.check_encoding("auto", "sums", trials=3).is_correct
print(pbenc, pbenc.encoders.sums)
"""


def test_a_checkout_works_beside_a_users_own_encoders_file(tmp_path):
    (tmp_path / "encoders.py").write_text("MINE = 1")
    origin = run(sys.executable, "-c", BESIDE_OWN_ENCODERS, cwd=tmp_path, check=True)
    assert str(ROOT / "encoders" / "sums") in origin.stdout


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.longest)])
def test_an_installed_copy_generates_and_solves(route, tmp_path):
    source, site, elsewhere = (tmp_path / name for name in ("source", "site", "elsewhere"))
    elsewhere.mkdir()
    for package in "pbenc", "encoders":
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in "pyproject.toml", "setup.py", "README.md":
        shutil.copy(ROOT / name, source)
    pip = sys.executable, "-m", "pip", "--quiet"
    if route == "wheel":
        run(*pip, "wheel", "--no-deps", "-w", tmp_path, source, check=True)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        git = (
            program("git"),
            "-C",
            source,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@localhost",
        )
        for step in "init", "add .", "commit -m copy":
            run(*git, *step.split(), check=True)
        requirement = f"git+{source.as_uri()}"
    run(*pip, "install", "--no-deps", "--target", site, requirement, check=True)
    installed = files_in(site)

    settings = {"PYTHONPATH": str(site), "PATH": "", "XDG_CACHE_HOME": str(tmp_path / "caches")}
    options = {"cwd": elsewhere, "env": os.environ | settings | {"NUMBA_CACHE_DIR": ""}}
    (elsewhere / "encoders.py").write_text("MINE = 1")
    origin = run(sys.executable, "-c", BESIDE_OWN_ENCODERS, **options)
    assert origin.stdout.count(str(site / "pbenc")) == 2
    assert not (site / "encoders").exists()
    run(site / "bin" / "pbenc", "generate", "-o", "demand.csv", check=True, **options)
    solved = run(site / "bin" / "pbenc", "solve", "demand.csv", "-o", "roster.html", **options)
    assert (solved.returncode, solved.stdout[:7]) == (0, "optimal")

    # pip would not remove what is kept in the package.
    run(sys.executable, "-c", COMPILE_A_LOOP, check=True, **options)
    assert files_in(site) == installed
    assert ".nbi" in {path.suffix for path in files_in(tmp_path / "caches")}


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheels"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.15", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("darwin", "x86_64", "3.13", False),
        ("linux", "ppc64le", "3.12", False),
        ("linux", "x86_64", "3.16", False),
    ],
)
def test_numba_is_required_only_where_it_has_wheels(system, machine, python, has_wheels):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    required = {
        r.name for r in map(Requirement, listed) if not r.marker or r.marker.evaluate(platform)
    }
    assert ("numba" in required, "llvmlite" in required) == (has_wheels, has_wheels)


@pytest.mark.longest
@pytest.mark.slow
def test_the_source_distribution_has_all_that_its_tests_read(tmp_path):
    names = "pbenc", "encoders", "docs", "instances", "scripts", "tests"
    for name in names:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "setup.py", "README.md", "MANIFEST.in":
        shutil.copy(ROOT / name, tmp_path)
    wanted = {path.relative_to(tmp_path).as_posix() for path in files_in(tmp_path)}
    run(sys.executable, "-m", "build", "--sdist", cwd=tmp_path, check=True)
    with tarfile.open(next(tmp_path.glob("dist/*.tar.gz"))) as archive:
        assert wanted <= {name.partition("/")[2] for name in archive.getnames()}
