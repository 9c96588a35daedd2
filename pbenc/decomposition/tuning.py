"""The parameters of the decomposition solver. None of them can make an answer wrong.

A cost unit is `BlockProblem.unit`, a typical cost of the problem. A sweep visits every row once.
A run is a stretch of one symbol that an arc of a hypergraph writes.
"""

from typing import NamedTuple

# Row languages and hypergraphs

# A node with a single arc is folded into the arcs above it if that arc has at most this many runs
# and tails. A higher limit would copy long arcs many times.
LARGEST_FOLD = 6
# An automaton is folded if more than this share of its states have a single outgoing transition.
# With fewer such states, folding saves too few levels.
FOLDED_SHARE = 0.6
# The product automaton of one row's constraints may have this many transitions.
LARGEST_ROW = 500_000
# The product automata of all rows together may have this many transitions.
LARGEST_ROWS = 4_000_000
# Resources are multiplied into the automata if the products are predicted to have at most this many
# transitions in all. The flow model could prove nothing on larger ones.
LARGEST_PRODUCTS = 600_000
# A resource that spans at most this many positions is multiplied in regardless, because it adds few
# states within its span and none outside it.
NEARBY = 8
# A model with more blocks than this is not decomposed. Most of its blocks are single cells, which
# SAT and MIP solvers handle better.
MOST_BLOCKS = 3_000
# Blocks that share a hypergraph are priced together, in batches of about this many arc weights.
# That is enough to hide NumPy's overhead.
BATCH = 400_000

# The LP relaxation and its duals

# Duals are multiples of 1 / scale, and this is the largest scale. It is fine enough for weights in
# the millions, and a finer one would be below the LP solver's own error.
FINEST_SCALE = 1 << 32
# A dual is at most this many times the highest possible cost of a solution. Optimal duals rarely
# reach that limit.
DUAL_RANGE = 4
# Column generation replaces the interior point method from this many blocks. The time of the
# interior point method grows with the arcs of all blocks, and that of column generation with the
# number of linking constraints.
COLUMN_BLOCKS = 6
# Column generation is also used from this many arcs per linking constraint.
COLUMN_ARCS = 2_000
# The interior point method stops at this relative gap.
TOLERANCE = 1e-7
# It stops at this relative gap when it bounds the number of rows. That number is small, so fewer
# digits round up to the same integer.
SIZING_TOLERANCE = 1e-4
# The interior point method may take this many iterations. It usually needs a few dozen, but on some
# infeasible LPs HiGHS 1.12 would never stop.
MOST_ITERATIONS = 300
# Dual smoothing gives this weight to the best duals so far, and the rest to the restricted master's
# duals. It damps their oscillation.
SMOOTHING = 0.7
# Column generation stops when its bound is within this many cost units of the restricted master's
# value. With a smaller gap, reduced-cost fixing removes no more arcs.
COLUMN_GAP = 0.005
# That gap must also be below this absolute value, so that the bound rounds up to the same integer
# when the cost unit is large.
LARGEST_COLUMN_GAP = 0.1
# If runs are longer than this on average, the flow model states its counting constraints as
# differences between neighbouring positions, which makes them sparser.
LONG_RUNS = 2.0

# Local search

# After a sweep, a dual moves by this share of the penalty times its constraint's violation. Larger
# steps oscillate.
DUAL_STEP = 0.3
# A budget's dual acts on all its linking constraints at once. It therefore takes only this share of
# the dual step, whatever the size of the violation.
BUDGET_STEP = 0.25
# The noise on a cell's weight has this standard deviation, as a share of the penalty. It is enough
# to break ties and too little to override a dual.
TIE_BREAKING = 0.02
# These penalties, in cost units, are tried in turn because no single one suits all problems. With
# a small penalty the search mostly follows the duals.
PENALTIES = 0.2, 0.5, 0.1, 1.0, 0.3
# The construction heuristic, which has no LP duals, tries these penalties in turn. The first is so
# large that feasibility comes before any saving.
CONSTRUCTION_PENALTIES = 20.0, 2.0, 0.5
# Local search makes this many sweeps between two solves of the flow model.
SWEEPS = 25
# The n-th attempt of the construction heuristic makes n times this many sweeps.
CONSTRUCTION_SWEEPS = 10
# A problem with no objective gets this many sweeps before the LP is solved.
FEASIBILITY_SWEEPS = 30
# Up to this many rows, restarts of local search alone usually succeed. Dynamic programming on the
# product automaton, which represents every row separately, can also finish.
FEW_ROWS = 12
# On a problem with few rows, the primal heuristic begins with this many restarts of local search.
RESTARTS = 14
# One attempt in this many sets its target cost above the lower bound, which may be unattainable.
HIGHER_TARGET_EVERY = 3
# Such a target rises in steps of one cost unit, plus one more for every this many rows.
ROWS_PER_SLACK = 6

