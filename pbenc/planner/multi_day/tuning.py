"""The parameters of the multi-day searches. None of them can make an answer wrong."""

from pbenc.decomposition.tuning import PenaltySettings

# One shift changes dozens of cover constraints at once. Frank-Wolfe therefore needs smaller
# penalties, and a long repair phase to remove the last violations.
FOR_SHIFTS = PenaltySettings(0.3, 3)
# A problem with at most this many productions, over all rows and days, is first searched as a
# general model.
SMALL_PROBLEM = 20_000
# Up to this many productions, the search of the general model joins Frank-Wolfe after a head start.
MODEST_PROBLEM = 600_000
# The head start is this long if there is a pattern. Its constraint shares cells with those of the
# days, so the general model has no decomposition, and only its slower searches can run.
PATTERN_SECONDS = 15.0
# A squared surplus is initially modelled by at least this many linear pieces. Each piece takes
# time, and larger surpluses are rare.
SQUARE_STEPS = 4
