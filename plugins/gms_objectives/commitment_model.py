"""Unit commitment in one scenario of one period, as a mixed-integer program.

In each block of the scenario, a unit is on or off, has an output, and may start up:

    minimise    Σ hours × marginal cost × output + Σ start-up cost × start-up + the cost of the slacks

    subject to  Σ output = demand                              in each block
                Σ committed ≥ demand + reserve
                least output × on ≤ output ≤ committed         for each unit in each block
                committed = rating × on
                start-up ≥ on − on in the block before
                least energy ≤ Σ hours × output ≤ most energy  for each unit

An active outage that leaves a unit nothing, or less than its least output, stops it and excuses it from its least
energy. Any other is a derate, which caps the committed MW. A must-run unit is on unless it is stopped.

Every unit is off when the period begins, so periods are independent and their costs add up. Outages move only the
bounds of rows, so one program serves for every plan.

Whatever could make it impossible has a priced slack: load not served, output beyond the load, reserve that is
not committed, and energy short of or beyond a unit's bounds.
"""

from collections import defaultdict
from dataclasses import replace
from math import inf

import numpy as np

from gms_cp.plugin import Outage, Problem, Scenario, Subproblem, Unit
from gms_objectives.costing import Dispatch

_LOST_LOAD_TO_RESERVE = 10
"""How many times dearer lost load is than missing reserve, unless reserve_shortfall_cost is set."""


