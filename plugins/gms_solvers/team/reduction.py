"""Making a model smaller for an exact solver, while keeping at least one of its best schedules."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gms_cp.plugin import Floats, Ints, Load, Model, Precedence, tighten


def affordable(model: Model, bound: float, surcharges: Floats, best: Ints, value: float) -> Model:
    """Without the starts that would lift the bound above the best schedule, which itself stays."""
    allowed = model.allowed & (surcharges <= (value - bound) * (1 + 1e-6) + 1e-9 * abs(value))
    allowed[np.arange(model.size), best] = True
    return tighten(replace(model, allowed=allowed)) or model


def left_shifted(model: Model) -> Model:
    """Without the starts from which an outage could always step back a period at no cost.

    Some best schedule has no such step left. In it, each outage starts where its window opens, its cost has
    just fallen, a limit rises, another outage ends, or a lag holds it; and so in turn does that other one.
    """
    uses = [use for ceiling in model.ceilings for use in ceiling.load.uses]
    if model.budgets or model.cost.kinds - {"start-cost"} or any(np.ptp(use.amounts) for use in uses):
        return model
    needed = ~np.roll(model.allowed, 1, axis=1) | (np.diff(model.cost.start_costs, axis=1, prepend=np.inf) < 0)
    needed[:, -1] = True
    shares = np.zeros((model.size, len(model.ceilings)), bool)
    for number, ceiling in enumerate(model.ceilings):
        shares[[use.outage for use in ceiling.load.uses], number] = True
        needed[shares[:, number], 1:-1] |= ceiling.limit[1:] > ceiling.limit[:-1]
    for lag in model.lags:
        needed[lag.second] |= lag.least <= 0  # such lags can hold one another in a circle
    rivals = (shares @ shares.T) & ~np.eye(model.size, dtype=bool)
    everyone = np.arange(model.size)
    for t in range(model.horizon):
        ending = (t >= model.durations) & (model.durations > 0) & needed[everyone, t - model.durations]
        needed[:, t] |= rivals[:, ending].any(axis=1)
        for first, second, least, _ in model.lags:
            needed[second, t] |= 0 < least <= t and needed[first, t - least]
        needed[:, t] &= model.allowed[:, t]
    return replace(model, allowed=needed & model.allowed)


def every_load(model: Model) -> list[Load]:
    return [ceiling.load for ceiling in model.ceilings] + [load for cost in model.costs for load in cost.loads]


def twins(model: Model) -> list[list[int]]:
    """Sets of outages that can swap starts with no effect on any rule or cost."""
    if model.opaque:
        return []
    looks: list[list[object]] = [
        [row.tobytes(), int(length)] for row, length in zip(model.allowed, model.durations, strict=True)
    ]
    for number, load in enumerate(every_load(model)):
        for use in load.uses:
            looks[use.outage].append((number, use.by_period, use.amounts.tobytes()))
    for cost in model.costs:
        for look, row in zip(looks, np.where(model.allowed, cost.start_costs, 0), strict=True):
            look.append(row.tobytes())
    for lag in (*model.lags, *(lag for cost in model.costs for lag in cost.shortfalls)):
        looks[lag.first].append(("linked", lag.first))
        looks[lag.second].append(("linked", lag.second))
    alike: dict[tuple[object, ...], list[int]] = {}
    for i, look in enumerate(looks):
        alike.setdefault(tuple(look), []).append(i)
    return [members for members in alike.values() if len(members) > 1]


def in_order(model: Model) -> Model:
    """The model with twins made to start in order."""
    lags = (Precedence(first, second, 0) for members in twins(model) for first, second in pairwise(members))
    return replace(model, lags=(*model.lags, *lags))


def put_in_order(model: Model, starts: Ints) -> Ints:
    """The same schedule as `in_order` allows it."""
    ordered = starts.copy()
    for members in twins(model):
        ordered[members] = np.sort(starts[members])
    return ordered


def independent_parts(model: Model, most: int) -> list[Ints]:
    """Up to `most` sets of movable outages that share no period and no lag, smallest first."""
    movable = model.allowed.sum(axis=1) > 1
    if model.budgets or model.cost.peaks or model.cost.opaque:
        return [np.flatnonzero(movable)]
    labels = np.arange(model.size)

    def join(outages: Ints) -> None:
        if len(own := labels[outages[movable[outages]]]) > 1 and own.min() < own.max():
            labels[np.isin(labels, own)] = own.min()

    for lag in (*model.lags, *model.cost.shortfalls):
        join(np.array(lag[:2]))
    shared = [(curve.load, np.ones(model.horizon, bool)) for curve in model.cost.curves]
    for load, matters in shared + [(ceiling.load, np.isfinite(ceiling.limit)) for ceiling in model.ceilings]:
        users = np.array([use.outage for use in load.uses], np.int64)
        for t in np.flatnonzero(matters):
            if len(np.unique(labels[movable])) == 1:
                return [np.flatnonzero(movable)]
            join(users[model.cover[users, t]])
    parts = sorted((np.flatnonzero(movable & (labels == label)) for label in np.unique(labels[movable])), key=len)
    surplus = max(len(parts) - most, 0)
    return sorted([np.concatenate(parts[: surplus + 1]), *parts[surplus + 1 :]], key=len) if parts else []
