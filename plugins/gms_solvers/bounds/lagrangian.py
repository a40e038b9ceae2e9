"""A lower bound from prices on every load, found by solving the convex relaxation.

For any prices, each outage's cheapest start and each period's cheapest level add up to a bound (Lagrangian
duality), so the bound is valid however roughly the prices were found. Lags and budgets are left out.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from gms_cp.plugin import Cost, Floats, Model, Search
from gms_solvers.heuristics.walker import idle_walker
from gms_solvers.kernels.blend import blend, new_blend
from gms_solvers.kernels.jit import compiling
from gms_solvers.kernels.tables import CURVE, PEAK, Packing

_SWEEPS_A_ROUND = 12
_STIFFNESS = 1.0
_ROUNDING = 1e-12
_PATIENCE = 12
"""Rounds over which the bound must keep rising."""


class Pricing(NamedTuple):
    """A bound, and by how much each start would raise it."""

    bound: float
    surcharges: Floats


@cache
def prepare() -> None:
    with compiling():
        _Relaxation(idle_walker().model).round(np.random.default_rng(0))


def relax(model: Model, search: Search, known: Callable[[], float] = lambda: inf) -> Pricing:
    """Raise the search's bound until it stalls, beside the gap to the `known` value. No cost may be opaque."""
    relaxation = _Relaxation(model)
    random = np.random.default_rng(0)
    best = relaxation.pricing()
    bounds = [best.bound]
    search.prove(best.bound)
    while not search.done and len(relaxation.tables.rows):
        relaxation.round(random)
        search.spend(_SWEEPS_A_ROUND * len(relaxation.tables.domain) / 10)
        best = max(best, relaxation.pricing(), key=lambda pricing: pricing.bound)
        bounds.append(best.bound)
        search.prove(inf if best.bound > relaxation.dearest else best.bound)
        left = known() - best.bound if known() < inf else best.bound - bounds[1]
        if len(bounds) > 2 * _PATIENCE and best.bound - bounds[-_PATIENCE] <= 2e-3 * left:
            break
    return best


class _Relaxation:
    def __init__(self, model: Model) -> None:
        self.model = model = replace(model, lags=(), budgets=(), cost=replace(model.cost, shortfalls=()))
        packing = Packing(model, guided=False)
        self.tables = t = packing.tables
        self.blend = b = new_blend(t)
        self.everyone = np.arange(model.size)
        self.outage_of = np.repeat(self.everyone, t.outages["choices"])
        self.peaks = np.flatnonzero(t.rows["kind"] == PEAK)
        self.curves = np.flatnonzero(t.rows["kind"] == CURVE)
        # The golden ratio scatters the outages over their windows.
        middles = t.outages["domain"] + (self.everyone * 0.618 % 1 * t.outages["choices"]).astype(int)
        b.shares[middles] = 1.0
        self.extremes = [load.extremes(model.cover) for load in packing.loads]
        for r, load in enumerate(packing.loads):
            b.excess[r] = load.levels(t.domain[middles]) - t.marks[r]
        self.dearest = self._dearest(model.cost)
        self._set_stiffness(packing)

    def _set_stiffness(self, packing: Packing) -> None:
        """One outage too many should move a price by about what an outage's choice of start is worth."""
        t = self.tables
        b = self.blend
        sizes = np.array([np.mean([np.abs(u.amounts).max() for u in load.uses] or [1]) for load in packing.loads])
        duration = max(self.model.durations.mean(), 1)
        costs = t.start_costs[self.outage_of, t.domain, 0]
        worth = np.mean(np.maximum.reduceat(costs, t.outages["domain"]) - self._least(costs)) / duration / 10
        for r, curve in zip(self.curves, self.model.cost.curves, strict=True):
            worth += 2 * curve.square * sizes[r] ** 2 + curve.slopes.sum(axis=1).mean() * sizes[r] / 10
        worth += sum(t.rows["factor"][r] * sizes[r] for r in self.peaks) / self.model.horizon
        b.stiffness[:] = _STIFFNESS * (worth or 1.0) / sizes**2
        for r, curve in zip(self.curves, self.model.cost.curves, strict=True):
            b.stiffness[r] = _STIFFNESS * curve.slopes.sum(axis=1).mean() / sizes[r]

    def _dearest(self, cost: Cost) -> float:
        """More than any schedule can cost. A bound beyond it proves that there is none."""
        most = cost.constant + np.where(self.model.allowed, cost.start_costs, -inf).max(axis=1).sum()
        for r, curve in zip(self.curves, cost.curves, strict=True):
            most += np.maximum(*map(curve.values, self.extremes[r])).sum()
        most += sum(
            p.weight * (p.base + self.extremes[r][1]).max() for r, p in zip(self.peaks, cost.peaks, strict=True)
        )
        return most + 1e-6 * abs(most) + 1e-6

    def _least(self, costs: Floats) -> Floats:
        return np.minimum.reduceat(costs, self.tables.outages["domain"])

    def round(self, random: np.random.Generator) -> None:
        t = self.tables
        b = self.blend
        for _ in range(_SWEEPS_A_ROUND):
            for r in self.peaks.tolist():
                self._reset_level(r)
            blend(t, b, random.permutation(t.movable), True)
        b.anchors[:] = b.prices
        b.anchors[self.curves] -= 2 * t.rows["factor"][self.curves, None] * b.excess[self.curves]

    def _reset_level(self, r: int) -> None:
        """A peak is a ceiling whose height is such that its prices add up to its weight."""
        b = self.blend
        heights = np.sort(b.excess[r] + b.anchors[r] / b.stiffness[r])[::-1]
        levels = (heights.cumsum() - self.tables.rows["factor"][r] / b.stiffness[r]) / np.arange(1, len(heights) + 1)
        b.excess[r] -= levels.max()

    def pricing(self) -> Pricing:
        t = self.tables
        b = self.blend
        cost = self.model.cost
        for r in self.peaks:
            b.prices[r] += 1e-300
            b.prices[r] *= t.rows["factor"][r] / b.prices[r].sum()
        blend(t, b, self.everyone, False)
        least = self._least(b.costs)
        by_row = -b.prices * np.where(np.isfinite(t.marks), t.marks, 0)
        for r, curve in zip(self.curves, cost.curves, strict=True):
            # The price has a part for the square and a part for the hinges, each with a bound of its own.
            slopes = np.cumsum(np.take_along_axis(curve.slopes, np.argsort(curve.knees, axis=1), axis=1), axis=1)
            hinged = np.clip(b.anchors[r], 0, slopes[:, -1] if slopes.size else 0) if curve.square else b.prices[r]
            squared = b.prices[r] - hinged
            filled = np.diff(np.minimum(slopes, hinged[:, None]), axis=1, prepend=0)
            by_row[r] = -(filled * np.sort(curve.knees, axis=1)).sum(axis=1)
            if curve.square:
                by_row[r] -= squared * curve.centre + squared**2 / (4 * curve.square)
        doubt = _ROUNDING * (abs(cost.constant) + np.abs(least).sum() + np.abs(by_row).sum())
        surcharges = np.full(self.model.allowed.shape, inf)
        surcharges[self.outage_of, t.domain] = b.costs - least[self.outage_of]
        return Pricing(cost.constant + least.sum() + by_row.sum() - doubt, surcharges)
