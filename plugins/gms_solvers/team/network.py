"""`auto` on a network of linked work, where a single outage can seldom move by itself.

Breeding orders gives a first schedule within milliseconds. One thread then gives the interval model of CP-SAT an early
turn, and goes on to the other bounds. The others hold a contest between breeding, CP-SAT on neighbourhoods and
annealing.
"""

from functools import partial

import numpy as np

from gms_cp.plugin import Model, Search, search_neighbourhoods
from gms_solvers.heuristics import orders
from gms_solvers.heuristics.annealing import Annealer
from gms_solvers.heuristics.walker import Walker
from gms_solvers.kernels.tables import Packing
from gms_solvers.relay import continuing
from gms_solvers.team import tuning
from gms_solvers.team.contest import Method, hold_contest
from gms_solvers.team.members import Members
from gms_solvers.team.proving import Prover


def is_network(model: Model) -> bool:
    """Whether the outages that can move are linked in chains, and not merely in pairs."""
    movable = model.allowed.sum(axis=1) > 1
    owners = model.owners.tolist()
    linking = (lag for lag in model.lags if movable[lag.first] and movable[lag.second])
    links = {frozenset((owners[lag.first], owners[lag.second])) for lag in linking}
    jobs = len(np.unique(model.owners[movable]))
    return not model.opaque and len(links) >= max(tuning.LINKS_AN_OUTAGE * jobs, tuning.LEAST_LINKS)


def has_only_start_costs(model: Model) -> bool:
    """Whether each placement has a cost of its own and no more. Breeding is blind to budgets, where it is used."""
    is_plain = all(cost.kinds <= {"start-cost"} for cost in model.costs)
    return is_plain and not (model.budgets and orders.suits(model))


class NetworkTeam:
    """The methods at work on a network whose cost depends on each start alone."""

    def __init__(self, model: Model, search: Search, members: Members) -> None:
        self.model = model
        self.search = search
        self.members = members
        self.prover = Prover(model, search, members)
        streams = range(search.workers if orders.suits(model) else 0)
        self.breeders = [orders.Breeder(model, search.seed, stream) for stream in streams]
        self.packing = Packing(model)

        _, reduced = model.reduced(model.cost.start_costs)
        costly = np.unique(model.owners[(model.allowed & (reduced > 0)).any(axis=1)])
        self.is_concentrated = len(costly) <= tuning.FEW_COSTLY * len(model.jobs)

    def run(self) -> None:
        """Find a first schedule, then improve and prove side by side."""
        search = self.search
        if self.breeders:
            with self.members.turn("breeding orders"):
                self.breeders[0].step(search)
        search.parallel([partial(self._improve, stream) for stream in range(search.workers - 1)] + [self._prove])

    def _improve(self, stream: int) -> None:
        methods: dict[str, Method] = {"breeding orders": self.breeders[stream].run} if self.breeders else {}
        methods |= {
            "CP-SAT on neighbourhoods": partial(self._search_neighbourhoods, stream),
            "annealing": partial(self._anneal, stream),
        }
        # Annealing needs a cost that each move changes.
        favourite = "" if self.is_concentrated else "annealing"
        hold_contest(self.model, self.search, self.members, methods, favourite)

    def _prove(self) -> None:
        """The work of the last thread.

        Where the cost lies on a few outages, such as the last of a project, a linear bound is far weaker than CP-SAT's.
        """
        search = self.search
        if not self.is_concentrated:
            self.prover.relax()
        if self.is_concentrated and len(self.model.jobs) <= tuning.SMALL_NETWORK:
            share = tuning.INTERVALS_SHARE_SMALL if search.workers > 1 else tuning.INTERVALS_SHARE_ALONE
        else:
            share = tuning.INTERVALS_SHARE
        self.prover.by_intervals(share)
        self.prover.find_any(with_cpsat=True)
        if not self.is_concentrated and not search.done:
            turn = continuing(search, self.model, tuning.LINEAR_SHARE_OF_A_NETWORK)
            linear = Prover(self.model, turn, self.members)
            linear.dual = self.prover.dual
            linear.close_gap()
        self._improve(search.workers - 1)

    def _search_neighbourhoods(self, stream: int, child: Search) -> None:
        solve = child.solver("cpsat").solve
        if child.best is None:
            solve(self.model, child)
        search_neighbourhoods(self.model, child, solve, stream)

    def _anneal(self, stream: int, child: Search) -> None:
        Annealer(Walker(self.packing, child, stream)).run()
