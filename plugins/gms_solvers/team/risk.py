"""`auto` on a cost that is made of convolutions, such as the loss of load.

Annealing on the cost's guide finds a good schedule. One thread then bounds the cost, by a convex floor and by patterns,
while the others anneal on the outage tables themselves.
"""

from functools import partial

from gms_cp.plugin import Model, Search
from gms_solvers.bounds import lagrangian
from gms_solvers.bounds.risk_floor import with_floor
from gms_solvers.heuristics import risk_walk
from gms_solvers.reductions.rounding import with_rounded_ceilings
from gms_solvers.team import tuning
from gms_solvers.team.members import Members
from gms_solvers.team.proving import Prover


def has_convolutions(model: Model) -> bool:
    """Whether the cost has functions, and all of them are convolutions."""
    cost = model.cost
    return bool(cost.set_costs) and not cost.free_costs and all(part.convolution for part in cost.set_costs)


def solve_convolutions(model: Model, search: Search, members: Members) -> None:
    """Improve and bound side by side. The search has a schedule already."""

    def bound() -> None:
        assert search.best is not None
        with members.turn("the convex floor of the risk"):
            child = search.child(model, share=tuning.RISK_FLOOR_SHARE)
            if floored := with_floor(model, search.best, lambda: child.done):
                child = child.child(floored, listener=lambda own: search.prove(own.bound))
                lagrangian.relax(with_rounded_ceilings(floored), child)
        with members.turn("the bound by patterns"):
            Prover(model, search, members).by_patterns()

    if not risk_walk.suits(model):
        bound()
        return

    def improve(stream: int) -> None:
        with members.turn("annealing on the outage tables"):
            walk.run(search, stream)

    def bound_then_improve() -> None:
        bound()
        improve(search.workers - 1)

    walk = risk_walk.RiskWalk(model)
    search.parallel([*(partial(improve, stream) for stream in range(search.workers - 1)), bound_then_improve])
