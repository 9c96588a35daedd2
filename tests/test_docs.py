"""The examples in the manual run, and print what it says they print.

A `python` block runs; a `text` block right after it is its output. In a `console` block each
`$` line runs, and the lines after it must begin its output, up to any `...`. A command must
exit with 0; with 1 if its output is shown to begin with `infeasible`; or with N if it ends in the
comment `# exit status N`.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from support import INSTANCES, ROOT, program, run

import pbenc
from pbenc.size_limits import DEFAULTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [
        (code, output) for kind, code, output in BLOCK.findall(page.read_text()) if kind == language
    ]


WITH_EXAMPLES = [page for page in PAGES if blocks(page, "python") or blocks(page, "console")]


def check_example(command, shown, **options):
    stated = re.search(r"# exit status (\d+)$", command)
    status = int(stated[1]) if stated else int(shown.startswith("infeasible"))
    done = run("bash", "-o", "pipefail", "-c", command, **options)
    assert "Traceback" not in done.stderr, command
    assert done.returncode == status, f"{command}\n{done.stderr}"
    assert done.stdout.startswith(shown.split("...")[0]), command


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    return tmp_path


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, folder, monkeypatch, capsys):
    """The Python comes first, since a command may read what it wrote."""
    monkeypatch.chdir(folder)
    names = {}
    for code, output in blocks(page, "python"):
        exec(code, names)
        assert capsys.readouterr().out == output
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for code, _ in blocks(page, "console"):
        for command, _, shown in (step.partition("\n") for step in re.split(r"(?m)^\$ ", code)[1:]):
            for name in re.findall(r"minisat\+|clasp|^veripb", command):
                program(name)
            check_example(command, shown, cwd=folder, env=environment)


def test_the_way_from_an_encoder_to_a_plot_is_short_and_public():
    ((code, _),) = blocks(ROOT / "docs" / "own-encodings.md", "python")
    (imported,) = re.findall(r"(?m)^(?:from|import) pbenc(.*)", code)
    assert set(imported.removeprefix(" import ").split(", ")) <= set(pbenc.__all__)
    assert len(code.splitlines()) < 60
    assert not re.search(r"\._", code)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("exit 1", ""),
        ("false | cat", ""),
        ("echo infeasible", "infeasible"),
        ("exit 10  # exit status 30", ""),
        (f"{sys.executable} -c 'print(\"infeasible\"); 1 / 0'", "infeasible"),
    ],
)
def test_an_example_that_fails_is_caught(command, shown):
    with pytest.raises(AssertionError):
        check_example(command, shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / (target or page.name)).read_text())
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        assert anchor in anchors, target


def test_every_public_name_and_limit_is_documented():
    api, limits = ((ROOT / "docs" / name).read_text() for name in ("api.md", "limits.md"))
    assert [
        name for name in pbenc.__all__ if not (getattr(pbenc, name) and f"`{name}" in api)
    ] == []
    assert [
        name for name, size in DEFAULTS.items() if f"| `{name}` | {size:,} |" not in limits
    ] == []
