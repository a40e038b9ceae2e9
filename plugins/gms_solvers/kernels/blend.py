"""Pairwise Frank-Wolfe steps on the relaxation in which an outage may be spread over several starts."""

from dataclasses import dataclass

import numpy as np

from gms_cp.plugin import Floats, Ints
from gms_solvers.kernels.bundle import Bundle
from gms_solvers.kernels.jit import helper, kernel
from gms_solvers.kernels.tables import CURVE, FLAT, PROFILE, Tables

_SECANT_STEPS = 4


@dataclass(frozen=True, eq=False)
class Blend(Bundle):
    """`shares` and `costs` run parallel to the table `domain`; `excess` is each load less its mark.

    A kink is smoothed as in the method of multipliers: its price leaves `anchors` at the rate `stiffness`.
    `gathered` is scratch.
    """

    shares: Floats
    costs: Floats
    excess: Floats
    prices: Floats
    anchors: Floats
    stiffness: Floats
    gathered: Floats


@helper
def _price(t: Tables, b: Blend, r: int, period: int) -> float:
    row = t.rows[r]
    x = b.excess[r, period]
    anchor = b.anchors[r, period]
    if row.kind != CURVE:
        return max(anchor + b.stiffness[r] * x, 0.0)
    price = 0.0
    first = row.knees + period * row.knee_count
    for k in range(first, first + row.knee_count):
        smoothed = anchor + b.stiffness[r] * (x - t.knees[k].at)
        if smoothed <= price:
            break
        price = min(smoothed, t.knees[k].slope)
    return price + 2 * row.factor * x


@helper
def _add(t: Tables, b: Blend, i: int, start: int, share: float) -> float:
    """Put a share of an outage at a start. Returns what a whole one costs there at the new prices."""
    outage = t.outages[i]
    cost = t.start_costs[i, start, 0]
    for u in range(outage.uses, outage.uses_end):
        use = t.uses[u]
        first = use.amounts - (start if use.shape == PROFILE else 0)
        stride = int(use.shape != FLAT)
        for period in range(start, min(start + outage.duration, b.excess.shape[1])):
            amount = t.amounts[first + stride * period]
            if share:
                b.excess[use.row, period] += share * amount
                b.prices[use.row, period] = _price(t, b, use.row, period)
            cost += amount * b.prices[use.row, period]
    return cost


@helper
def _cost_starts(t: Tables, b: Blend, i: int) -> None:
    """Running sums price all the starts of an outage in one pass over its window."""
    outage = t.outages[i]
    horizon = b.excess.shape[1]
    places = range(outage.domain, outage.domain + outage.choices)
    begin = t.domain[outage.domain]
    end = min(t.domain[outage.domain + outage.choices - 1] + outage.duration, horizon)
    for period in range(begin, end + 1):
        b.gathered[period] = 0.0
    for place in places:
        b.costs[place] = t.start_costs[i, t.domain[place], 0]
    for u in range(outage.uses, outage.uses_end):
        use = t.uses[u]
        if use.shape == PROFILE:
            for place in places:
                for k in range(min(outage.duration, horizon - t.domain[place])):
                    b.costs[place] += t.amounts[use.amounts + k] * b.prices[use.row, t.domain[place] + k]
        else:
            for period in range(begin, end):
                amount = t.amounts[use.amounts + (use.shape != FLAT) * period]
                b.gathered[period + 1] += amount * b.prices[use.row, period]
    for period in range(begin, end):
        b.gathered[period + 1] += b.gathered[period]
    for place in places:
        start = t.domain[place]
        b.costs[place] += b.gathered[min(start + outage.duration, horizon)] - b.gathered[start]


@helper
def _step(t: Tables, b: Blend, i: int) -> None:
    """Move weight from the dearest start in use to the cheapest, as far as that pays."""
    cheapest = t.outages[i].domain
    dearest = -1
    for place in range(cheapest, cheapest + t.outages[i].choices):
        if b.costs[place] < b.costs[cheapest]:
            cheapest = place
        if b.shares[place] > 0 and (dearest < 0 or b.costs[place] > b.costs[dearest]):
            dearest = place
    gain = b.costs[dearest] - b.costs[cheapest]
    moved = 0.0
    aim = b.shares[dearest]
    for _ in range(_SECANT_STEPS if gain > 0 else 0):
        _add(t, b, i, t.domain[dearest], moved - aim)
        loss = _add(t, b, i, t.domain[cheapest], aim - moved) - _add(t, b, i, t.domain[dearest], 0.0)
        moved = aim
        if loss <= 0.5 * gain:
            break
        aim *= gain / (gain + loss)
    b.shares[dearest] -= moved
    b.shares[cheapest] += moved


@kernel
def blend(t: Tables, b: Blend, order: Ints, move: bool) -> None:
    """Take a step for each outage in `order`; or, without `move`, cost its starts at the given prices."""
    for r in range(len(t.rows) if move else 0):
        for period in range(b.excess.shape[1]):
            b.prices[r, period] = _price(t, b, r, period)
    for i in order:
        _cost_starts(t, b, i)
        if move:
            _step(t, b, i)


def new_blend(tables: Tables) -> Blend:
    rows, horizon = tables.marks.shape
    by_start = np.zeros((2, len(tables.domain)))
    by_row = np.zeros((3, rows, horizon))
    return Blend(by_start[0], by_start[1], by_row[0], by_row[1], by_row[2], np.ones(rows), np.zeros(horizon + 1))
