import math
import os
from itertools import groupby

import pytest
from effort import EFFORT, IN_CI, JOBS, sample
from hypothesis import HealthCheck, settings

# As the command sets it, here before anything imports NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("support")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=sample(100),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run at most so many cases of each test")


def pytest_collection_modifyitems(config, items):
    kept = []
    for _, group in groupby(items, lambda own: own.nodeid.split("[")[0]):
        cases = list(group)
        if EFFORT < IN_CI:
            cases = [case for case in cases if not case.get_closest_marker("longest")]
            slow = [case for case in cases if case.get_closest_marker("slow")]
            cases = [case for case in cases if case not in slow[1:]]
        if cases and (most := config.getoption("cases")):
            cases = cases[:: -(-len(cases) // most)]
        kept += cases
    config.hook.pytest_deselected(items=list(set(items) - set(kept)))
    items[:] = kept


@pytest.fixture(autouse=True)
def no_search_fails(request, monkeypatch):
    """A race goes on without a search that fails, which would hide the failure from a test."""

    def fail(self, message):
        pytest.fail(message)

    if not request.node.get_closest_marker("failing"):
        monkeypatch.setattr("pbenc.runtime.failures.FailureNotes.say", fail)


@pytest.fixture
def no_head_start(monkeypatch):
    """Every search starts at once, unless it would only ever start on an idle core."""
    from pbenc.backends.state import State

    def wanted(state, wanted=State.wanted):
        starts = wanted(state).items()
        return {run: s if s.delay == math.inf else s._replace(delay=0) for run, s in starts}

    monkeypatch.setattr(State, "wanted", wanted)


@pytest.fixture(params=JOBS, ids=lambda jobs: f"{jobs} jobs")
def any_jobs(request, monkeypatch, no_head_start):
    """As on a machine with so many cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(request.param), raising=False)
    return request.param


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