class Commitment:
    """The program of one scenario in one period, which can be solved for any set of active outages."""

    def __init__(self, problem: Problem, period: int, scenario: Scenario) -> None:
        self.problem = problem
        self.period = period
        self.scenario = scenario
        self.program = Subproblem()
        self._penalty = problem.settings["value_of_lost_load"]

        hydro = problem.tables.get("hydro", ())
        self._set_energy = {row["unit"]: row["energy_mwh"] for row in hydro if row["period"] == period}

        # By unit, the outages that may be active in this period.
        self._outages: dict[str, list[Outage]] = defaultdict(list)
        for outage in problem.outages:
            if not problem.is_settled(outage) or period in outage.covers(outage.fixed_start or 0):
                self._outages[outage.unit].append(outage)

        # For each block, the fleet's committed MW as a factor for each column.
        self._committed: list[dict[int, float]] = [{} for _ in scenario.hours]
        self._outputs = np.array([self._add_unit(unit) for unit in problem.units])
        self._unserved = [self.program.column(self._penalty * hours) for hours in scenario.hours]
        self._require_demand_and_reserve()

    @property
    def weighted(self) -> Subproblem:
        """The program with its costs multiplied by the scenario's probability."""
        return replace(self.program, costs=[self.scenario.probability * cost for cost in self.program.costs])

    def solve(self, active: frozenset[str]) -> Dispatch:
        """The cheapest dispatch with these outages active."""
        solution = self.program.solve(active)
        assert solution, "every row that could fail has a slack"
        cost, columns = solution

        values = np.array(columns)
        hours = np.array(self.scenario.hours)
        energy = values[self._outputs] @ hours
        unserved = float(values[self._unserved] @ hours)
        return Dispatch(cost, energy, unserved)

    def _require_demand_and_reserve(self) -> None:
        """Add each block's two rows for the whole fleet."""
        program = self.program
        period = self.problem.periods[self.period - 1]
        reserve = period.extra.get("committed_reserve_mw", period.reserve_mw)
        reserve_price = self.problem.settings.get("reserve_shortfall_cost", self._penalty / _LOST_LOAD_TO_RESERVE)

        for block, (hours, demand) in enumerate(zip(self.scenario.hours, self.scenario.demand_mw, strict=True)):
            unserved = self._unserved[block]
            outputs = dict.fromkeys(self._outputs[:, block].tolist(), 1.0)
            surplus = program.column(self._penalty * hours)
            program.row(outputs | {unserved: 1.0, surplus: -1}, lower=demand, upper=demand)

            shortfall = program.column(reserve_price * hours)
            program.row(self._committed[block] | {unserved: 1.0, shortfall: 1.0}, lower=demand + reserve)

    def _add_unit(self, unit: Unit) -> list[int]:
        """Add a unit's columns and rows, and return the column of its output in each block."""
        program = self.program
        rating = unit.rating(self.period)
        startup_cost = unit.extra.get("startup_cost", 0)
        least_output = min(unit.extra.get("min_output_mw", 0), rating)
        stops, derates = self._stops_and_derates(unit, least_output)

        outputs: list[int] = []
        running: list[int] = []
        startups: list[int] = []
        for block, hours in enumerate(self.scenario.hours):
            # Without a least output or a start-up cost, being on is free, so the column need not be whole.
            on = program.column(0, 1, whole=bool(least_output or startup_cost))
            output = program.column((unit.marginal_cost or 0) * hours, rating)
            committed = {program.column(0, rating): 1.0} if derates else {on: rating}

            program.row({output: -1, **committed}, lower=0)
            if least_output:
                program.row({output: 1, on: -least_output}, lower=0)

            if derates:
                program.row({on: -rating, **committed}, upper=0)
            for together in self._simultaneous(derates):
                program.row(committed, together, upper=rating)

            for name in stops:
                program.row({on: 1}, {name: 1}, upper=1)
            if unit.extra.get("must_run"):
                program.row({on: 1}, dict.fromkeys(stops, 1), lower=1)

            if startup_cost:
                startup = program.column(startup_cost, 1)
                on_before = {running[-1]: 1} if running else {}
                program.row({startup: 1, on: -1} | on_before, lower=0)
                startups.append(startup)

            self._committed[block] |= committed
            outputs.append(output)
            running.append(on)

        self._bound_energy(unit, outputs, running, startups, stops)
        return outputs

    def _stops_and_derates(self, unit: Unit, least_output: float) -> tuple[list[str], dict[str, float]]:
        """The names of the outages that stop a unit, and the MW that each of its others takes."""
        stops = []
        derates = {}
        for outage in self._outages[unit.name]:
            lost = self.problem.lost_mw(outage, self.period)
            left = self.problem.mw_before(outage, self.period) - lost
            if left <= 0 or left < least_output:
                stops.append(outage.name)
            else:
                derates[outage.name] = lost
        return stops, derates

    def _simultaneous(self, derates: dict[str, float]) -> list[dict[str, float]]:
        """The sets of a unit's derates that can be active at once: the settled ones, with one that moves."""
        settled = {name: mw for name, mw in derates.items() if self.problem.is_settled(self.problem.outage(name))}
        if with_one_that_moves := [settled | {name: mw} for name, mw in derates.items() if name not in settled]:
            return with_one_that_moves
        return [settled] if settled else []

    def _bound_energy(
        self, unit: Unit, outputs: list[int], running: list[int], startups: list[int], stops: list[str]
    ) -> None:
        """Add the rows that keep a unit's energy in the period within its bounds."""
        program = self.program
        energy = dict(zip(outputs, self.scenario.hours, strict=True))
        least, most = self._energy_bounds(unit)

        if least:
            short = {program.column(self._penalty): 1.0}
            excused = dict.fromkeys(stops, least)
            program.row(energy | short, excused, lower=least)

            # To deliver anything it must run for a block, and start. The relaxation would pay a sliver of that.
            for switches in (running, startups):
                if switches:
                    program.row(dict.fromkeys(switches, least) | short, excused, lower=least)

        if most < inf:
            excess = {program.column(self._penalty): -1.0}
            if not stops:
                program.row(energy | excess, upper=most)

            # Saying that a stopped unit has no energy changes no optimum, but tightens the relaxation.
            for name in stops:
                program.row(energy | excess, {name: most}, upper=most)

    def _energy_bounds(self, unit: Unit) -> tuple[float, float]:
        """A unit's least and most energy in the period. A hydro unit's set energy is both."""
        set_energy = self._set_energy.get(unit.name, unit.extra.get("energy_mwh"))
        if set_energy is not None:
            return set_energy, set_energy
        return unit.extra.get("min_energy_mwh", 0), unit.extra.get("max_energy_mwh", inf)
