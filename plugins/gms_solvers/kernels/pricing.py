"""The energy of a schedule, and what a move would change in it without making the move.

Energy is the objective, plus its guide, plus each broken rule's excess times its weight.
"""

from typing import Any

import numpy as np

from gms_solvers.kernels.functions import (
    WHOLE_PLAN,
    answer,
    flip,
    flip_moved,
    function_change,
    start_key,
    trial_signature,
)
from gms_solvers.kernels.jit import helper, inlined
from gms_solvers.kernels.state import State
from gms_solvers.kernels.tables import CEILING, FIRST_RULE, FLAT, GUIDE, OBJECTIVE, PEAK, PROFILE, Tables


@inlined
def spread(t: Tables, cells: Any, use: Any, start: int, duration: int, sign: float) -> None:
    """Add an outage's use to the cells that it covers."""
    first = use.amounts - (start if use.shape == PROFILE else 0)
    stride = int(use.shape != FLAT)
    row = np.uint64(use.row)
    for period in range(start, min(start + duration, cells.shape[1])):
        cells[row, np.uint64(period)] += sign * t.amounts[np.uint64(first + stride * period)]


@inlined
def knees_passed(knees: Any, row: Any, period: int, x: float) -> int:
    """The index just beyond the period's last knee below x."""
    low = row.knees + period * row.knee_count
    high = low + row.knee_count
    while low < high:
        middle = (low + high) >> 1
        if knees[middle].at < x:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def hinge_value(knees: Any, row: Any, period: int, x: float) -> float:
    passed = knees_passed(knees, row, period, x)
    if passed == row.knees + period * row.knee_count:
        return 0.0
    return knees[passed - 1].slope * x - knees[passed - 1].intercept


@inlined
def shortfall(lag: Any, starts: Any, horizon: int) -> int:
    first = starts[lag.first]
    second = starts[lag.second]
    return 0 if first == horizon or second == horizon else max(lag.least - second + first, 0)


@inlined
def _book(s: State, account: int, change: float) -> None:
    if change:
        s.changes[account] += change
        if account >= FIRST_RULE and not s.is_touched[account]:
            s.is_touched[account] = True
            s.touched[s.gauges[0].touched] = account
            s.gauges[0].touched += 1


@inlined
def _settle(t: Tables, s: State, index: int, begin: int, end: int) -> float:
    """What the shifts in part of a row cost. They are cleared, so that none is counted twice."""
    row = t.rows[index]
    r = np.uint64(index)
    change = 0.0
    if row.kind == PEAK:
        before = after = -np.inf
        for period in range(s.levels.shape[1]):
            x = s.levels[r, period] - t.marks[r, period]
            before = max(before, x)
            after = max(after, x + s.shifts[r, period])
            s.shifts[r, period] = 0.0
        return row.factor * (after - before)
    for period in range(begin, min(end, s.levels.shape[1])):
        p = np.uint64(period)
        x = s.levels[r, p] - t.marks[r, p]
        shift = s.shifts[r, p]
        s.shifts[r, p] = 0.0
        if row.kind == CEILING:
            change += row.factor * (max(x + shift, 0.0) - max(x, 0.0))
        else:
            change += row.factor * shift * (x + x + shift)
            if row.knee_count and shift:
                change += hinge_value(t.knees, row, period, x + shift) - hinge_value(t.knees, row, period, x)
    return change


@inlined
def _price_rows(t: Tables, s: State, rules: int) -> None:
    """Book the rows of the objective, or else those of the rules."""
    for settling in range(2):
        for k in range(s.gauges[0].moved):
            i = s.moved[k]
            outage = t.outages[i]
            old = s.starts[i]
            new = s.trial[i]
            for u in range(outage.rule_uses if rules else outage.uses, outage.uses_end if rules else outage.rule_uses):
                use = t.uses[u]
                length = outage.duration
                leaves = old
                arrives = new
                if use.shape != PROFILE and abs(new - old) < length and max(old, new) < s.levels.shape[1]:
                    # Where the two places overlap, nothing changes.
                    leaves, arrives = (old, old + length) if new > old else (new + length, new)
                    length = abs(new - old)
                change = 0.0
                for side in range(2):
                    begin = arrives if side else leaves
                    if settling:
                        change += _settle(t, s, use.row, begin, begin + length)
                    else:
                        spread(t, s.shifts, use, begin, length, 1.0 if side else -1.0)
                _book(s, t.rows[use.row].account, change)


@inlined
def _price_starts_and_lags(t: Tables, s: State) -> None:
    horizon = s.levels.shape[1]
    for k in range(s.gauges[0].moved):
        i = s.moved[k]
        for account in range(t.start_costs.shape[2]):
            _book(s, account, t.start_costs[i, s.trial[i], account] - t.start_costs[i, s.starts[i], account])
        for index in range(t.outages[i].lags, t.outages[i].lags_end):
            lag = t.lags[index]
            if lag.first == i or s.trial[lag.first] == s.starts[lag.first]:
                _book(
                    s, lag.account, lag.price * (shortfall(lag, s.trial, horizon) - shortfall(lag, s.starts, horizon))
                )


@inlined
def _penalty_change(t: Tables, s: State) -> float:
    change = 0.0
    for k in range(s.gauges[0].touched):
        account = s.touched[k]
        over = s.totals[account] - t.caps[account]
        change += s.weights[account] * (max(over + s.changes[account], 0.0) - max(over, 0.0))
    return change


