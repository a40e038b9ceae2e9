"""A linear or mixed-integer program on HiGHS, built from arrays and run within a search's limits."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from math import inf, isfinite
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from gms_cp.plugin import Floats, Ints, Search

_TYPICAL_COST, _LARGEST_COST = 100.0, 1e9
_DOUBT, _TOLERANCE, _CANCELLATION = 1e-9, 2e-6, 1e-15
_Status = highspy.HighsModelStatus


class Outcome(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    STOPPED = auto()


class Entries(NamedTuple):
    """Coefficients of some rows, numbered from 0. Entries in the same place add up."""

    rows: Ints
    columns: Ints
    values: Floats


def entries(*parts: tuple[ArrayLike, ArrayLike, ArrayLike]) -> Entries:
    """Join (rows, columns, values), each broadcast to one shape. Column -1 is no column."""
    flat = [[array.ravel() for array in np.broadcast_arrays(*part)] for part in parts]
    rows, columns, values = (np.concatenate([np.zeros(0), *(part[k] for part in flat)]) for k in range(3))
    real = (columns >= 0) & (values != 0)
    return Entries(rows[real].astype(np.int64), columns[real].astype(np.int64), values[real])


def from_triples(triples: Sequence[tuple[int, int, float]]) -> Entries:
    rows, columns, values = np.array(triples).reshape(-1, 3).T
    return entries((rows, columns, values))


class Program:
    """Minimises. Costs, bounds and duals are in the caller's units, whatever scale HiGHS works in.

    `noise` is the difference in cost that HiGHS may fail to see.
    """

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.set(output_flag=False, threads=1, mip_rel_gap=0.0)
        self.scale, self.constant, self.noise = 1.0, 0.0, 0.0
        self._whole: list[Ints] = []

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def leave_out_heuristics(self) -> None:
        """For a proof, when schedules come from elsewhere."""
        names = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
        self.set(mip_heuristic_effort=0.0, **{f"mip_heuristic_run_{name}": False for name in names})

    def columns(self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = inf, whole: ArrayLike = False) -> Ints:
        added = self.highs.getNumCol() + np.arange(count)
        self.highs.addVars(count, _filled(lower, count), _filled(upper, count))
        self._whole.append(added[np.broadcast_to(np.asarray(whole, bool), count)])
        return added

    def priced_columns(self, costs: Floats, given: Entries) -> Ints:
        """Columns of 0 or more in existing rows. Here it is `given.columns` that count from 0."""
        count, added = len(costs), self.highs.getNumCol() + np.arange(len(costs))
        packed = _compressed(given.columns, given.rows, given.values, count)
        self.highs.addCols(count, costs * self.scale, np.zeros(count), np.full(count, inf), *packed)
        return added

    def rows(self, count: int, given: Entries, lower: ArrayLike = -inf, upper: ArrayLike = inf) -> Ints:
        added = self.highs.getNumRow() + np.arange(count)
        status = self.highs.addRows(count, _filled(lower, count), _filled(upper, count), *_compressed(*given, count))
        if status == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refused rows whose numbers are too large")
        return added

    def minimise(self, cost: Entries, constant: float, typical: float | None = None) -> None:
        """Costs are scaled so that a `typical` one, by default the median, is well above HiGHS's tolerances."""
        costs = np.bincount(cost.columns, cost.values, self.highs.getNumCol()).astype(float)
        sizes = np.abs(costs[costs != 0])
        typical = typical or (float(np.median(sizes)) if len(sizes) else 1.0)
        self.scale = min(_TYPICAL_COST / typical, _LARGEST_COST / sizes.max(initial=typical))
        self.constant, self.noise = constant, _TOLERANCE / self.scale + _CANCELLATION * sizes.sum()
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs * self.scale)

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual) / self.scale

    @property
    def objective(self) -> float:
        return self.constant + self.highs.getInfo().objective_function_value / self.scale

    def bound(self, scaled: float) -> float:
        """One of HiGHS's own bounds, less what rounding may have added."""
        return self.constant + (scaled - _DOUBT * abs(scaled)) / self.scale - self.noise

    def make_whole(self, whole: bool = True) -> None:
        columns = np.concatenate(self._whole)
        self.highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), int(whole), np.uint8))

    def relax(self, search: Search) -> Outcome:
        """Solve with no column held to whole numbers."""
        self.make_whole(False)
        return self._run(search, {self.highs.cbSimplexInterrupt: self._watcher(search, 20)})

    def optimise(
        self, search: Search, found: Callable[[Floats], None], proved: Callable[[float], None], gap: float
    ) -> Outcome:
        """Solve to within an absolute `gap`, reporting each better solution and bound on the way."""
        self.make_whole()
        self.set(mip_abs_gap=gap * self.scale, random_seed=search.seed % 2**31)
        watch = self._watcher(search, self.highs.getNumNz() / 5)

        def on_progress(event: Any) -> None:
            if isfinite(bound := event.data_out.mip_dual_bound):
                proved(self.bound(bound))
            watch(event)

        listeners = {
            self.highs.cbMipInterrupt: on_progress,
            self.highs.cbMipImprovingSolution: lambda event: found(np.array(event.data_out.mip_solution)),
        }
        outcome = self._run(search, listeners)
        if outcome is Outcome.OPTIMAL:
            found(self.values)
        if outcome is not Outcome.INFEASIBLE and isfinite(bound := self.highs.getInfo().mip_dual_bound):
            proved(self.bound(bound))
        return outcome

    @staticmethod
    def _watcher(search: Search, work: float) -> Callable[[Any], None]:
        def watch(event: Any) -> None:
            search.spend(work)
            event.interrupt(search.done)

        return watch

    def _run(self, search: Search, listeners: dict[Any, Callable[[Any], None]]) -> Outcome:
        failures: list[Exception] = []

        def guarded(listener: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(event: Any) -> None:
                try:
                    listener(event)
                except Exception as error:  # it must not cross HiGHS's own frames
                    failures.append(error)
                    search.stop()

            return call

        if search.done:
            return Outcome.STOPPED
        search.spend(1000 + self.highs.getNumNz())
        for hook, listener in listeners.items():
            hook.subscribe(guarded(listener))
        # The simplex counts its time limit from the program's first run, and branch and bound from this one.
        earlier = self.highs.getRunTime() if self.highs.cbSimplexInterrupt in listeners else 0.0
        self.set(time_limit=earlier + search.seconds_left)
        self.highs.run()
        for hook in listeners:
            hook.clear()
        if failures:
            raise failures[0]
        known = {_Status.kOptimal: Outcome.OPTIMAL, _Status.kInfeasible: Outcome.INFEASIBLE}
        return known.get(self.highs.getModelStatus(), Outcome.STOPPED)


def _filled(numbers: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(numbers, float), count).copy()


def _compressed(major: Ints, minor: Ints, values: Floats, count: int) -> tuple[int, Ints, Ints, Floats]:
    width = int(minor.max(initial=0)) + 1
    places, owner = np.unique(major * width + minor, return_inverse=True)
    sums = np.bincount(owner, values, len(places)).astype(float)
    places, sums = places[sums != 0], sums[sums != 0]
    return len(sums), np.searchsorted(places // width, np.arange(count)), places % width, sums