# Multi-start local search. Each restart draws its parameters log-uniformly from their ranges.

# Runs count as long if their mean length exceeds this, and multi-start local search then goes
# first. Problems with shorter runs do not gain from that.
MULTI_START_RUN_LENGTH = 3.0
# The initial penalty lies in this range, in cost units. It is so small that the duals dominate
# until the penalties have grown.
MULTI_START_PENALTIES = 0.002, 0.012
# If a constraint is violated by one unit throughout a restart, its penalty grows by a multiple of
# the initial penalty in this range. The hardest constraints are thus satisfied first.
PENALTY_GROWTH = 30.0, 400.0
# The penalty on the difference between the residuals of neighbouring cells is a multiple in this
# range of the penalty on one cell.
DIFFERENCE_PENALTIES = 2.0, 16.0
# Where runs are long, a dual step in this range replaces `DUAL_STEP`. Relative to the penalty on
# differences it is no larger.
MULTI_START_STEPS = 0.5, 1.2
# This replaces `TIE_BREAKING`. Relative to the penalty on differences it is no larger either.
MULTI_START_NOISE = 0.3
# A restart lasts for a share in this range of the search's sweeps. Long restarts find the best
# solutions, and short ones find some solution early.
RESTART_SHARES = 0.1, 1.0
# The number of sweeps in a round is kept within this range.
MULTI_START_SWEEPS = 250, 1_000
# Within that range, a round at first has as many sweeps as visit this many arcs.
MULTI_START_WORK = 1e8
# That number of arcs grows by this factor after each search.
MULTI_START_WORK_GROWTH = 1.1
# A batch has at most this many sweeps. The clock and the incumbent are read only between batches.
BATCH_SWEEPS = 10
# A batch of more than one sweep visits at most this many arcs.
BATCH_WORK = 5_000_000
# Where the cost unit is far above 1, targets lie about this many units above the bound, or more.
MULTI_START_SLACK = 2
# The construction heuristic's first multi-start search has this many sweeps. Each attempt doubles
# that number.
MULTI_START_CONSTRUCTION_SWEEPS = 60
# Noise is drawn once, and each step reads it from one of this many offsets.
NOISE_STARTS = 1_000
# This replaces `DIVE_ROWS` in multi-start local search.
MULTI_START_DIVE_ROWS = 36
# This replaces `WHOLE_ROWS` in multi-start local search.
MULTI_START_WHOLE_ROWS = 120
# Importing numba and loading the compiled search takes about this long.
LOADING_SECONDS = 0.4
# On a problem with few rows, that loading begins only this long after the LP does.
FEW_ROWS_SECONDS = 0.3

# Diving and large neighbourhood search. A part is the problem left after some rows are fixed.

