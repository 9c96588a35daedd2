"""Choosing words that together cover a demand at least cost. Nothing here knows about shifts."""
