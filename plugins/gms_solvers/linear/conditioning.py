"""Planners write 1e9 for "never". Beside that, HiGHS cannot see the real costs, so such starts are dropped."""

from collections.abc import Callable

import numpy as np

from gms_cp.plugin import Model, Search
from gms_solvers.enumeration.partial import Partial
from gms_solvers.reductions.dominance import affordable
from gms_solvers.relay import best_of, relaying

_DWARFING = 1e3


def without_dwarfing_costs(model: Model, search: Search, solve: Callable[[Model, Search], None]) -> None:
    """Solve, and start again on fewer starts whenever the best schedule shows some to be far too dear."""
    floor = Partial(model).floor(model.cost)
    costs = np.where(model.allowed, model.cost.start_costs, np.inf)
    surcharges = costs - costs.min(axis=1, keepdims=True)
    dearest = surcharges[model.allowed].max()

    def dwarfed() -> bool:
        return dearest > _DWARFING * max(search.value - floor, abs(search.value))

    search.prove(floor)
    child = relaying(search, model, 1.0)
    child.stop_when(dwarfed)
    if search.best is not None and model.feasible(search.best):
        child.offer(search.best)
    if not child.done:
        solve(model, child)
    if dwarfed() and not search.done:
        without_dwarfing_costs(affordable(model, floor, surcharges, best_of(search), search.value), search, solve)
