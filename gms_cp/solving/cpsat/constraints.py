"""Ceilings as cumulatives, and lags as precedences."""

from math import ceil

import numpy as np
from ortools.sat.python import cp_model

from gms_cp.model.loads import Load
from gms_cp.model.model import Ceiling, Precedence
from gms_cp.model.stretches import stretches
from gms_cp.model.ties import Tie
from gms_cp.solving.cpsat.variables import Variables

_LARGEST_LEVEL = 2**30
"""The most that the amounts of one ceiling add up to. CP-SAT multiplies them by times, in 64 bits."""


def add_ceiling(variables: Variables, ceiling: Ceiling) -> None:
    """State a ceiling as a cumulative.

    A varying limit is its maximum less fixed fillers, and a varying use is a chain of intervals.
    """
    ceiling = _within_range(ceiling)
    model = variables.model
    cp = variables.cp
    uses = ceiling.load.uses
    limit = np.minimum(ceiling.limit, ceiling.load.extremes(model.cover)[1])
    intervals = []
    demands = []
    for use in uses:
        for offset, length, amount in stretches(use.least):
            intervals.append(variables.interval(use.outage, offset, length))
            demands.append(int(amount))
    for begin, length, amount in stretches(limit.max() - limit):
        intervals.append(cp.new_fixed_size_interval_var(begin, length, ""))
        demands.append(int(amount))
    cp.add_cumulative(intervals, demands, int(limit.max()))
    if any(use.by_period or use.by_start for use in uses):
        add_ceiling_rows(variables, ceiling)


def add_ceiling_rows(variables: Variables, ceiling: Ceiling) -> None:
    """State a ceiling as one row for each period: exact for amounts that vary, and a help to the LP otherwise."""
    ceiling = _within_range(ceiling)
    for period in np.flatnonzero(np.isfinite(ceiling.limit)).tolist():
        level = variables.level(ceiling.load, period)
        used = cp_model.LinearExpr.weighted_sum([x for _, x in level], [int(amount) for amount, _ in level])
        variables.cp.add(used <= int(ceiling.limit[period]))


def add_tie(variables: Variables, tie: Tie) -> None:
    """State the lags between two outages, whichever ways they are done in."""
    kept = variables.cp.add(variables.begins[tie.seconds[0]] >= variables.after(tie.firsts, tie.leasts))
    kept.only_enforce_if([variables.any_present(tie.firsts), variables.any_present(tie.seconds)])


def add_lag(variables: Variables, lag: Precedence, slack: cp_model.IntVar) -> None:
    """State a lag, which may be missed by `slack` and is void if either outage is deferred."""
    starts = variables.starts
    present = variables.present
    kept = variables.cp.add(starts[lag.second] + slack >= starts[lag.first] + lag.least)
    kept.only_enforce_if([present[lag.first], present[lag.second]])


def _within_range(ceiling: Ceiling) -> Ceiling:
    """The ceiling in steps coarse enough for CP-SAT. Rounding both sides down cuts off no schedule."""
    step = ceil(sum(use.amounts.max() for use in ceiling.load.uses) / _LARGEST_LEVEL)
    if step <= 1:
        return ceiling
    uses = tuple(use._replace(amounts=use.amounts // step) for use in ceiling.load.uses)
    limit = np.floor_divide(ceiling.limit, step, where=np.isfinite(ceiling.limit), out=ceiling.limit.copy())
    return Ceiling(Load(ceiling.load.horizon, uses), limit)
