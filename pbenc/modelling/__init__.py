"""Cells, the constraints on them, and their translation into a formula."""
