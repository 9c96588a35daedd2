"""Graphs in, clauses and pseudo-Boolean rows out. Nothing here imports from `pbenc`."""