# A dive stops to search when at most this many rows are free. Local search can satisfy the linking
# constraints exactly with so few.
DIVE_ROWS = 18
# Up to this many rows, every second attempt searches the whole problem instead of diving.
WHOLE_ROWS = 36
# Far from its end, a step of a dive fixes at most this share of the free rows.
EARLY_DIVE_SHARE = 0.8
# Near its end, a step of a dive fixes at most this share of the free rows.
LATE_DIVE_SHARE = 0.5
# After an inconclusive search, the dive goes on by fixing this share of the free rows.
RETRY_DIVE_SHARE = 0.3
# Within those limits, a step fixes this multiple of the free rows, minus `DIVE_ROWS`. It thus
# leaves slightly fewer than `DIVE_ROWS` free.
DIVE_OVERSHOOT = 1.1
# The successive tries of a step add this much noise to the logarithm of each arc's flow. Each try
# also fixes half as many rows as the one before.
DIVE_NOISES = 0.3, 0.7, 1.1
# An arc that adds to a saturated linking constraint counts as e^7, or about a thousand, times less
# likely.
SATURATION_PENALTY = 7
# A search of the whole problem has this many rounds of local search and the flow model.
WHOLE_ROUNDS = 4
# A search of the part that a dive leaves has this many such rounds.
DIVE_ROUNDS = 2
# A part with at most this many arcs goes to the flow model without being restricted to a pool.
SMALL_PART = 900
# The flow model gets this long for a part.
PART_SECONDS = 1.0
# The limit that starts at `SMALL_PART` grows by this factor when the flow model solves a part, and
# falls when it fails on an unrestricted one. It adapts because the arcs of an automaton are easier
# than those of a grammar.
PART_GROWTH = 1.3
# A solved part, restricted or not, raises that limit only if it is at most this many times as big.
PART_REACH = 4
# The restricted master's pool initially holds as many runs as this many words per row have.
POOL_WORDS = 3.0
# The pool never shrinks below this many words per row.
LEAST_POOL_WORDS = 1.3
# The pool grows by this share when the flow model solves it, and shrinks by it otherwise.
POOL_GROWTH = 0.15
# Large neighbourhood search initially keeps this share of the incumbent's rows fixed.
FIRST_KEPT_SHARE = 0.5
# The share of fixed rows stays within this range.
KEPT_SHARES = 0.1, 0.9
# That share changes by this much after a neighbourhood was searched completely.
KEPT_STEP_IF_SOLVED = -0.06
# That share changes by this much after an incomplete search.
KEPT_STEP_IF_UNSOLVED = 0.08
# Large neighbourhood search stops after this many consecutive neighbourhoods with no improvement.
NEIGHBOURHOOD_PATIENCE = 4
# The rows with the highest random scores from 0 to 1 are freed. A row that contributes to a costly
# surplus has this added to its score.
SURPLUS_BIAS = 1 / 3

# Exact search. It asks for the best solution within a target cost, for rising targets.

# If a target is decided within this time, the next is about twice as far above the lower bound.
QUICK_SECONDS = 1.0
# While no solution is known, a target also counts as quick within this multiple of the last one's
# time. An infeasible problem is often as quick to refute at a high target as at a low one.
STEADY_TIME = 1.5
# Reduced-cost fixing at the next target may leave at most this many times as many arcs. Twice as
# many arcs took ten times as long.
STRIDE_GROWTH = 1.5
# After this many targets with no solution known, a small problem is searched with no cost limit.
TARGETS_WITHOUT_SOLUTION = 2
# A problem is small enough for that if it has at most this many arcs.
WHOLE_ARCS = 10_000
# An aggregate counts as integer if the LP's value is this close to a whole number.
INTEGRALITY = 0.01
# A branching counts as gaining at least about this share, so that no pseudocost is 0.
LEAST_GAIN = 0.02
# In an aggregate's typical change, each node has this times the weight of the next.
CHANGE_MEMORY = 0.9
# This is added to every typical change, since the estimates rest on few nodes.
LEAST_CHANGE = 0.1
# Each kind of endpoint has at most this many prefix sums, so that their terms stay linear in the
# length of a row.
MOST_PREFIXES = 100
# The interior point method stops at this relative gap in a node. At 1e-4 the trees are larger.
NODE_TOLERANCE = 1e-6
# A node's LP may violate a bound at this many times its parent's gap, plus as many cost units.
NODE_VIOLATION_COST = 100
# Reduced-cost fixing on an automaton is repeated until more than this share of its transitions
# survive, because minimisation can expose more to remove.
SETTLED_SHARE = 0.9
# Dynamic programming on the product automaton starts with a beam of this many states, which takes
# a tenth of a second.
FIRST_WIDTH = 25_000
# After an inconclusive search, the beam becomes this many times as wide.
WIDENING = 3
# The beam ranks its states with up to this much noise on their cost, so that ties do not favour the
# first rows.
BEAM_NOISE = 1 / 16
# The beam's width times the rows times the positions is at most this. Each such move takes about
# 5 bytes, in the worst case that the beam is full at every position.
MOST_PRODUCT_MOVES = 250_000_000

