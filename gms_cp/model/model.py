"""The problem as solvers see it: arrays, always minimised.

Outages and periods are indices from 0. Work under way is cut to what is left of it. A start equal to
`horizon` means that the outage is deferred: it covers no period and its lags are void.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import fsum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gms_cp.common.arrays import Floats, Ints, Mask
from gms_cp.domain.convolution import Convolution
from gms_cp.domain.subproblem import Subproblem

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import LinearExprT

    from gms_cp.solving.cpsat.variables import CpSatView


class Use(NamedTuple):
    """What one outage adds to a load: an amount for each period of the outage, or of the horizon."""

    outage: int
    duration: int
    amounts: Floats
    by_period: bool = False

    def at(self, start: int) -> Floats:
        """The amounts in periods start, start + 1, …"""
        return self.amounts[start : start + self.duration] if self.by_period else self.amounts


@dataclass(frozen=True, eq=False)
class Load:
    """A weighted sum of the active outages, in each period."""

    horizon: int
    uses: tuple[Use, ...]

    def levels(self, starts: Ints) -> Floats:
        """The sum in each period, for a schedule."""
        levels = np.zeros(self.horizon)
        for use in self.uses:
            if (start := starts[use.outage]) < self.horizon:
                levels[start : start + use.duration] += use.at(start)
        return levels

    def extremes(self, cover: Mask) -> tuple[Floats, Floats]:
        """The lowest and highest level in each period, given the periods that each outage can touch."""
        low = np.zeros(self.horizon)
        high = np.zeros(self.horizon)
        for use in self.uses:
            least, most = (use.amounts,) * 2 if use.by_period else (use.amounts.min(), use.amounts.max())
            low += cover[use.outage] * np.minimum(least, 0)
            high += cover[use.outage] * np.maximum(most, 0)
        return low, high


@dataclass(frozen=True, eq=False)
class Ceiling:
    """load ≤ limit in each period. Amounts are whole numbers and never negative; `inf` is no limit."""

    load: Load
    limit: Floats


class Precedence(NamedTuple):
    """start[second] − start[first] ≥ least. In a cost, each period short of that costs `price`."""

    first: int
    second: int
    least: int
    price: float = 0.0

    def shortfall(self, starts: Ints, horizon: int) -> int:
        """The periods by which a schedule misses the lag; 0 if either outage is deferred."""
        first = starts[self.first]
        second = starts[self.second]
        return 0 if horizon in (first, second) else max(0, int(self.least - (second - first)))


@dataclass(frozen=True, eq=False)
class Curve:
    """square × (centre − load)² + Σ slopes × max(0, load − knees), with a row of knees for each period."""

    load: Load
    square: float
    centre: Floats
    knees: Floats
    slopes: Floats

    def values(self, levels: Floats, periods: Ints | slice = slice(None)) -> Floats:
        """The curve at one level for each of the periods."""
        hinges = self.slopes[periods] * np.maximum(levels[:, None] - self.knees[periods], 0)
        return self.square * (self.centre[periods] - levels) ** 2 + hinges.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Worst:
    """weight × the largest base + load of any period."""

    load: Load
    base: Floats
    weight: float


@dataclass(frozen=True, eq=False)
class SetCost:
    """weight × Σ cost(period, active outages), with the aids described at `PeriodCost`."""

    cost: Callable[[int, frozenset[int]], float]
    weight: float
    guide: "Cost | None" = None
    floor: "Cost | None" = None
    subproblems: Callable[[int], Sequence[Subproblem]] | None = None
    rising: bool = False
    convolution: Convolution | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class FreeCost:
    """weight × cost(starts). `cpsat` may state the same to CP-SAT."""

    cost: Callable[[Ints], float]
    weight: float
    cpsat: "Callable[[CpSatView], LinearExprT] | None" = None


@dataclass(frozen=True, eq=False)
class Cost:
    """A sum of compiled terms. `start_costs[outage, start]` has a last column for deferral."""

    start_costs: Floats
    constant: float = 0.0
    curves: tuple[Curve, ...] = ()
    peaks: tuple[Worst, ...] = ()
    shortfalls: tuple[Precedence, ...] = ()
    set_costs: tuple[SetCost, ...] = ()
    free_costs: tuple[FreeCost, ...] = ()

    @property
    def opaque(self) -> bool:
        """Whether any part can only be known by calling a function."""
        return bool(self.set_costs or self.free_costs)

    @property
    def kinds(self) -> set[str]:
        """What a solver must take in order to handle this cost."""
        present = {"curve": self.curves, "peak": self.peaks, "shortfall": self.shortfalls}
        return (
            {kind for kind, parts in present.items() if parts}
            | ({"start-cost"} if self.start_costs.any() else set())
            | {"subproblem" if part.subproblems else "period-cost" for part in self.set_costs}
            | {"cpsat" if part.cpsat else "value" for part in self.free_costs}
        )

    @cached_property
    def whole(self) -> bool:
        """Whether every schedule costs `constant` plus a whole number, so that bounds round up."""
        numbers: list[Any] = [self.start_costs, [lag.price for lag in self.shortfalls]]
        for curve in self.curves:
            numbers += [curve.square, curve.centre, curve.knees, curve.slopes]
        for peak in self.peaks:
            numbers += [peak.weight, peak.base]
        numbers += [use.amounts for load in self.loads for use in load.uses]
        return not self.opaque and all(np.array_equal(part, np.rint(part)) for part in numbers)

    @property
    def loads(self) -> list[Load]:
        """The loads of the curves and peaks."""
        return [curve.load for curve in self.curves] + [peak.load for peak in self.peaks]

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(**{name: getattr(self, name) + getattr(other, name) for name in self.__dataclass_fields__})

    def standing_in(self, aid: str) -> "Cost | None":
        """This cost with each function replaced by its "guide" or "floor"; None if one has none."""
        aids = [getattr(part, aid) for part in self.set_costs]
        return None if self.free_costs or None in aids else sum(aids, replace(self, set_costs=()))


class Budget(NamedTuple):
    """cost ≤ at_most."""

    cost: Cost
    at_most: float


@dataclass(frozen=True, eq=False)
class Model:
    """Choose an allowed start for each outage, within ceilings, lags and budgets, at the least cost.

    The planner's period for start s of outage i is s + origins[i]. Booked outages that cannot move are not among
    `names`: what they take is already in the limits and costs, and `held` has the planner's periods of each.
    """

    names: tuple[str, ...]
    origins: Ints
    durations: Ints
    allowed: Mask
    ceilings: tuple[Ceiling, ...]
    lags: tuple[Precedence, ...]
    budgets: tuple[Budget, ...]
    cost: Cost
    held: Mapping[str, range] = field(default_factory=dict, kw_only=True)

    @property
    def size(self) -> int:
        """The number of outages."""
        return len(self.names)

    @property
    def horizon(self) -> int:
        """The number of periods. As a start, it means deferred."""
        return self.allowed.shape[1] - 1

    @cached_property
    def domains(self) -> tuple[Ints, ...]:
        """The allowed starts of each outage, in order."""
        return tuple(map(np.flatnonzero, self.allowed))

    @cached_property
    def cover(self) -> Mask:
        """cover[outage, period]: whether the outage can be active then."""
        return self.start_counts > 0

    @cached_property
    def start_counts(self) -> Ints:
        """How many allowed starts make each outage active in each period."""
        before = np.zeros(self.allowed.shape, np.int64)
        np.cumsum(self.allowed[:, :-1], axis=1, out=before[:, 1:])
        too_early = np.maximum(np.arange(1, self.horizon + 1) - self.durations[:, None], 0)
        return before[:, 1:] - np.take_along_axis(before, too_early, axis=1)

    @property
    def costs(self) -> Iterator[Cost]:
        """The cost, then each budget's."""
        yield self.cost
        yield from (budget.cost for budget in self.budgets)

    @property
    def opaque(self) -> bool:
        """Whether the cost or a budget has a part that can only be known by calling a function."""
        return any(cost.opaque for cost in self.costs)

    @property
    def kinds(self) -> set[str]:
        """What a solver must take in order to solve this model."""
        kinds = self.cost.kinds | ({"deferral"} if self.allowed[:, -1].any() else set())
        for budget in self.budgets:
            kinds |= {"limit"} | {kind.replace("subproblem", "period-cost") for kind in budget.cost.kinds}
        return kinds

    def active(self, starts: Ints, period: int) -> frozenset[int]:
        """The outages under way in a period."""
        return frozenset(np.flatnonzero((starts <= period) & (period < starts + self.durations)).tolist())

    def value(self, starts: Ints, cost: Cost | None = None) -> float:
        """The cost of a schedule, feasible or not."""
        cost = cost or self.cost
        parts = [cost.constant, cost.start_costs[np.arange(self.size), starts].sum()]
        parts += [curve.values(curve.load.levels(starts)).sum() for curve in cost.curves]
        parts += [peak.weight * (peak.base + peak.load.levels(starts)).max() for peak in cost.peaks]
        parts += [lag.price * lag.shortfall(starts, self.horizon) for lag in cost.shortfalls]
        for part in cost.set_costs:
            parts += [part.weight * part.cost(t, self.active(starts, t)) for t in range(self.horizon)]
        return fsum(parts + [part.weight * part.cost(starts) for part in cost.free_costs])

    def feasible(self, starts: Ints) -> bool:
        """Whether a schedule keeps every window, lag, ceiling and budget."""
        return bool(
            starts.shape == (self.size,)
            and ((starts >= 0) & (starts <= self.horizon)).all()
            and self.allowed[np.arange(self.size), starts].all()
            and not any(lag.shortfall(starts, self.horizon) for lag in self.lags)
            and all((ceiling.load.levels(starts) <= ceiling.limit).all() for ceiling in self.ceilings)
            and all(self.value(starts, budget.cost) <= budget.at_most for budget in self.budgets)
        )

    def in_periods(self, starts: Ints) -> dict[str, int | None]:
        """Starts in the planner's words."""
        rows = zip(self.names, starts.tolist(), self.origins.tolist(), strict=True)
        chosen = {name: None if start == self.horizon else start + origin for name, start, origin in rows}
        return chosen | {name: periods.start for name, periods in self.held.items()}

    def nearest(self, starts: Mapping[str, int | None]) -> Ints:
        """The allowed starts closest to a planner's schedule, which may be stale or incomplete."""
        chosen = []
        for name, origin, domain in zip(self.names, self.origins, self.domains, strict=True):
            period = starts.get(name, 1)
            wanted = self.horizon if period is None else period - origin
            chosen.append(domain[np.abs(domain - wanted).argmin()])
        return np.array(chosen, np.int64)
