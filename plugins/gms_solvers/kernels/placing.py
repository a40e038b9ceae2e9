"""Placing outages one at a time, in schedules that keep every ceiling and lag.

`room` is what each row has left in each period. An outage that is deferred, or not placed, stands at the horizon.
"""

from gms_cp.plugin import Floats, Ints
from gms_solvers.kernels.energy import spread
from gms_solvers.kernels.jit import helper, inlined
from gms_solvers.kernels.tables import Tables

NOWHERE = -1


@helper
def occupy(tables: Tables, room: Floats, i: int, start: int, sign: float) -> None:
    """Take an outage's use out of the room; or, with a sign of −1, give it back."""
    outage = tables.outages[i]
    for u in range(outage.rule_uses, outage.uses_end):
        spread(tables, room, tables.uses[u], start, outage.duration, -sign)


@inlined
def _steps_past_clash(tables: Tables, room: Floats, i: int, start: int, step: int) -> int:
    """0 if an outage fits at a start; else how far it must go at least, in the direction of `step`."""
    outage = tables.outages[i]
    for u in range(outage.rule_uses, outage.uses_end):
        use = tables.uses[u]
        first = use.amounts + use.slide * start
        # The clash that lies furthest ahead rules out the most starts, so it is looked for first.
        for distance in range(outage.duration, 0, -1):
            period = start + distance - 1 if step > 0 else start + outage.duration - distance
            if tables.amounts[first + use.stride * period] > room[use.row, period]:
                return 1 if use.slide else distance
    return 0


@helper
def nearest_fit(tables: Tables, room: Floats, i: int, begin: int, end: int, step: int, dearest: float) -> int:
    """The first start from `begin` to `end`, by steps of ±1, that is allowed, fits and costs at most `dearest`."""
    start = begin
    while (end - start) * step >= 0:
        distance = 1
        if tables.allowed[i, start] and tables.start_costs[i, start, 0] <= dearest:
            distance = _steps_past_clash(tables, room, i, start, step)
            if distance == 0:
                return start
        start += step * distance
    return NOWHERE


@helper
def lag_window(tables: Tables, starts: Ints, i: int) -> tuple[int, int]:
    """The earliest and the latest start within the horizon that keep an outage's lags to those that are placed."""
    horizon = tables.marks.shape[1]
    outage = tables.outages[i]
    earliest = tables.domain[outage.domain]
    latest = min(tables.domain[outage.domain + outage.choices - 1], horizon - max(outage.duration, 1))
    for index in range(outage.lags, outage.lags_end):
        lag = tables.lags[index]
        if lag.second == i and lag.first != i and starts[lag.first] < horizon:
            earliest = max(earliest, starts[lag.first] + lag.least)
        elif lag.first == i and lag.second != i and starts[lag.second] < horizon:
            latest = min(latest, starts[lag.second] - lag.least)
    return earliest, latest
