"""Large neighbourhood search: free a few outages of the best schedule, and solve for those with an exact method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gms_cp.common.arrays import Ints, Mask
from gms_cp.model.model import Model
from gms_cp.model.search import Search
from gms_cp.model.submodel import submodel
from gms_cp.model.tighten import tighten

_FIRST_SIZE = 8.0
_LEAST_SIZE = 2.0
_ADAPTATION = 1.15
"""A neighbourhood that is solved to the end makes the next this many times larger, and any other smaller."""
_SECONDS = 0.4
_WORK = 5e5
"""For one neighbourhood."""
_REACH = 8
"""Where the cost is a function of loads, every start needs a variable, so outages move only this many periods."""
_GIVE = 3
"""Elsewhere, linked outages that are not freed may give way by this many periods."""


def search_neighbourhoods(
    model: Model, search: Search, solve: Callable[[Model, Search], None], stream: int = 0
) -> None:
    """Improve the best schedule until the search is done, by calling `solve` on small parts of the model.

    It proves nothing. Several threads may do this at once, each with its own `stream` of random numbers.
    """
    random = np.random.default_rng([search.seed, stream])
    size = _FIRST_SIZE
    while not search.done and (best := search.best) is not None:
        allowed = _neighbourhood(model, best, round(size), random)
        free = np.flatnonzero(allowed.sum(axis=1) > 1)
        part = tighten(submodel(replace(model, allowed=allowed), free, best)) if len(free) else None
        search.spend(_WORK / 10)
        if part is None or not part.feasible(best[free]):  # rounding in a budget can shut the schedule itself out
            continue

        child = search.child(part, gap=0.0, workers=1)
        child.seed = int(random.integers(2**31))
        if search.repeatable:
            child.work_limit = min(child.work_limit, _WORK)
        else:
            child.time_limit = min(child.time_limit, _SECONDS)
        child.offer(best[free])
        solve(part, child)
        size = float(np.clip(size * _ADAPTATION if child.settled else size / _ADAPTATION, _LEAST_SIZE, model.size))

        assert child.best is not None
        improved = best.copy()
        improved[free] = child.best
        if child.value < search.value and model.feasible(improved):
            search.offer(improved)


def _neighbourhood(model: Model, best: Ints, size: int, random: np.random.Generator) -> Mask:
    """The starts that stay allowed when about `size` outages that lie near one random period are freed."""
    # All the ways of doing one outage are freed together, near where the chosen one starts.
    owners = model.owners
    begins = np.full(model.size, model.horizon)
    np.minimum.at(begins, owners, best)
    begins = begins[owners]

    movable = np.unique(owners[model.allowed.sum(axis=1) > 1])
    middles = begins[movable] + model.durations[movable] / 2
    spread = random.choice([0.5, 2, 8]) * model.durations.mean()
    distances = np.abs(middles - random.choice(middles)) + spread * random.random(len(movable))
    freed = np.isin(owners, movable[np.argsort(distances)[:size]])

    reach = np.zeros(model.size)
    if any(cost.loads or cost.scenario_costs for cost in model.costs):
        reach[freed] = _REACH
    else:
        reach[[outage for lag in model.lags for outage in lag[:2]]] = _GIVE
        reach[freed] = model.horizon
    reach[~freed & (best != begins)] = 0
    near = np.abs(np.arange(model.horizon + 1) - np.where(freed, begins, best)[:, None]) <= reach[:, None]
    near[freed, -1] = True
    return model.allowed & near
