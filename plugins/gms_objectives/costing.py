"""What the two production costs share: prices, start costs, and the tables that explain a cost."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import fsum
from typing import NamedTuple

import numpy as np

from gms_cp import Finding
from gms_cp.plugin import Floats, Objective, Plan, Problem, Rows, Scenario, StartCost, listing

START_COSTS = StartCost(lambda outage, start: outage.start_costs.get(start, 0.0))


class Dispatch(NamedTuple):
    """One scenario in one period: its cost, each unit's MWh in the order of the units, and the MWh unserved."""

    cost: float
    energy: Floats
    unserved: float


class DispatchCost(Objective):
    """The expected cost of `dispatch`, plus the start costs."""

    ignores = ("preferred_start",)

    def dispatch(self, plan: Plan, period: int, scenario: Scenario) -> Dispatch:
        raise NotImplementedError

    def value(self, plan: Plan) -> float:
        running = fsum(scenario.probability * run.cost for _, scenario, run in self._runs(plan))
        return running + START_COSTS.value(plan)

    def missing(self, problem: Problem) -> Iterator[Finding]:
        if names := [unit.name for unit in problem.units if unit.marginal_cost is None]:
            cause = f"The objective {self.name} needs a price for {listing(names)}"
            yield Finding(cause, "Fill it in; write 0 for free energy.", "units", column="marginal_cost")

    def details(self, plan: Plan) -> Mapping[str, Rows]:
        problem = plan.problem
        by_scenario: dict[str, Floats] = defaultdict(lambda: np.zeros(3))
        by_period = np.zeros((problem.horizon, 2))
        by_unit = np.zeros(len(problem.units))
        for period, scenario, run in self._runs(plan):
            by_scenario[scenario.name] += (scenario.probability / problem.horizon, run.cost, run.unserved)
            by_period[period - 1] += scenario.probability * np.array([run.cost, run.unserved])
            by_unit += scenario.probability * run.energy
        value = self.value(plan)
        untouched = self.value(Plan(problem, {}))
        return {
            "Cost of maintenance": [
                {"item": "with no maintenance", "cost": untouched},
                {"item": "dearer production", "cost": value - untouched - START_COSTS.value(plan)},
                {"item": "start costs", "cost": START_COSTS.value(plan)},
                {"item": "with this plan", "cost": value},
            ],
            "Cost by scenario": [
                {"scenario": name or "only", "probability": round(chance, 9), "cost": cost, "unserved_mwh": unserved}
                for name, (chance, cost, unserved) in by_scenario.items()
            ],
            "Cost by period": [
                {"period": period, "cost": cost, "unserved_mwh": unserved}
                for period, (cost, unserved) in enumerate(by_period.tolist(), 1)
            ],
            "Dispatch": [
                {"unit": unit.name, "energy_mwh": energy, "cost": energy * (unit.marginal_cost or 0)}
                for unit, energy in zip(problem.units, by_unit.tolist(), strict=True)
            ],
        }

    def _runs(self, plan: Plan) -> list[tuple[int, Scenario, Dispatch]]:
        cases = [(period.number, scenario) for period in plan.problem.periods for scenario in period.scenarios]
        return [(*case, run) for case, run in zip(cases, self._dispatch_all(plan, cases), strict=True)]

    def _dispatch_all(self, plan: Plan, cases: list[tuple[int, Scenario]]) -> list[Dispatch]:
        return [self.dispatch(plan, *case) for case in cases]
