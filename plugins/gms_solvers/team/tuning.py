"""How `auto` shares out its time, and which sizes of model suit which method. None of this affects what is proven.

A share is of the time or work that is left when the method's turn comes. A method that ends sooner leaves the rest to
the next. Sizes in starts count the allowed starts of all outages together.
"""

ROUNDS_BEFORE_PROOF = 2
"""Rounds of annealing on the proving thread. A proof is far quicker from a good schedule."""
LAGRANGIAN_SHARE = 0.15
"""It nearly always stalls long before."""

TINY_MODEL = 60
TINY_SHARE = 0.3
"""A model with at most that many starts first goes to the exact methods alone, for this share."""

# While there is no schedule.
OVERLOAD_SHARE = 0.6
"""For the Lagrangian on the rules alone, which proves most infeasible fleets so."""
ANY_SCHEDULE_SHARE = 0.85
ANY_SCHEDULE_SHARE_ALONE = 0.4
"""For CP-SAT or HiGHS. A lone thread must keep time for annealing."""

# Closing the gap.
PATTERNS_SHARE = 0.9
PATTERNS_SHARE_ALONE = 0.7
HIGHS_SHARE = 0.75
CPSAT_SHARE = 0.7
RESTART_AT = 0.5
"""The share of the gap that is left when a better schedule makes it worth reducing the model afresh."""
FEW_STARTS = 4000
"""Up to here an exact method has a fair chance of a proof. Beyond, it gets half its share."""
FEW_STARTS_WITH_SQUARES = 600
FEW_STARTS_FOR_ANY_SCHEDULE = 2000
"""Beyond this, HiGHS seldom finds a schedule before an annealer does."""
WORTH_A_RELAXATION = 1000
"""Starts from which it pays to solve the linear relaxation first, for its reduced costs."""
MOST_ENTRIES = 1_000_000
"""Coefficients in a program. A larger one takes longer to build and relax than a run lasts."""

# Merging schedules.
FIRST_POOL = 6
LEAST_POOL = 3
POOL_GROWTH = 3
"""How many schedules are merged at first and at least, and how many more after a merge that was solved to the end."""
MERGE_SHARE = 0.25

# Independent parts.
MOST_PARTS = 6
PART_BOUND_SHARE = 0.02
"""Each part gets a quick bound first, since the whole has none until all its parts do."""

# Costs that are known only by calling a function.
FEW_SCHEDULES = 1e6
ENUMERATION_SHARE = 0.6
"""For direct search, where there are few schedules."""
RULES_ALONE_SHARE = 0.5
GUIDE_SHARE = 0.05
"""For annealing on the guide, before Benders decomposition."""
FLOOR_SHARE = 0.9
FLOOR_SHARE_BESIDE_GUIDE = 0.1
"""Where a cost has a guide too, or is compiled, its floor is good only for its bound."""
SPENT_FLOOR = 0.05
"""Work on a floor ends once its own gap is this share of its distance from the true cost."""
STATED_TO_CPSAT_SHARE = 0.6
PATTERNS_SHARE_OF_FUNCTIONS = 0.3
"""For patterns, where a function has neither a floor nor a convolution."""
GUIDE_SHARE_BEFORE_TABLES = 0.25
RISK_FLOOR_SHARE = 0.6
"""Where the functions are convolutions: for annealing on their guide, and for their convex floor."""

# Costs and rules that give cuts.
ANY_WITHIN_CUTS_SHARE = 0.4
CUTS_SHARE_ALONE = 0.5
"""For annealing on the cuts, before a lone thread turns to bounds."""
FLOOR_SHARE_BEFORE_PRICES = 0.15
FLOOR_SHARE_WITHIN_CUTS = 0.7
PRICES_SHARE_BESIDE_GUIDE = 0.4
"""A cost has guide cuts because its own are weak, so those are less likely to raise the bound."""
ROUND_OF_CEILINGS_SHARE = 0.3
WORK_A_PERIOD_CHECKED = 500

# Networks of linked work.
LINKS_AN_OUTAGE = 0.6
LEAST_LINKS = 3
"""A model is a network if it has that many links for each movable outage, and at least this many in all."""
FEW_COSTLY = 0.25
"""A cost is concentrated if it depends on the starts of at most this share of the outages."""
SMALL_NETWORK = 70
"""Up to so many outages, CP-SAT has a fair chance of a proof in seconds."""
INTERVALS_SHARE = 0.12
INTERVALS_SHARE_SMALL = 1.0
INTERVALS_SHARE_ALONE = 0.7
"""For CP-SAT's early turn: as a rule; on a small network with a concentrated cost; and there on a lone thread."""
RESTARTS_UNTIL = 0.25
"""The share of that turn in which a better schedule starts it afresh."""
LINEAR_SHARE_OF_A_NETWORK = 0.3
"""For HiGHS and CP-SAT on the reduced model, where the cost is not concentrated."""

# The contest. Here a share is of the whole limit.
TURN_SHARE = 0.03
LONGEST_TURN_SECONDS = 3.0
TURN_GROWTH = 1.8
"""A method's first turn has that share, up to those seconds. Each later one is this many times longer."""
FAVOURITE_SHARE = 0.4
WORK_A_TURN = 1000
CREDIT_FOR_A_GAIN = 3.0
CREDIT_FOR_NONE = 0.7
MOST_CREDIT = 10.0
"""What a turn multiplies a method's credit by, and the most that it can be."""
