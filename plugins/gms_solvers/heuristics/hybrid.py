"""The hybrid annealer of Schlünz and van Vuuren (2012), started afresh for as long as the limit allows."""

from collections.abc import Mapping
from math import exp, floor, log, log10, sqrt
from typing import Any

import numpy as np

from gms_cp.plugin import Floats, Ints
from gms_solvers.heuristics.calibration import measure
from gms_solvers.heuristics.walker import Walker
from gms_solvers.kernels.moves import CHAIN, JUMP
from gms_solvers.kernels.tables import FIRST_RULE
from gms_solvers.kernels.walk import Replicas

_ACCEPTANCES = 12
_ATTEMPTS = 100
"""For each outage: a stage ends at either."""
_FROZEN_STAGES = 3
"""A run ends after this many stages with no move taken."""
_TRIALS = 10
_FEASIBLE_TRIALS = 7
"""A weight is high enough if so many of so many quick runs end feasible."""
_TRIAL_COOLING = 0.7
_HUGE = 1e6
_TUNING_SHARE = 0.3
"""Of the limit, for all those runs."""


class Hybrid:
    """One thread's run of the hybrid annealer."""

    def __init__(self, walker: Walker, options: Mapping[str, Any]) -> None:
        self.walker = walker
        self.search = walker.search
        self.options = options
        self.scale = measure(walker)
        self.first_temperature = -self.scale.step / log(options["acceptance"])
        # The paper stops at 1, which suits MW² but would be hot for a cost in smaller units.
        self.last_temperature = min(1.0, 1e-5 * self.first_temperature)

    def run(self) -> None:
        """Tune the penalties, then cool again and again. A rule that ends broken weighs ten times more next time."""
        weights = self._tuned_weights()
        while not self.search.done and len(self.walker.tables.movable):
            chain = self._cool(weights, trial=False)
            weights = np.where(self.walker.excess(chain.totals[0]) > 0, 10 * weights, weights).clip(0, 1e100)

    def _tuned_weights(self) -> Floats:
        """Each weight is the first power of ten at which most quick runs end feasible, the others being huge."""
        weights = 10 * self.scale.weights
        for family in self._families():
            trial = _HUGE * self.scale.weights
            least = floor(log10(self.scale.weights[family].mean())) - 1
            for power in range(least, least + 6):
                trial[family] = 10.0**power
                if self._mostly_feasible(trial):
                    weights[family] = trial[family]
                    break
        return weights

    def _families(self) -> list[Ints]:
        """Rules that share a weight: limits on counts, lags, and each other rule alone."""
        model = self.walker.model
        first = FIRST_RULE + len(model.budgets)
        counts = np.array([all(use.amounts.max() == 1 for use in c.load.uses) for c in model.ceilings], bool)
        alone = [*range(FIRST_RULE, first), *(first + np.flatnonzero(~counts))]
        shared = [first + np.flatnonzero(counts), first + len(counts) + np.arange(len(model.lags))]
        return [np.array([account]) for account in alone] + [family for family in shared if len(family)]

    def _mostly_feasible(self, weights: Floats) -> bool:
        feasible = failed = 0
        while feasible < _FEASIBLE_TRIALS:
            if failed > _TRIALS - _FEASIBLE_TRIALS or self.search.done or self.search.progress > _TUNING_SHARE:
                return False
            broken = bool(self.walker.excess(self._cool(weights, trial=True).totals).any())
            feasible += not broken
            failed += broken
        return True

    def _cool(self, weights: Floats, trial: bool) -> Replicas:
        """Cool one random schedule until it freezes. A `trial` is a quick run, for tuning."""
        walker = self.walker
        size = len(walker.model.jobs)
        frozen = 0
        chain = walker.replicas(walker.random_starts(), self.first_temperature, weights)
        menu = np.array([JUMP if trial or self.options["moves"] == "single" else CHAIN])
        while chain.temperatures[0] > self.last_temperature and frozen < _FROZEN_STAGES and not self.search.done:
            best = walker.best_cost
            walker.walk(chain, _ATTEMPTS * size, menu, carry=False, most_taken=_ACCEPTANCES * size)
            if walker.best_cost < best and self.options["local_search"] and not trial:
                walker.scan(walker.state.best, weights)
            frozen = 0 if chain.tallies[0]["taken"] else frozen + 1
            chain.temperatures[0] *= _TRIAL_COOLING if trial else self._cooling(chain)
        return chain

    def _cooling(self, chain: Replicas) -> float:
        """Van Laarhoven and Aarts: 1 / (1 + T ln(1 + δ) / 3σ). Huang: exp(−λT / σ)."""
        tally = chain.tallies[0]
        temperature = chain.temperatures[0]
        tried = max(tally["tried"], 1)
        deviation = sqrt(max(tally["drift_squared"] / tried - (tally["drift"] / tried) ** 2, 0)) or 1e-300
        if self.options["cooling"] == "quick":
            return max(exp(-self.options["lambda"] * temperature / deviation), 0.5)
        return max(1 / (1 + temperature * log(1 + self.options["delta"]) / (3 * deviation)), 0.5)
