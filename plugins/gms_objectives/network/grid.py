"""A problem's nodes, lines and units as arrays, and the state that outages leave them in."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gms_cp.plugin import Floats, Plan, Problem
from gms_objectives.losses import ratings_of


class State(NamedTuple):
    """What is in service in one period: the MW of each unit, and all but the lines that are `out`."""

    available: Floats
    out: frozenset[int]

    def without(self, line: int) -> "State":
        """The same with one more line out."""
        return self._replace(out=self.out | {line})


class Grid:
    """Nodes, lines and units, each numbered in the problem's order. Get it as `problem.derived(Grid)`.

    A line's `susceptance` is 0 if it has no reactance. `line_of` has the line of each outage that lies on one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        nodes = {node.name: number for number, node in enumerate(problem.nodes)}
        self.node_count = len(nodes)
        self.node_of_unit = np.array([nodes[unit.node] for unit in problem.units], np.int64)

        self.limits = np.array([line.limit_mw for line in problem.lines], float)
        self.ends = np.array([(nodes[line.from_node], nodes[line.to_node]) for line in problem.lines], np.int64)
        susceptance = np.array([1 / line.reactance if line.reactance else 0.0 for line in problem.lines])
        # Only their ratios matter, so they are brought near 1, whatever unit they were given in.
        self.susceptance = susceptance / (np.median(susceptance[susceptance > 0]) if susceptance.any() else 1)

        self._units = {unit.name: number for number, unit in enumerate(problem.units)}
        self._lines = {line.name: number for number, line in enumerate(problem.lines)}
        self._ratings = problem.derived(ratings_of)
        on_lines = ((outage.name, problem.unit(outage.unit).line) for outage in problem.outages)
        self.line_of = {name: self._lines[line] for name, line in on_lines if line}
        self._losses: dict[int, Floats] = {}
        self._outages = {outage.name: number for number, outage in enumerate(problem.outages)}
        self.unit_of_outage = np.array([self._units[outage.unit] for outage in problem.outages], np.int64)

    @cached_property
    def incidence(self) -> Floats:
        """By line and node: 1 where the line leaves the node, and −1 where it arrives."""
        incidence = np.zeros((len(self.limits), self.node_count))
        np.put_along_axis(incidence, self.ends, np.array([1.0, -1.0]), axis=1)
        return incidence

    def at_nodes(self, by_unit: Floats) -> Floats:
        """The units' MW, added up by node."""
        return np.bincount(self.node_of_unit, by_unit, self.node_count).astype(float)

    def losses(self, period: int) -> Floats:
        """The MW that each outage takes if it is active in a period."""
        if period not in self._losses:
            self._losses[period] = np.array([self.problem.lost_mw(own, period) for own in self.problem.outages], float)
        return self._losses[period]

    def state(self, period: int, active: Collection[str]) -> State:
        """What is in service with these outages active."""
        numbers = sorted(self._outages[name] for name in active)
        lost = np.bincount(self.unit_of_outage[numbers], self.losses(period)[numbers], len(self._units))
        out = frozenset(self.line_of[name] for name in active if name in self.line_of)
        return State(np.maximum(self._ratings[period - 1] - lost, 0), out)

    def state_in(self, plan: Plan, period: int) -> State:
        """What is in service under a plan."""
        available = self._ratings[period - 1].copy()
        for name, mw in plan.lost_by_unit(period).items():
            available[self._units[name]] -= float(mw)
        return State(np.maximum(available, 0), frozenset(self._lines[name] for name in plan.lines_out(period)))


def after_spilling(loads: Floats) -> Floats:
    """Rows of loads by node, in which supply beyond the whole load is spilt by all that have some, in proportion."""
    surplus = -loads.clip(max=0)
    in_all = surplus.sum(axis=1, keepdims=True)
    spilt = -loads.sum(axis=1, keepdims=True).clip(max=0)
    return loads + surplus * spilt / np.where(in_all > 0, in_all, 1)
