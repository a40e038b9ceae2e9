"""Merging schedules: HiGHS finds the best one among the starts that several good schedules use.

Schedules that are annealed apart each get some stretches of the horizon right. A program on their starts alone is
small, and can take the best stretches of all. It proves nothing, since it lacks the other starts.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from gms_cp.plugin import Ints, Model, Search, tighten
from gms_solvers.heuristics.annealing import Annealer
from gms_solvers.linear.milp import solve_whole
from gms_solvers.reductions.dominance import DualBound, fixed_by_reduced_cost
from gms_solvers.relay import best_of
from gms_solvers.team import tuning


def suits(model: Model) -> bool:
    """Whether a program states the model's costs exactly."""
    return not any(curve.square for cost in model.costs for curve in cost.curves)


def recombine(model: Model, search: Search, annealer: Annealer, dual: DualBound) -> None:
    """Anneal new schedules and merge them with the best, until the search is done or merging is plainly too slow.

    More schedules take part while the programs are solved to the end, and fewer when not.
    """
    pool: deque[Ints] = deque()
    size = tuning.FIRST_POOL
    while not search.done and size >= tuning.LEAST_POOL:
        for _ in range(max(size - len(pool), tuning.LEAST_POOL)):
            pool.append(annealer.sample())
        while len(pool) > size:
            pool.popleft()
        if not search.done:
            is_solved = _merge(model, search, pool, dual)
            size = size + tuning.POOL_GROWTH if is_solved else size // 2


def _merge(model: Model, search: Search, pool: deque[Ints], dual: DualBound) -> bool:
    """Solve on the starts of a pool, and on as many again of those that the bound favours. Returns whether it ended."""
    best = best_of(search)
    allowed = model.allowed & ~model.placements
    for starts in (*pool, best):
        allowed[np.arange(model.size), starts] = True

    reduced_costs = np.where(model.placements, dual.reduced_costs, np.inf).ravel()
    favoured = np.argsort(reduced_costs, kind="stable")[: np.count_nonzero(allowed & model.placements)]
    allowed.flat[favoured] = True
    merged = tighten(replace(model, allowed=allowed & model.allowed))
    if merged is None or not merged.feasible(best):
        return False

    def relay(child: Search) -> None:
        if child.value < search.value:
            search.offer(best_of(child))

    merged = fixed_by_reduced_cost(merged, dual, best, model.value(best))
    child = search.child(merged, share=tuning.MERGE_SHARE, workers=1, listener=relay)
    child.offer(best)
    solve_whole(merged, child)
    return child.settled