# The portfolio of searches

# If the LP is not solved after this long, the construction heuristic starts without it, so that
# there is a solution at the time limit.
EARLY_SECONDS = 0.5
# The most promising searches have the cores to themselves for this long. Then all take turns.
HEAD_START_SECONDS = 3.0
# The aggregate MIP joins after this long, if dynamic programming went first.
AGGREGATE_SECONDS = 1.0
# From this many arcs, Frank-Wolfe replaces the SAT or MIP search of the undecomposed model. It also
# goes first if some resources are stated as linking constraints.
FRANK_WOLFE_ARCS = 15_000
# Where Frank-Wolfe does not go first, it waits this long, since many models are solved before numba
# would have loaded.
FRANK_WOLFE_SECONDS = 1.0
# Frank-Wolfe counts as stalled after this many consecutive rounds that end with no solution known,
# or that are of the longest kind and improve neither bound.
FRANK_WOLFE_PATIENCE = 2
# A SAT solver runs on the undecomposed model too if the rows have at most this many arcs in all. On
# larger problems it only takes memory.
LARGEST_FOR_SAT = 200_000
# That SAT solver gives way once a decomposition is found. After this long it resumes, or a MIP
# solver takes its place.
RETURN_SECONDS = 1.5

# Pricing with resources

# The number of states times the number of resources, summed over all blocks, is at most this. Each
# pair takes about 30 bytes.
MOST_RESOURCE_STATES = 40_000_000
# Filling a block's dynamic programming table may take this many additions. Further dimensions would
# cost more than the beam search that they save.
TABLE_WORK = 1_500_000
# A resource is considered for a dimension of the table once this many shortest paths have had a
# nonzero subgradient for it.
MISSES_FOR_DIMENSION = 3
# The beam search keeps this many paths at each position. Three times as many gave slightly better
# words in three times the time.
PRICING_BEAM_WIDTH = 12
# A resource's Lagrange multiplier initially moves by this step, in small costs (defined below).
FIRST_MULTIPLIER_STEP = 0.2
# That step never falls below this many small costs.
LEAST_MULTIPLIER_STEP = 0.01
# The step is multiplied by this when the multiplier moves in the same direction again.
MULTIPLIER_STEP_GROWTH = 1.5
# The step is multiplied by this when the multiplier changes direction.
MULTIPLIER_STEP_DECAY = 0.5
# A block's contribution to a Lagrangian bound is the best of up to this many subgradient steps.
BOUND_PASSES = 5

# Frank-Wolfe. The small cost and the large cost are a low and a high quantile of the costs.

