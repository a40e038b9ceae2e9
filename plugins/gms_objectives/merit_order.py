"""Production cost in merit order: the cheapest available capacity runs first.

All energy costs the lowest price, and what the units up to each price cannot serve pays the step to the next:

    cost = p₀ × energy + Σₖ (pₖ₊₁ − pₖ) × Σ hours × max(0, demand − capacity up to pₖ + MW out up to pₖ)

That is one hinge on one load for each price, which grows as prices × outages. In a large fleet, neighbouring prices
therefore share one hinge on the mean of their loads. By Jensen's inequality that never exceeds their sum, and it is
exact unless the marginal unit lies among them. Solvers then search and bound on this floor, and the true cost is
worked out for each schedule that they offer.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial

import numpy as np

from gms_cp.plugin import (
    ByPeriod,
    Constant,
    Floats,
    Hinges,
    Ints,
    PeriodCost,
    Plan,
    Problem,
    Profile,
    Scenario,
    Term,
    mw_out,
)
from gms_objectives.costing import START_COSTS, Dispatch, DispatchCost
from gms_objectives.risk import has_moving_steps

_MOST_EXACT_USES = 40_000
"""Prices × outages that can move, beyond which prices share hinges."""
_SHARED_HINGES = 24


class ProductionCost(DispatchCost):
    """Expected merit-order production cost, with unserved energy and start costs."""

    name = "cost"

    def dispatch(self, plan: Plan, period: int, scenario: Scenario) -> Dispatch:
        return plan.problem.derived(_Fleet).dispatch(period, scenario, plan.lost_by_unit(period))

    def terms(self, problem: Problem) -> list[Term]:
        terms = list(merit_order_terms(problem))
        if problem.derived(_Fleet).is_large:
            return [PeriodCost(partial(_period_cost, problem), floor=terms), START_COSTS]
        return [*terms, START_COSTS]


class _Fleet:
    """The units in merit `order`, with their different prices as `steps`. One dearer than lost load never runs."""

    def __init__(self, problem: Problem) -> None:
        self.index = {unit.name: i for i, unit in enumerate(problem.units)}
        self.lost_load = problem.settings["value_of_lost_load"]
        self.prices = np.array([unit.marginal_cost for unit in problem.units], float)
        order = np.argsort(self.prices, kind="stable")
        self.order = order[self.prices[order] <= self.lost_load]
        self.steps = np.unique([*self.prices[self.order], self.lost_load])
        self.ratings: Floats = np.tile([unit.capacity_mw for unit in problem.units], (problem.horizon, 1))
        for i, unit in enumerate(problem.units):
            for period, mw in unit.ratings.items():
                self.ratings[period - 1, i] = mw
        uses = len(self.steps) * sum(not problem.is_settled(outage) for outage in problem.outages)
        self.is_large = (
            uses > _MOST_EXACT_USES and len(self.steps) > 2 * _SHARED_HINGES and not has_moving_steps(problem)
        )

    def dispatch(self, period: int, scenario: Scenario, lost: Mapping[str, float | Decimal]) -> Dispatch:
        """The cheapest way to serve a scenario, given the MW that each unit lacks."""
        available = self.ratings[period - 1].copy()
        for name, mw in lost.items():
            available[self.index[name]] -= float(mw)
        reach = np.append(0, available[self.order].cumsum())
        hours = np.array(scenario.hours)
        demand = np.array(scenario.demand_mw)
        energy = np.zeros(len(available))
        energy[self.order] = np.diff(hours @ np.minimum(demand[:, None], reach))
        unserved = float(hours @ np.maximum(demand - reach[-1], 0))
        return Dispatch(float(energy @ self.prices) + unserved * self.lost_load, energy, unserved)


def merit_order_terms(problem: Problem) -> Iterator[Term]:
    """Terms that add up to the cost of production; or, for a large fleet, to a close floor under it."""
    fleet = problem.derived(_Fleet)
    hours, demand = _blocks(problem)
    yield Constant(fleet.steps[0] * float((hours * demand).sum()))

    # A unit's rank is the first step whose load it has a part in.
    ranks = np.searchsorted(fleet.steps, fleet.prices)
    rises = np.diff(fleet.steps)
    lost = mw_out(problem)
    for steps in _bands(fleet, ranks, demand):
        rise = rises[steps].sum()
        share_from = np.append(rises[steps][::-1].cumsum()[::-1] / rise, 0)
        share_from[0] = 1
        shares = share_from[np.clip(ranks - steps[0], 0, len(steps))]
        own = ((outage.name, shares[fleet.index[outage.unit]]) for outage in problem.outages)
        load = {name: _times(lost[name], share) for name, share in own if share}
        yield Hinges(load, (fleet.ratings @ shares)[:, None] - demand, hours * rise)


def _blocks(problem: Problem) -> tuple[Floats, Floats]:
    """The expected hours and the demand of each block, with a row for each period."""
    blocks = [
        [(s.probability * hours, mw) for s in period.scenarios for hours, mw in zip(s.hours, s.demand_mw, strict=True)]
        for period in problem.periods
    ]
    width = max(map(len, blocks))
    hours, demand = np.array([own + [(0.0, 0.0)] * (width - len(own)) for own in blocks]).transpose(2, 0, 1)
    return hours, demand


def _bands(fleet: _Fleet, ranks: Ints, demand: Floats) -> list[Ints]:
    """The steps that share each hinge. They are narrowest where the margin can lie, above the least demand."""
    steps = np.arange(len(fleet.steps) - 1)
    if not fleet.is_large:
        return [steps[k : k + 1] for k in steps]
    capacity = np.bincount(ranks, fleet.ratings.max(axis=0), len(fleet.steps))[: len(steps)].cumsum()
    least = demand[demand > 0].min(initial=capacity[-1])
    # A band's error grows as its width in MW times its width in price.
    weights = np.sqrt(np.diff(capacity, prepend=0) * np.diff(fleet.steps)) * (capacity > least)
    weights[-1] = 0
    along = weights.cumsum()
    edges = np.searchsorted(along, np.linspace(0, along[-1], _SHARED_HINGES, endpoint=False), side="right")
    return [band for band in np.split(steps, np.unique([*edges, len(steps) - 1])) if len(band)]


def _times(amount: float | Profile | ByPeriod, share: float) -> float | Profile | ByPeriod:
    if isinstance(amount, Profile | ByPeriod):
        return amount if share == 1 else type(amount)((share * np.array(amount.amounts)).tolist())
    return float(share * amount)


def _period_cost(problem: Problem, period: int, active: frozenset[str]) -> float:
    lost: dict[str, float] = defaultdict(float)
    for outage in map(problem.outage, sorted(active)):
        lost[outage.unit] += problem.lost_mw(outage, period)
    fleet = problem.derived(_Fleet)
    return sum(
        own.probability * fleet.dispatch(period, own, lost).cost for own in problem.periods[period - 1].scenarios
    )
