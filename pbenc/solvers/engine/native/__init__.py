"""Loops on eight numbers at a time, compiled once and then loaded without numba."""
