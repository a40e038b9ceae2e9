"""Burke and Smith's multi-stage method: solve the next few outages with a look-ahead, fix them, go on."""

from dataclasses import replace
from math import ceil, inf

import numpy as np

from gms_cp import Finding, InputError
from gms_cp.plugin import Floats, Ints, Model, Search, Solver, submodel, tighten
from gms_solvers.heuristics.walker import prepare_scans as prepare

__all__ = ["prepare", "solve"]


def solve(model: Model, search: Search, solver: str, size: int, look_ahead: int, order: str) -> None:
    """The solver `multistage`. It proves something only where one stage holds every outage."""
    inner = search.solver(solver)
    if solver == "multistage" or inner.lacks(model) or inner.lacks(submodel(model, [], model.origins * 0)):
        raise InputError(Finding(f"The {inner} cannot solve the stages of this run", "Try --option solver=tabu."))
    inner.prepare()
    ranked = np.argsort(-_difficulty(model, order), kind="stable")
    starts = np.full(model.size, model.horizon)
    fixed = 0
    reach = 0
    while not search.done:
        # A stage that fails is tried again with the one before it set free.
        reach = min(max(reach, fixed + size + look_ahead), model.size)
        share = 1 / (1 + ceil((model.size - reach) / size))
        stage = _solved_stage(model, search, inner, starts, ranked[:fixed], ranked[fixed:reach], share * 0.9)
        if stage is not None and fixed == 0 and reach == model.size:
            search.prove(stage.bound)
        if stage is not None and stage.best is not None:
            starts[ranked[fixed:reach]] = stage.best
            if reach == model.size:
                search.offer(starts)
                return
            fixed += size
        elif fixed:
            fixed = max(fixed - size - look_ahead, 0)
        elif stage is None:
            search.prove(inf)
        else:
            reach = model.size


def _solved_stage(
    model: Model, search: Search, inner: Solver, starts: Ints, fixed: Ints, free: Ints, share: float
) -> Search | None:
    """The search for the `free` outages beside the `fixed` ones. None if those plainly leave no schedule."""
    allowed = model.allowed.copy()
    allowed[fixed] = np.arange(model.horizon + 1) == starts[fixed, None]
    if (narrowed := tighten(replace(model, allowed=allowed))) is None:
        return None
    held = np.full(model.size, model.horizon)
    held[fixed] = starts[fixed]
    last = len(fixed) + len(free) == model.size
    stage = submodel(narrowed if last else replace(narrowed, budgets=()), free, held)
    if model.cost.free_costs:  # a function of the whole plan needs a start for every outage
        stage = replace(stage, cost=submodel(narrowed, free, narrowed.allowed.argmax(axis=1)).cost)
    child = search.child(stage, share=share)
    inner.solve(stage, child)
    return child


def _difficulty(model: Model, order: str) -> Floats:
    """How hard each outage is to place, by one of the measures of the option `order`."""
    choices = model.allowed.sum(axis=1)
    loads = model.cost.loads[-1:] + [ceiling.load for ceiling in model.ceilings[:1]]
    capacity = np.zeros(model.size)
    if loads:
        for use in loads[0].uses:
            capacity[use.outage] = use.amounts.max()
    tie_break = capacity / (2 * capacity.max() or 1)
    match order:
        case "fewest-starts":
            return tie_break - choices
        case "tight-window":
            return model.durations / (choices + model.durations)
        case "demand":
            room = np.minimum(model.ceilings[0].limit, 1e15) if model.ceilings else np.ones(model.horizon)
            return -(model.cover @ room) / np.maximum(model.cover.sum(axis=1), 1)
        case "links":
            return tie_break + np.bincount([i for lag in model.lags for i in lag[:2]], minlength=model.size)
    return capacity
