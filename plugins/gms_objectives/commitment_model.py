"""Unit commitment in one scenario of one period. Every unit is off when the period begins.

Whatever could make it impossible has a priced slack: load not served, output beyond the load, reserve that is
not committed, and energy short of or beyond a unit's bounds.
"""

from collections import defaultdict
from dataclasses import replace
from math import inf

import numpy as np

from gms_cp.plugin import Outage, Problem, Scenario, Subproblem, Unit
from gms_objectives.costing import Dispatch


class Commitment:
    def __init__(self, problem: Problem, period: int, scenario: Scenario) -> None:
        self.problem = problem
        self.period = period
        self.scenario = scenario
        self.program = program = Subproblem()
        self._penalty = penalty = problem.settings["value_of_lost_load"]
        self._hydro = {r["unit"]: r["energy_mwh"] for r in problem.tables.get("hydro", ()) if r["period"] == period}
        self._work: dict[str, list[Outage]] = defaultdict(list)
        for outage in problem.outages:
            if not problem.is_settled(outage) or period in outage.covers(outage.fixed_start or 0):
                self._work[outage.unit].append(outage)
        self._committed: list[dict[int, float]] = [{} for _ in scenario.hours]
        self._outputs = np.array([self._add_unit(unit) for unit in problem.units])
        self._unserved = [program.column(penalty * hours) for hours in scenario.hours]
        own = problem.periods[period - 1]
        reserve = own.extra.get("committed_reserve_mw", own.reserve_mw)
        reserve_price = problem.settings.get("reserve_shortfall_cost", penalty / 10)
        for block, (hours, demand) in enumerate(zip(scenario.hours, scenario.demand_mw, strict=True)):
            served = dict.fromkeys([*self._outputs[:, block].tolist(), self._unserved[block]], 1.0)
            program.row(served | {program.column(penalty * hours): -1}, lower=demand, upper=demand)
            slack = {self._unserved[block]: 1.0, program.column(reserve_price * hours): 1.0}
            program.row(self._committed[block] | slack, lower=demand + reserve)

    @property
    def weighted(self) -> Subproblem:
        return replace(self.program, costs=[self.scenario.probability * cost for cost in self.program.costs])

    def solve(self, active: frozenset[str]) -> Dispatch:
        solution = self.program.solve(active)
        assert solution, "every row that could fail has a slack"
        values = np.array(solution[1])
        hours = np.array(self.scenario.hours)
        return Dispatch(solution[0], values[self._outputs] @ hours, float(values[self._unserved] @ hours))

    def _add_unit(self, unit: Unit) -> list[int]:
        """Returns its output in each block."""
        program = self.program
        rating = unit.rating(self.period)
        startup = unit.extra.get("startup_cost", 0)
        least = min(unit.extra.get("min_output_mw", 0), rating)
        stops = []
        derates = {}
        for outage in self._work[unit.name]:
            lost = self.problem.lost_mw(outage, self.period)
            left = self.problem.mw_before(outage, self.period) - lost
            if left <= 0 or left < least:
                stops.append(outage.name)
            else:
                derates[outage.name] = lost
        outputs: list[int] = []
        running: list[int] = []
        startups: list[int] = []
        for block, hours in enumerate(self.scenario.hours):
            on = program.column(0, 1, whole=bool(least or startup))
            output = program.column((unit.marginal_cost or 0) * hours, rating)
            ready = {program.column(0, rating): 1.0} if derates else {on: rating}
            program.row({output: -1, **ready}, lower=0)
            if least:
                program.row({output: 1, on: -least}, lower=0)
            if derates:
                program.row({on: -rating, **ready}, upper=0)
            for together in self._simultaneous(derates):
                program.row(ready, together, upper=rating)
            for name in stops:
                program.row({on: 1}, {name: 1}, upper=1)
            if unit.extra.get("must_run"):
                program.row({on: 1}, dict.fromkeys(stops, 1), lower=1)
            if startup:
                startups.append(program.column(startup, 1))
                program.row({startups[-1]: 1, on: -1} | dict.fromkeys(running[-1:], 1), lower=0)
            self._committed[block] |= ready
            outputs.append(output)
            running.append(on)
        self._bound_energy(unit, dict(zip(outputs, self.scenario.hours, strict=True)), stops, [running, startups])
        return outputs

    def _simultaneous(self, derates: dict[str, float]) -> list[dict[str, float]]:
        """The sets of a unit's derates that can be active at once: the settled ones, with one that moves."""
        settled = {name: mw for name, mw in derates.items() if self.problem.is_settled(self.problem.outage(name))}
        sets = [settled | {name: mw} for name, mw in derates.items() if name not in settled]
        return sets or ([settled] if settled else [])

    def _bound_energy(self, unit: Unit, energy: dict[int, float], stops: list[str], switches: list[list[int]]) -> None:
        program = self.program
        set_energy = self._hydro.get(unit.name, unit.extra.get("energy_mwh"))
        least = unit.extra.get("min_energy_mwh", 0) if set_energy is None else set_energy
        most = unit.extra.get("max_energy_mwh", inf) if set_energy is None else set_energy
        if least:
            short = {program.column(self._penalty): 1.0}
            excused = dict.fromkeys(stops, least)
            program.row(energy | short, excused, lower=least)
            # To deliver anything it must start, and run for a block. The relaxation would pay a sliver of that.
            for columns in filter(None, switches):
                program.row(dict.fromkeys(columns, least) | short, excused, lower=least)
        if most < inf:
            excess = {program.column(self._penalty): -1.0}
            # Saying that a stopped unit has no energy changes no optimum, but tightens the relaxation.
            for stopped in [{name: most} for name in stops] or [{}]:
                program.row(energy | excess, stopped, upper=most)
