"""Comparing encodings over shuffled copies of instances: running a grid, and reporting on it."""
