"""The grid as risk sees it: areas within which no limit can bind, and the ties between them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from gms_cp.domain.grid import Line
from gms_cp.domain.problem import Problem

_DEVIATIONS = 9
"""How far above its forecast the load is taken to reach."""


class Areas:
    """A problem's nodes, merged wherever lines that are always in service can carry all that may be asked of them.

    `shares` has each area's share of the demand, and `ends` the two areas of each of the `ties`. `units` leaves out the
    stand-ins of lines, and `stores` those that can do nothing.
    """

    def __init__(self, problem: Problem) -> None:
        self.units = [unit for unit in problem.units if not unit.line]
        self.stores = [own for own in problem.stores if min(own.power_mw, own.energy_mwh) > 0]
        self.ties: list[Line] = []
        self.shares = np.ones(1)
        self._numbers: dict[str, int] = {}
        if problem.lines:
            self._divide(problem)
        self.ends = np.array([(self.of(tie.from_node), self.of(tie.to_node)) for tie in self.ties], np.int64)
        self.ends = self.ends.reshape(-1, 2)

    def of(self, node: str) -> int:
        """The number of a node's area."""
        return self._numbers[node] if len(self.shares) > 1 else 0

    def _divide(self, problem: Problem) -> None:
        shares = {node.name: node.demand_share for node in problem.nodes}
        peak = _highest_load(problem)
        charging = sum(store.power_mw for store in self.stores)
        maintained = {problem.unit(outage.unit).line for outage in problem.outages}

        firm: dict[tuple[str, ...], float] = defaultdict(float)
        for line in problem.lines:
            if not line.forced_outage_rate and line.name not in maintained:
                firm[tuple(sorted((line.from_node, line.to_node)))] += line.limit_mw

        leaders = {name: name for name in shares}
        for (one, other), limit in firm.items():
            # No line need carry more than the demand of all nodes but the one that sends.
            if limit >= peak * (1 - min(shares[one], shares[other])) + charging:
                old, new = leaders[other], leaders[one]
                leaders = {name: new if leader == old else leader for name, leader in leaders.items()}

        numbers = {leader: number for number, leader in enumerate(dict.fromkeys(leaders.values()))}
        self._numbers = {name: numbers[leader] for name, leader in leaders.items()}
        self.shares = np.bincount(list(self._numbers.values()), list(shares.values())) / sum(shares.values())
        self.ties = [
            replace(line, limit_mw=min(line.limit_mw, peak + charging))
            for line in problem.lines
            if leaders[line.from_node] != leaders[line.to_node]
        ]


def _highest_load(problem: Problem) -> float:
    return max(
        max(scenario.demand_mw, default=0.0) + _DEVIATIONS * period.demand_sd_mw
        for period in problem.periods
        for scenario in period.scenarios
    )
