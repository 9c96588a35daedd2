"""How much is tried. `TEST_EFFORT` is 1 by default, 3 in CI, and may be anything higher."""

import os

EFFORT, IN_CI = int(os.environ.get("TEST_EFFORT", 1)), 3


def sample(size):
    """So many cases in CI, and in proportion elsewhere."""
    return -(-size * EFFORT // IN_CI)


def some(cases):
    """Spread over the list: all of them in CI."""
    return cases[:: -(-IN_CI // EFFORT)]
