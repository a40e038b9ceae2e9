"""One thread's handle on the kernels: it runs them, counts their work and offers what they find."""

import ctypes
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gms_cp.plugin import Floats, Ints, Model, Search, SetCost
from gms_solvers.kernels.moves import CHAIN, DISPLACE, JUMP, NUDGE, SLIDE, SWAP
from gms_solvers.kernels.state import new_state
from gms_solvers.kernels.tables import FIRST_RULE, OBJECTIVE, Packing
from gms_solvers.kernels.walk import TALLY, Replicas, walk

MENU = np.repeat([NUDGE, JUMP, SWAP, DISPLACE, SLIDE, CHAIN], [5, 4, 6, 3, 1, 1])
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)
_WORK_A_CALL = 100
_WORK_BETWEEN_OFFERS = 1000
"""For each outage. Checking an offer takes about as long as this many moves would spare."""


class Walker:
    """`search` may belong to another model of the same rules, as when this one steers by a guide."""

    def __init__(self, packing: Packing, search: Search, stream: int = 0) -> None:
        self.packing, self.model, self.search = packing, packing.model, search
        self.random = np.random.default_rng([search.seed, stream])
        self.tables = (
            replace(packing.tables, marks=packing.tables.marks.copy())
            if packing.guide_rows
            else packing.tables
        )
        self._callback = _CALLBACK(self._answer)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self.state = new_state(self.tables, int(self.random.integers(2**63)), address)
        self.work = 0.0
        self._failure: BaseException | None = None
        self._offered, self._next_offer = np.inf, 0.0

    @property
    def best_cost(self) -> float:
        """The least cost of any feasible schedule that this walker has met."""
        return float(self.state.gauges["best"][0]) + self.model.cost.constant

    def random_starts(self) -> Ints:
        outages = self.tables.outages
        return self.tables.domain[outages["domain"] + self.random.integers(outages["choices"])]

    def replicas(self, starts: Any, temperatures: Any, weights: Any) -> Replicas:
        """One replica for each row of `starts`."""
        rows = np.array(starts, np.int64, ndmin=2)
        shape = len(rows), len(self.tables.caps)
        return Replicas(
            rows,
            np.broadcast_to(temperatures, len(rows)).astype(float, order="C"),
            np.broadcast_to(weights, shape).astype(float, order="C"),
            np.zeros(shape),
            np.zeros(len(rows), TALLY),
        )

    def walk(
        self, replicas: Replicas, steps: int, menu: Ints = MENU, carry: bool = True, most_taken: int = 2**62
    ) -> None:
        def run() -> float:
            walk(self.tables, self.state, replicas, menu, carry, int(steps), int(most_taken))
            return replicas.tallies["tried"].sum() + replicas.starts.size

        self.running(run)

    def excess(self, totals: Floats) -> Floats:
        """By how much each account breaks its rule."""
        return np.maximum(totals - self.tables.caps, 0)

    def energies(self, totals: Floats, weights: Floats) -> Floats:
        return totals[..., :FIRST_RULE].sum(axis=-1) + (weights * self.excess(totals)).sum(axis=-1)

    def running(self, kernel: Callable[[], float]) -> None:
        """Run a kernel that returns how many moves it tried, and see to what follows from it."""
        self.state.gauges["calls"] = 0
        work = kernel() + _WORK_A_CALL * int(self.state.gauges["calls"][0])
        if self._failure:
            raise self._failure
        self.work += work
        self.search.spend(work)
        if self.work >= self._next_offer or self.search.done:
            self.offer()

    def offer(self) -> None:
        """Hand in the best schedule met, if it is new."""
        cost = self.best_cost
        if cost >= self._offered - 1e-12 * abs(cost):
            return
        if not self.search.model.feasible(self.state.best):  # a guide's limit is not the true one
            self.state.gauges["best"] = self._offered - self.model.cost.constant
            return
        self._offered, self._next_offer = cost, self.work + _WORK_BETWEEN_OFFERS * self.model.size / 10
        if cost < self.search.value or self.model.cost is not self.search.model.cost:
            self.search.offer(self.state.best)
        self._lower_peak_guides()

    def _lower_peak_guides(self) -> None:
        for row, peak in zip(self.packing.guide_rows, self.model.cost.peaks, strict=True):
            if peak.load.uses:
                margin = np.mean([np.abs(use.amounts).max() for use in peak.load.uses]) / 20
                self.tables.marks[row] = (
                    (peak.base + peak.load.levels(self.state.best)).max() - margin - peak.base
                )

    def _answer(self, function: int, period: int) -> float:
        part, trial = self.packing.functions[function][1], self.state.trial
        try:
            if self._failure:
                return 0.0
            if isinstance(part, SetCost):
                return part.weight * float(part.cost(period, self.model.active(trial, period)))
            return part.weight * float(part.cost(trial))
        except BaseException as error:  # nothing can be raised through compiled code
            self._failure = error
            return 0.0


def objective_of(totals: Floats) -> Floats:
    return totals[..., OBJECTIVE]


def smallest_model() -> Model:
    """Something to run the kernels on once, so that they are compiled or loaded."""
    from gms_cp.plugin import Cost

    one = np.ones(1, np.int64)
    return Model(("",), one, one, np.array([[True, True, False]]), (), (), (), Cost(np.zeros((1, 3))))