@helper
def _price_functions(t: Tables, s: State, keep: bool) -> None:
    flip_moved(t, s, s.key_flips)
    for function in range(len(t.functions)):
        change = function_change(t, s, function, keep)
        if not keep:
            _book(s, t.functions[function].account, change)
    flip_moved(t, s, s.key_flips)
    if keep:
        flip_moved(t, s, s.set_keys)


@inlined
def price(t: Tables, s: State, limit: float, patience: float) -> float:
    """The trial's change in energy, or infinity as soon as that is sure to pass `limit`.

    Python functions are slow, so they are not asked about a trial whose penalty rises by over `patience`.
    """
    _price_starts_and_lags(t, s)
    asks_for_objective = len(t.functions) > 0 and t.functions[0].account == OBJECTIVE
    for rules in range(2):
        own = s.changes[OBJECTIVE] + s.changes[GUIDE]
        if rules and own - s.gauges[0].penalty > limit and not asks_for_objective:
            return np.inf
        _price_rows(t, s, rules)
    if len(t.functions):
        if _penalty_change(t, s) - s.gauges[0].penalty > patience:
            return np.inf
        _price_functions(t, s, False)
    return s.changes[OBJECTIVE] + s.changes[GUIDE] + _penalty_change(t, s)


@inlined
def discard(s: State) -> None:
    """Forget the trial."""
    gauges = s.gauges[0]
    for k in range(gauges.moved):
        s.trial[s.moved[k]] = s.starts[s.moved[k]]
    for k in range(gauges.touched):
        s.changes[s.touched[k]] = 0.0
        s.is_touched[s.touched[k]] = False
    s.changes[OBJECTIVE] = s.changes[GUIDE] = 0.0
    gauges.moved = gauges.touched = 0


@inlined
def _keep_if_best(s: State) -> None:
    gauges = s.gauges[0]
    if gauges.broken == 0 and s.totals[OBJECTIVE] < gauges.best:
        gauges.best = s.totals[OBJECTIVE]
        for i in range(len(s.starts)):
            s.best[i] = s.starts[i]


@inlined
def commit(t: Tables, s: State) -> None:
    """Make the trial that was just priced in full. `discard` must follow."""
    gauges = s.gauges[0]
    gauges.penalty += _penalty_change(t, s)
    for k in range(gauges.touched):
        account = s.touched[k]
        gauges.broken -= s.totals[account] > t.caps[account]
        s.totals[account] += s.changes[account]
        gauges.broken += s.totals[account] > t.caps[account]
    if gauges.broken == 0:
        gauges.penalty = 0.0
    s.totals[OBJECTIVE] += s.changes[OBJECTIVE]
    s.totals[GUIDE] += s.changes[GUIDE]
    if len(t.functions):
        _price_functions(t, s, True)
    gauges.signature = trial_signature(s)
    for k in range(gauges.moved):
        i = s.moved[k]
        for u in range(t.outages[i].uses, t.outages[i].uses_end):
            spread(t, s.levels, t.uses[u], s.starts[i], t.outages[i].duration, -1.0)
            spread(t, s.levels, t.uses[u], s.trial[i], t.outages[i].duration, 1.0)
        s.starts[i] = s.trial[i]
    _keep_if_best(s)


@helper
def settle_on(t: Tables, s: State, starts: Any) -> None:
    """Take up a schedule, and work out all its figures afresh."""
    gauges = s.gauges[0]
    horizon = s.levels.shape[1]
    s.levels.fill(0.0)
    s.totals.fill(0.0)
    s.set_keys.fill(0)
    gauges.signature = 0
    for i in range(len(starts)):
        outage = t.outages[i]
        s.starts[i] = s.trial[i] = starts[i]
        gauges.signature ^= start_key(i, starts[i])
        flip(s.set_keys, i, starts[i], outage.duration)
        for u in range(outage.uses, outage.uses_end):
            spread(t, s.levels, t.uses[u], starts[i], outage.duration, 1.0)
        for account in range(t.start_costs.shape[2]):
            s.totals[account] += t.start_costs[i, starts[i], account]
        for index in range(outage.lags, outage.lags_end):
            if t.lags[index].first == i:
                s.totals[t.lags[index].account] += t.lags[index].price * shortfall(t.lags[index], starts, horizon)
    for r in range(len(t.rows)):
        s.totals[t.rows[r].account] += _row_value(t, s, r)
    for function in range(len(t.functions)):
        by_period = t.functions[function].by_period
        for place in range(horizon if by_period else 1):
            key = s.set_keys[place] if by_period else gauges.signature
            s.answers[function, place] = answer(s, function, place if by_period else WHOLE_PLAN, key)
            s.totals[t.functions[function].account] += s.answers[function, place]
    gauges.penalty = 0.0
    gauges.broken = 0
    for account in range(FIRST_RULE, len(t.caps)):
        gauges.penalty += s.weights[account] * max(s.totals[account] - t.caps[account], 0.0)
        gauges.broken += s.totals[account] > t.caps[account]
    _keep_if_best(s)


@inlined
def _row_value(t: Tables, s: State, r: int) -> float:
    row = t.rows[r]
    value = -np.inf if row.kind == PEAK else 0.0
    for period in range(s.levels.shape[1]):
        x = s.levels[r, period] - t.marks[r, period]
        if row.kind == PEAK:
            value = max(value, row.factor * x)
        elif row.kind == CEILING:
            value += row.factor * max(x, 0.0)
        else:
            value += row.factor * x * x + hinge_value(t.knees, row, period, x)
    return value


@inlined
def energy(s: State) -> float:
    return s.totals[OBJECTIVE] + s.totals[GUIDE] + s.gauges[0].penalty
