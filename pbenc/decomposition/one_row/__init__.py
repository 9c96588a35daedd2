"""One row under many hard sums, whose product automaton is too large to build.

`factors.py` turns the sums into a few small DFAs. `cost_partition.py` divides the costs among
them, which gives a lower bound from every state of the product. `beam_search.py` explores the
product under that bound, and `search.py` alternates the last two.
"""
