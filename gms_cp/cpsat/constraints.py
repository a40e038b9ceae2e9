"""Ceilings as cumulatives, and lags as precedences."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from ortools.sat.python import cp_model

from gms_cp.cpsat.variables import Variables
from gms_cp.model import Ceiling, Floats, Precedence


def add_ceiling(variables: Variables, ceiling: Ceiling) -> None:
    """A varying limit is its maximum less fixed fillers, and a varying use is a chain of intervals."""
    model, cp, uses = variables.model, variables.cp, ceiling.load.uses
    limit = np.minimum(ceiling.limit, ceiling.load.extremes(model.cover)[1])
    intervals, demands = [], []
    for use in uses:
        least = np.full(use.duration, use.amounts.min()) if use.by_period else use.amounts
        for offset, length, amount in _stretches(least):
            intervals.append(variables.interval(use.outage, offset, length))
            demands.append(amount)
    for begin, length, amount in _stretches(limit.max() - limit):
        intervals.append(cp.new_fixed_size_interval_var(begin, length, ""))
        demands.append(amount)
    cp.add_cumulative(intervals, demands, int(limit.max()))
    if any(use.by_period for use in uses):
        add_ceiling_rows(variables, ceiling)


def add_ceiling_rows(variables: Variables, ceiling: Ceiling) -> None:
    """One row for each period: exact for ratings that vary, and a help to the LP otherwise."""
    for period in np.flatnonzero(np.isfinite(ceiling.limit)).tolist():
        level = variables.level(ceiling.load, period)
        used = cp_model.LinearExpr.weighted_sum([x for _, x in level], [int(amount) for amount, _ in level])
        variables.cp.add(used <= int(ceiling.limit[period]))


def add_lag(variables: Variables, lag: Precedence, slack: cp_model.IntVar | int = 0) -> None:
    starts, present = variables.starts, variables.present
    kept = variables.cp.add(starts[lag.second] + slack >= starts[lag.first] + lag.least)
    kept.only_enforce_if([present[lag.first], present[lag.second]])


def _stretches(amounts: Floats) -> Iterator[tuple[int, int, int]]:
    """The offset, length and amount of each run of equal amounts above 0."""
    offset = 0
    for amount, run in groupby(amounts.tolist()):
        length = len(list(run))
        if amount:
            yield offset, length, int(amount)
        offset += length
