"""The worked examples, for the benchmarks that use their readers and models.

Python puts only a script's own folder on the path, so this module adds the folder above it.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from examples import (
    cars,
    crossword,
    decoding,
    lot_sizing,
    nonogram,
    pentominoes,
    rotating,
    unit_commitment,
    variation,
    wards,
)

__all__ = [
    "cars",
    "crossword",
    "decoding",
    "lot_sizing",
    "nonogram",
    "pentominoes",
    "rotating",
    "unit_commitment",
    "variation",
    "wards",
]
