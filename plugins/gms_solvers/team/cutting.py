"""`auto` on a cost or a rule that gives cuts, such as those of a network.

All threads but the last anneal on the cuts. The last one proves: that there is no schedule, by the rules' cuts as
ceilings; then a bound on the cost's floor within those ceilings; then a bound by prices on the cost's own cuts.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gms_cp.plugin import Cost, Model, Search
from gms_solvers.bounds import lagrangian
from gms_solvers.cutting import prices
from gms_solvers.cutting.ceilings import CutCeilings
from gms_solvers.cutting.learning import anneal_on_cuts, has_guide_cuts, polish_on_true_cost
from gms_solvers.relay import continuing
from gms_solvers.team import tuning
from gms_solvers.team.members import Members

Solve = Callable[[Model, Search], None]


class CuttingTeam:
    """The methods at work on a model with cuts. `solve_clear` solves a model that has no functions."""

    def __init__(self, model: Model, search: Search, members: Members, solve_clear: Solve) -> None:
        self.model = model
        self.search = search
        self.members = members
        self._solve_clear = solve_clear
        self._ceilings = CutCeilings(model)

    def run(self) -> None:
        """Improve and prove, side by side if there are threads for it."""
        search = self.search
        search.parallel([*(partial(self._anneal, stream) for stream in range(search.workers - 1)), self._prove])

    def _anneal(self, stream: int, share: float = 1.0) -> None:
        with self.members.turn("annealing on cuts"):
            anneal_on_cuts(
                self.model, self.search if share == 1 else continuing(self.search, self.model, share), stream
            )

    def _prove(self) -> None:
        search = self.search
        last = search.workers - 1
        with self.members.turn("the search for any schedule within the cuts"):
            self._find_any(tuning.ANY_WITHIN_CUTS_SHARE)
        if not last:
            self._anneal(last, tuning.CUTS_SHARE_ALONE)
            self._find_any(tuning.ANY_WITHIN_CUTS_SHARE)

        has_prices = prices.suits(self.model)
        if floor := self.model.cost.standing_in("floor"):
            with self.members.turn("the floor within the cuts"):
                self._bound(floor, tuning.FLOOR_SHARE_BEFORE_PRICES if has_prices else tuning.FLOOR_SHARE_WITHIN_CUTS)
        if has_prices and search.best is not None and not search.done:
            with self.members.turn("the bound by prices"):
                share = tuning.PRICES_SHARE_BESIDE_GUIDE if has_guide_cuts(self.model) else 1.0
                prices.raise_bound(self.model, search, search.child(self.model, share=share))
        if has_guide_cuts(self.model):
            with self.members.turn("polishing on the true cost"):
                polish_on_true_cost(self.model, search, last)
        self._anneal(last)

    def _find_any(self, share: float) -> None:
        """Cut off one schedule after another, until one is valid or none is left."""
        search = self.search
        turn = search.child(self.model, share=share, workers=1)
        turn.stop_when(lambda: search.best is not None)
        while not turn.done:
            rules = replace(self._ceilings.relaxed(), cost=Cost(np.zeros(self.model.allowed.shape)))
            child = turn.child(rules, hint=search.hint)
            self._solve_clear(rules, child)
            if child.infeasible:
                search.prove(np.inf)
            if not self._learn_from(child):
                return

    def _bound(self, floor: Cost, share: float) -> None:
        """Solve for the floor within the ceilings, and again with more of them while its best breaks a rule."""
        search = self.search
        turn = search.child(self.model, share=share, workers=1)
        floored = replace(self._ceilings.relaxed(), cost=floor)
        if not turn.done:  # a short round may end before it has a bound of its own
            lagrangian.relax(
                floored,
                turn.child(floored, share=tuning.ROUND_OF_CEILINGS_SHARE, listener=lambda own: search.prove(own.bound)),
            )

        is_last_round = not any(budget.cost.opaque for budget in self.model.budgets)
        while not turn.done:
            floored = replace(self._ceilings.relaxed(), cost=floor)
            share = 1.0 if is_last_round else tuning.ROUND_OF_CEILINGS_SHARE
            child = turn.child(floored, share=share, hint=search.best, listener=lambda own: search.prove(own.bound))
            self._solve_clear(floored, child)
            has_learnt = self._learn_from(child)
            if not has_learnt and (is_last_round or child.settled):
                return
            is_last_round = not has_learnt

    def _learn_from(self, child: Search) -> bool:
        """Offer a relaxation's best schedule if it is valid. Returns whether it gave new ceilings instead."""
        if child.best is None or self.search.done:
            return False
        self.search.spend(tuning.WORK_A_PERIOD_CHECKED * self.model.horizon)
        if not self.model.feasible(child.best):
            return self._ceilings.learn(child.best)
        self.search.offer(child.best)
        return False