# Pricing gets this many tries to find a row's initial word.
INITIAL_WORD_TRIES = 60
# A row's convex combination is over this many stored words.
STORED_WORDS = 24
# Each call to pricing is followed by up to this many pairwise steps among the stored words.
PAIRWISE_STEPS = 6
# The first round of the search with seed 0 has this many sweeps. Each round doubles the number.
FIRST_SWEEPS = 6
# The first round of a search with any other seed has this many sweeps.
FIRST_SWEEPS_OF_OTHER_SEEDS = 24
# No round has more sweeps than this.
MOST_SWEEPS = 384
# The penalty falls by up to this factor during the relaxation phase, and again during rounding.
PENALTY_DECAY = 6
# The penalty stays so high that a dual which moved by it in every sweep so far could have covered
# the large cost this many times.
DUAL_CROSSINGS = 2
# This replaces `DUAL_STEP` in the relaxation phase. It can be larger because convex combinations
# oscillate less than single words do.
RELAXATION_DUAL_STEP = 0.7
# This replaces `DUAL_STEP` during rounding.
ROUNDING_DUAL_STEP = 0.5
# Rounding ends at a penalty in this range, in small costs.
LAST_ROUNDING_PENALTIES = 0.5, 1.5
# If rounding has fewer sweeps than this, its penalties are raised in inverse proportion.
FULL_ROUNDING_SWEEPS = 40
# The penalties are multiplied by this when rounding ends with a linking constraint violated.
PENALTY_FACTOR_IF_INFEASIBLE = 2.0
# The penalties are multiplied by this at each solution, but never fall below their initial level.
PENALTY_FACTOR_IF_FEASIBLE = 0.97
# The noise that breaks ties between cells has this standard deviation, in small costs.
FRANK_WOLFE_NOISE = 0.03
# During rounding, the rows' leading words are checked for a solution once the mean share of the
# other words is below this.
NEARLY_INTEGRAL = 0.02
# Where there is no repair phase, rounding is followed by this many sweeps of descent.
DESCENT_SWEEPS = 4
# For every this many sweeps of a round, rounding is restarted once from the incumbent.
SWEEPS_PER_RESTART = 120
# Such a restart begins at a concavity in this range, so that the rows can become fractional again.
RESTART_CONCAVITIES = 0.15, 0.65
# The repair phase is allowed at least this many sweeps.
LEAST_REPAIR_SWEEPS = 12
# The penalty of the repair phase rises to this many large costs.
LAST_REPAIR_PENALTY = 2
# Once a rounding has failed, each sweep of repair multiplies the weights of the violated
# constraints by factors whose product is this.
VIOLATION_WEIGHT_GROWTH = 3.0
# No constraint's weight grows beyond this.
MOST_VIOLATION_WEIGHT = 100.0
# While there is no solution, the search for a Farkas certificate gets one sweep for this many.
SWEEPS_PER_FARKAS_SWEEP = 4
# Cuts are added only after a round of at least this many sweeps, when the iterate is near the LP's.
CUT_SWEEPS = 96
# A cut must be this far from the iterate, and a variable counts as in use above this value.
LEAST_CUT_VIOLATION = 1e-3
# The repair phase stops early after this many consecutive sweeps with solutions of equal cost.
REPAIR_PATIENCE = 4


class PenaltySettings(NamedTuple):
    """The parameters of Frank-Wolfe that depend on the kind of problem.

    The small cost, which sets the lowest penalties, is multiplied by `small_cost_scale`. The repair
    phase has `repair_ratio` times as many sweeps as rounding. A ratio of 0 replaces that phase by
    a short descent. Cuts are added up to `cut_rounds` times.
    """

    small_cost_scale: float
    repair_ratio: float
    cut_rounds: int = 0


# Automata with resources use the small cost as it is, and have no repair phase. Further rounds of
# cuts raise the bound little, and make every sweep slower.
FOR_RESOURCES = PenaltySettings(1, 0, cut_rounds=4)

# The labelling algorithm

# The algorithm gives up when it has this many labels, or would extend this many at once.
MOST_LABELS = 5_000_000
# Its first cost limit is this share of the mean cost above the bound.
FIRST_LABELLING_STRIDE = 0.005
# Each later limit adds this share of its distance from the LP's bound.
LABELLING_GROWTH = 0.4

# One row under many sums. A factor is a DFA for some of the sums.

# A factor may have about this many states at each position. Otherwise its sums are split in two.
MOST_FACTOR_STATES = 400
# The factors' states times the row's transitions are at most this many. Each takes 8 bytes.
MOST_FACTOR_ENTRIES = 20_000_000
# The first temperature is this many standard deviations of one factor's share of the costs.
FIRST_TEMPERATURE = 2.0
# Each round divides the temperature by this.
COOLING = 1.7
# The first round has this many sweeps over the shares, and each round doubles that.
FIRST_PARTITION_SWEEPS = 8
# No round has more sweeps than this.
MOST_PARTITION_SWEEPS = 32
# Before a sweep, each share moves on by this part of its last change. At 0.9 the ascent can
# diverge.
SHARE_MOMENTUM = 0.82
# A share is clipped to this multiple of the largest cost, which keeps its sums within 64 bits.
LARGEST_SHARE = 16
# Shares are rounded to multiples of 1 over this, or more coarsely if the costs are huge.
FINEST_SHARE = 1 << 20
# The first beam has this many states, and each is `WIDENING` times as wide as the last.
FIRST_BEAM_WIDTH = 100
# The beam's width times the positions is at most this. Each such move takes 8 bytes.
MOST_BEAM_MOVES = 100_000_000
# The beam has at most this many successors at one position. Each takes about 80 bytes.
MOST_BEAM_SUCCESSORS = 6_250_000
