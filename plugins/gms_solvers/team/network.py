"""`auto` on a network of linked work, where a single outage can seldom move by itself.

Breeding orders gives a first schedule within milliseconds. One thread then gives the interval model of CP-SAT an early
turn, and goes on to the other bounds. The others hold a contest between breeding, CP-SAT on neighbourhoods and
annealing.
"""

from functools import partial

import numpy as np

from gms_cp.plugin import Model, Search, search_neighbourhoods
from gms_solvers.heuristics.annealing import Annealer
from gms_solvers.heuristics.orders import Breeder
from gms_solvers.heuristics.walker import Walker
from gms_solvers.kernels.tables import Packing
from gms_solvers.relay import relaying
from gms_solvers.team import tuning
from gms_solvers.team.contest import Method, hold_contest
from gms_solvers.team.members import Members
from gms_solvers.team.proving import Prover


def is_network(model: Model) -> bool:
    """Whether the outages that can move are linked in chains, and not merely in pairs."""
    movable = model.allowed.sum(axis=1) > 1
    links = {frozenset(lag[:2]) for lag in model.lags if movable[lag.first] and movable[lag.second]}
    return not model.opaque and len(links) >= max(tuning.LINKS_AN_OUTAGE * movable.sum(), tuning.LEAST_LINKS)


def has_only_start_costs(model: Model) -> bool:
    """Whether breeding sees all that matters in a model."""
    return not model.budgets and model.cost.kinds <= {"start-cost"}


class NetworkTeam:
    """The methods at work on a network whose cost depends on each start alone."""

    def __init__(self, model: Model, search: Search, members: Members) -> None:
        self.model = model
        self.search = search
        self.members = members
        self.prover = Prover(model, search, members)
        self.breeders = [Breeder(model, search.seed, stream) for stream in range(search.workers)]

        costs = np.where(model.allowed, model.cost.start_costs, np.nan)
        costly = np.count_nonzero(np.nanmax(costs, axis=1) > np.nanmin(costs, axis=1))
        self.is_concentrated = costly <= tuning.FEW_COSTLY * model.size

    def run(self) -> None:
        """Find a first schedule, then improve and prove side by side."""
        search = self.search
        with self.members.turn("breeding orders"):
            self.breeders[0].step(search)
        search.parallel([partial(self._improve, stream) for stream in range(search.workers - 1)] + [self._prove])

    def _improve(self, stream: int) -> None:
        methods: dict[str, Method] = {
            "breeding orders": self.breeders[stream].run,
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
        if self.is_concentrated and self.model.size <= tuning.SMALL_NETWORK:
            share = tuning.INTERVALS_SHARE_SMALL if search.workers > 1 else tuning.INTERVALS_SHARE_ALONE
        else:
            share = tuning.INTERVALS_SHARE
        self.prover.by_intervals(share)
        self.prover.find_any(with_cpsat=True)
        if not self.is_concentrated and not search.done:
            turn = relaying(search, self.model, tuning.LINEAR_SHARE_OF_A_NETWORK)
            if search.best is not None:
                turn.offer(search.best)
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
        Annealer(Walker(Packing(self.model), child, stream)).run()
