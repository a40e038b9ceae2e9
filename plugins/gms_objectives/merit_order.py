"""Production cost in merit order: the cheapest available capacity runs first."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gms_cp.plugin import Constant, Floats, Hinges, Plan, Problem, Scenario, Term, mw_out
from gms_objectives.costing import START_COSTS, Dispatch, DispatchCost


class ProductionCost(DispatchCost):
    """Expected merit-order production cost, with unserved energy and start costs."""

    name = "cost"

    def dispatch(self, plan: Plan, period: int, scenario: Scenario) -> Dispatch:
        problem, fleet = plan.problem, plan.problem.derived(_Fleet)
        available = fleet.ratings[period - 1].copy()
        for name, lost in plan.lost_by_unit(period).items():
            available[fleet.index[name]] -= float(lost)
        reach = np.append(0, available[fleet.order].cumsum())
        hours, demand = np.array(scenario.hours), np.array(scenario.demand_mw)
        energy = np.zeros(len(available))
        energy[fleet.order] = np.diff(hours @ np.minimum(demand[:, None], reach))
        unserved = float(hours @ np.maximum(demand - reach[-1], 0))
        return Dispatch(
            float(energy @ fleet.prices) + unserved * problem.settings["value_of_lost_load"], energy, unserved
        )

    def terms(self, problem: Problem) -> list[Term]:
        return [*merit_order_terms(problem), START_COSTS]


class _Fleet:
    """`order` is the merit order. A unit that is dearer than lost load never runs."""

    def __init__(self, problem: Problem) -> None:
        self.index = {unit.name: i for i, unit in enumerate(problem.units)}
        self.prices = np.array([unit.marginal_cost for unit in problem.units], float)
        order = np.argsort(self.prices, kind="stable")
        self.order = order[self.prices[order] <= problem.settings["value_of_lost_load"]]
        self.ratings: Floats = np.tile([unit.capacity_mw for unit in problem.units], (problem.horizon, 1))
        for i, unit in enumerate(problem.units):
            for period, mw in unit.ratings.items():
                self.ratings[period - 1, i] = mw


def merit_order_terms(problem: Problem) -> Iterator[Term]:
    """All energy costs the lowest price. What the units up to a price cannot serve pays the step to the next."""
    fleet = problem.derived(_Fleet)
    blocks = [
        [(s.probability * hours, mw) for s in period.scenarios for hours, mw in zip(s.hours, s.demand_mw, strict=True)]
        for period in problem.periods
    ]
    width = max(map(len, blocks))
    hours, demand = np.array([own + [(0.0, 0.0)] * (width - len(own)) for own in blocks]).transpose(2, 0, 1)
    steps = sorted({*fleet.prices[fleet.order].tolist(), problem.settings["value_of_lost_load"]})
    yield Constant(steps[0] * float((hours * demand).sum()))
    lost = mw_out(problem)
    for price, next_price in pairwise(steps):
        cheap = fleet.prices <= price
        out = {outage.name: lost[outage.name] for outage in problem.outages if cheap[fleet.index[outage.unit]]}
        yield Hinges(out, fleet.ratings[:, cheap].sum(axis=1)[:, None] - demand, hours * (next_price - price))
