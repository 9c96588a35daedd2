"""The examples in the manual run, and print what it says they print.

A `python` block runs; a `text` block right after it is its output. In a `console` block each
`$` line runs, and the lines after it must begin its output, up to any `...`.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from support import INSTANCES, ROOT, program, run

import pbenc
from pbenc.limiting import DEFAULTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [
        (code, output) for kind, code, output in BLOCK.findall(page.read_text()) if kind == language
    ]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    return tmp_path


@pages_with("python")
def test_python_examples(page, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    names = {}
    for code, output in blocks(page, "python"):
        exec(code, names)
        assert capsys.readouterr().out == output


@pages_with("console")
def test_console_examples(page, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for code, _ in blocks(page, "console"):
        for command, _, shown in (step.partition("\n") for step in re.split(r"(?m)^\$ ", code)[1:]):
            for name in re.findall(r"minisat\+|clasp", command):
                program(name)
            done = run("bash", "-c", command, cwd=folder, env=environment)
            assert done.returncode in (0, 1), done.stderr
            assert done.stdout.startswith(shown.split("...")[0])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_and_limit_is_documented():
    api, limits = ((ROOT / "docs" / name).read_text() for name in ("api.md", "limits.md"))
    assert [
        name for name in pbenc.__all__ if not (getattr(pbenc, name) and f"`{name}" in api)
    ] == []
    assert [
        name for name, size in DEFAULTS.items() if f"| `{name}` | {size:,} |" not in limits
    ] == []
