"""An installed copy works from any folder, with no system package."""

import os
import shutil
import sys

import pytest
from support import ROOT, program, run


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.longest)])
def test_an_installed_copy_generates_and_solves(route, tmp_path):
    source, site, elsewhere = (tmp_path / name for name in ("source", "site", "elsewhere"))
    elsewhere.mkdir()
    for package in "pbenc", "encoders":
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in "pyproject.toml", "README.md":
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

    options = {"cwd": elsewhere, "env": os.environ | {"PYTHONPATH": str(site), "PATH": ""}}
    origin = run(sys.executable, "-c", "import pbenc, encoders; print(pbenc, encoders)", **options)
    assert origin.stdout.count(str(site)) == 2
    run(site / "bin" / "pbenc", "generate", "-o", "demand.csv", check=True, **options)
    solved = run(site / "bin" / "pbenc", "solve", "demand.csv", "-o", "roster.html", **options)
    assert (solved.returncode, solved.stdout[:7]) == (0, "optimal")
