import os

import pytest
from effort import EFFORT, IN_CI, sample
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


def pytest_collection_modifyitems(config, items):
    if EFFORT < IN_CI:
        longest = [item for item in items if item.get_closest_marker("longest")]
        config.hook.pytest_deselected(items=longest)
        items[:] = [item for item in items if item not in longest]


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
