"""How `auto` shares out its time, and which sizes of model suit which method. None of this affects what is proven.

A share is of the time or work that is left when the method's turn comes. A method that ends sooner leaves the rest to
the next. Sizes in starts count the allowed starts of all outages together.
"""

ROUNDS_BEFORE_PROOF = 2
"""Rounds of annealing on the proving thread. A proof is far quicker from a good schedule."""
LAGRANGIAN_SHARE = 0.15
"""It nearly always stalls long before."""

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
"""A cost with a guide too has a loose floor, which is good only for its bound."""
SPENT_FLOOR = 0.05
"""Work on a floor ends once its own gap is this share of its distance from the true cost."""
STATED_TO_CPSAT_SHARE = 0.6
