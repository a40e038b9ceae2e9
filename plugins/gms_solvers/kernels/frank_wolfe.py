"""Pairwise Frank–Wolfe steps on the relaxation in which an outage may be spread over several starts.

The price of a load in a period is the slope of its cost there. At those prices each start of an outage has a cost,
and a step moves some of the outage from the dearest start that it uses to the cheapest. The steps serve only to find
good prices: `bounds.lagrangian` makes a valid bound from any.
"""

from dataclasses import dataclass

import numpy as np

from gms_cp.plugin import Floats, Ints
from gms_solvers.kernels.bundle import Bundle
from gms_solvers.kernels.jit import helper, kernel
from gms_solvers.kernels.tables import CURVE, Tables

_SECANT_STEPS = 4
"""The most tries at the length of a step."""


@dataclass(frozen=True, eq=False)
class Mixture(Bundle):
    """Each outage spread over its starts, with the prices that follow.

    shares, costs: parallel to the table `domain`. How much of the outage starts there, and what all of it costs there.
    excess, prices: by row and period. The load less its mark, and the slope of the row's cost.
        After the rows of `Tables` comes one for each lag: the second's share begun, less the first's `least` ago.
    anchors, stiffness: a kink is smoothed as in the method of multipliers, so its price is anchor + stiffness × excess.
    gathered: scratch.
    """

    shares: Floats
    costs: Floats
    excess: Floats
    prices: Floats
    anchors: Floats
    stiffness: Floats
    gathered: Floats


@helper
def _price(tables: Tables, mix: Mixture, r: int, period: int) -> float:
    """The slope of a row's smoothed cost in one period."""
    x = mix.excess[r, period]
    anchor = mix.anchors[r, period]
    if r >= len(tables.rows) or tables.rows[r].kind != CURVE:
        return max(anchor + mix.stiffness[r] * x, 0.0)
    row = tables.rows[r]
    price = 0.0
    first = row.knees + period * row.knee_count
    for k in range(first, first + row.knee_count):
        smoothed = anchor + mix.stiffness[r] * (x - tables.knees[k].at)
        if smoothed <= price:
            break
        price = min(smoothed, tables.knees[k].slope)
    return price + 2 * row.factor * x


@helper
def _in_lag(tables: Tables, mix: Mixture, i: int, index: int) -> tuple[int, int, int]:
    """A lag's row; what outage i adds to it; and from how many periods after its start it does so, for good."""
    lag = tables.lags[index]
    row = len(mix.excess) - (len(tables.caps) - lag.account)  # lags have the last rows, and the last accounts
    return (row, 1, 0) if lag.second == i else (row, -1, lag.least)


@helper
def _add(tables: Tables, mix: Mixture, place: int, share: float) -> float:
    """Put a share of a job at one of its placements. Returns what a whole one costs there at the new prices."""
    i = tables.way_of[place]
    start = tables.domain[place]
    outage = tables.outages[i]
    cost = tables.start_costs[i, start, 0]
    for u in range(outage.uses, outage.uses_end):
        use = tables.uses[u]
        first = use.amounts + use.slide * start
        for period in range(start, min(start + outage.duration, mix.excess.shape[1])):
            amount = tables.amounts[first + use.stride * period]
            if share:
                mix.excess[use.row, period] += share * amount
                mix.prices[use.row, period] = _price(tables, mix, use.row, period)
            cost += amount * mix.prices[use.row, period]

    for index in range(outage.lags, outage.lags_end):
        r, sign, delay = _in_lag(tables, mix, i, index)
        for period in range(max(start + delay, 0), mix.excess.shape[1]):
            if share:
                mix.excess[r, period] += share * sign
                mix.prices[r, period] = _price(tables, mix, r, period)
            cost += sign * mix.prices[r, period]
    return cost


