"""The exact indices of two areas with no storage, from an outage table for each and one for their ties.

Let one area lack α = its demand − its capacity, and the other β, with ties that can carry T. With k = α held within
±T, and m = max(α − T, 0), the shortfall is m + y, where y = max(β + k, 0). The first area, whose share of the demand
is s, sheds that share of it as far as the ties allow:

    m + clip(s y − (1 − s) m, 0, T + k)

For each capacity of the first area, both are piecewise linear in that of the other, whose table gives their means.
LOLF follows as on one bus, with the flows of each of the three tables in turn in place of its chances.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gms_cp.adequacy.exposure import courses, weighted_loads
from gms_cp.adequacy.sampler import repair_hours
from gms_cp.adequacy.table import Table
from gms_cp.common.arrays import Floats, Ints
from gms_cp.domain.grid import Line
from gms_cp.domain.problem import Period, Problem

_HAIR_MW = 1e-9
_NEGLIGIBLE = 1e-20
"""A capacity that is less likely than this is left out."""
_CELLS = 50_000
"""Loads × capacities that are worked on at once, so that they stay in the processor's cache."""


class Transfer(NamedTuple):
    """MW that the ties may be able to carry, the chance of that, and its net flow upwards per hour."""

    mw: float
    chance: float
    flow: float


class Blocks(NamedTuple):
    """The distinct loads of a period, with their expected hours, rises and daily peaks."""

    loads: Floats
    hours: Floats
    rises: Floats
    days: Floats


def blocks_of(problem: Problem, period: Period) -> Blocks:
    """A period's blocks, over all its scenarios."""
    loads, *weights = np.concatenate([np.zeros((4, 0)), *map(weighted_loads, courses(problem, period))], axis=1)
    distinct, places = np.unique(loads, return_inverse=True)
    hours, rises, days = (np.bincount(places, own, len(distinct)).astype(float) for own in weights)
    return Blocks(distinct, hours, rises, days)


def transfers(ties: Sequence[Line], out: Collection[str] = ()) -> list[Transfer]:
    """The outage table of the ties that are not `out`."""
    states = [Transfer(0.0, 1.0, 0.0)]
    for tie in (tie for tie in ties if tie.name not in out):
        rate = tie.forced_outage_rate
        frequency = rate / hours if 0 < rate < 1 and (hours := repair_hours(tie)) else 0.0
        merged: dict[float, Floats] = defaultdict(lambda: np.zeros(2))
        for mw, chance, flow in states:
            merged[mw] += rate * chance, rate * flow + frequency * chance
            merged[round(mw + tie.limit_mw, 9)] += (1 - rate) * chance, (1 - rate) * flow - frequency * chance
        states = [Transfer(mw, chance, flow) for mw, (chance, flow) in merged.items() if chance]
    return states


class _Below:
    """Sums over the capacities of a table that lie below a level."""

    def __init__(self, weights: Floats, step: float) -> None:
        self._step = step
        self._weights = np.append(0, weights.cumsum())
        self._moments = np.append(0, (weights * step * np.arange(len(weights))).cumsum())

    def states(self, levels: Floats) -> Ints:
        """How many capacities lie below each level."""
        return np.ceil((levels - _HAIR_MW) / self._step).clip(0, len(self._weights) - 1).astype(np.int64)

    def weight(self, states: Ints) -> Floats:
        """The weight of the first so many capacities."""
        return self._weights[states]

    def lack(self, levels: Floats, states: Ints | None = None) -> Floats:
        """The mean of max(level − capacity, 0)."""
        states = self.states(levels) if states is None else states
        return levels * self._weights[states] - self._moments[states]


class Shortfalls(NamedTuple):
    """For each load: the chance of a shortfall anywhere, its mean MW, and how often failures begin one.

    Then the chance that the first area sheds load, and the mean MW that it sheds.
    """

    chance: Floats
    mw: Floats
    frequency: Floats
    own_chance: Floats
    own_mw: Floats


def shortfalls(
    loads: Floats, share: float, tables: Sequence[Table], ties: Sequence[Transfer], step: float, by_area: bool
) -> Shortfalls:
    """The shortfalls at each load of the system, of which the first area has this share.

    The frequency is worked out only if the tables have flows, and the first area's own figures only `by_area`.
    """
    own, other = tables
    chances = _Below(other.chances, step)
    flows = None if other.flows is None else _Below(other.flows, step)
    sums = Shortfalls(*np.zeros((5, len(loads))))

    for limit, tie_chance, tie_flow in ties:
        capacities, own_chances, own_flows = _states(own, step, share * loads.max(initial=0) + limit)
        for rows in _slices(len(loads), len(capacities)):
            load = loads[rows, None]
            lack = share * load - capacities
            beyond = np.maximum(lack - limit, 0)
            is_stranded = beyond > _HAIR_MW
            drawn = lack.clip(-limit, limit)
            level = (1 - share) * load + drawn
            states = chances.states(level)
            is_short = np.where(is_stranded, 1.0, chances.weight(states))

            chance = _mean(is_short, own_chances)
            sums.chance[rows] += tie_chance * chance
            sums.mw[rows] += tie_chance * _mean(beyond + chances.lack(level, states), own_chances)
            if flows:
                by_other = _mean(np.where(is_stranded, 0.0, flows.weight(states)), own_chances)
                sums.frequency[rows] += tie_chance * (_mean(is_short, own_flows) + by_other) + tie_flow * chance
            if by_area and share:
                sheds = is_short * (is_stranded | (limit + drawn > _HAIR_MW))
                begins = level - (1 - share) / share * beyond
                shared = chances.lack(begins) - chances.lack(begins - (limit + drawn) / share)
                sums.own_chance[rows] += tie_chance * _mean(sheds, own_chances)
                sums.own_mw[rows] += tie_chance * _mean(beyond + share * shared, own_chances)
    return sums


def _states(table: Table, step: float, ample_mw: float) -> tuple[Floats, Floats, Floats]:
    """A table's capacities, chances and flows. All from `ample_mw` up are one state, as no more can be used."""
    flows = np.zeros(len(table.chances)) if table.flows is None else table.flows
    last = min(int(ample_mw / step) + 1, len(flows) - 1)
    chances, flows = (np.append(own[:last], own[last:].sum()) for own in (table.chances, flows))
    kept = np.flatnonzero(chances > _NEGLIGIBLE)
    return kept.astype(float) * step, chances[kept], flows[kept]


def _slices(rows: int, columns: int) -> Iterator[slice]:
    size = max(_CELLS // columns, 1)
    return (slice(first, first + size) for first in range(0, rows, size))


def _mean(cells: Floats, weights: Floats) -> Floats:
    return np.einsum("ij,j->i", cells, weights)  # BLAS would start threads of its own