@helper
def _cost_starts(tables: Tables, mix: Mixture, i: int) -> None:
    """Cost each start of an outage at the present prices. Running sums do it in one pass over its window."""
    outage = tables.outages[i]
    horizon = mix.excess.shape[1]
    places = range(outage.domain, outage.domain + outage.choices)
    begin = tables.domain[outage.domain]
    end = min(tables.domain[outage.domain + outage.choices - 1] + outage.duration, horizon)
    for period in range(begin, end + 1):
        mix.gathered[period] = 0.0
    for place in places:
        mix.costs[place] = tables.start_costs[i, tables.domain[place], 0]
    for u in range(outage.uses, outage.uses_end):
        use = tables.uses[u]
        if use.slide:
            for place in places:
                start = tables.domain[place]
                first = use.amounts + use.slide * start
                for period in range(start, min(start + outage.duration, horizon)):
                    mix.costs[place] += tables.amounts[first + period] * mix.prices[use.row, period]
        else:
            for period in range(begin, end):
                amount = tables.amounts[use.amounts + use.stride * period]
                mix.gathered[period + 1] += amount * mix.prices[use.row, period]
    for period in range(begin, end):
        mix.gathered[period + 1] += mix.gathered[period]
    for place in places:
        start = tables.domain[place]
        mix.costs[place] += mix.gathered[min(start + outage.duration, horizon)] - mix.gathered[start]

    for index in range(outage.lags, outage.lags_end):
        r, sign, delay = _in_lag(tables, mix, i, index)
        mix.gathered[horizon] = 0.0
        for period in range(horizon - 1, -1, -1):
            mix.gathered[period] = mix.gathered[period + 1] + mix.prices[r, period]
        for place in places:
            mix.costs[place] += sign * mix.gathered[min(max(tables.domain[place] + delay, 0), horizon)]


@helper
def _step(tables: Tables, mix: Mixture, i: int) -> None:
    """Move weight from a job's dearest placement in use to its cheapest, as far as that pays."""
    cheapest = tables.outages[i].job_domain
    dearest = -1
    for place in range(cheapest, cheapest + tables.outages[i].job_choices):
        if mix.costs[place] < mix.costs[cheapest]:
            cheapest = place
        if mix.shares[place] > 0 and (dearest < 0 or mix.costs[place] > mix.costs[dearest]):
            dearest = place
    gain = mix.costs[dearest] - mix.costs[cheapest]
    moved = 0.0
    aim = mix.shares[dearest]
    if gain <= 0:
        return

    # Try to move it all, and take some back while the prices overshoot.
    for _ in range(_SECANT_STEPS):
        _add(tables, mix, dearest, moved - aim)
        there = _add(tables, mix, cheapest, aim - moved)
        loss = there - _add(tables, mix, dearest, 0.0)
        moved = aim
        if loss <= 0.5 * gain:
            break
        aim *= gain / (gain + loss)
    mix.shares[dearest] -= moved
    mix.shares[cheapest] += moved


@kernel
def sweep(tables: Tables, mix: Mixture, order: Ints, move: bool) -> None:
    """Take a step for each job in `order`; or, without `move`, cost its starts at the given prices."""
    if move:
        for r in range(len(mix.excess)):
            for period in range(mix.excess.shape[1]):
                mix.prices[r, period] = _price(tables, mix, r, period)
    for i in order:
        place = tables.outages[i].job_domain
        while place < tables.outages[i].job_domain + tables.outages[i].job_choices:
            _cost_starts(tables, mix, tables.way_of[place])
            place += tables.outages[tables.way_of[place]].choices
        if move:
            _step(tables, mix, i)


def new_mixture(tables: Tables, lags: int) -> Mixture:
    """A mixture with no outage in it yet."""
    rows = len(tables.rows) + lags
    horizon = tables.marks.shape[1]
    by_start = np.zeros((2, len(tables.domain)))
    by_row = np.zeros((3, rows, horizon))
    return Mixture(by_start[0], by_start[1], by_row[0], by_row[1], by_row[2], np.ones(rows), np.zeros(horizon + 1))
