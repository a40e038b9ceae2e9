"""A risk over scenarios as part of a linear program.

Each period has a column q for its quantile, and its sums y(k) are linear in the starts.

- A quantile is the least q that all but n − rank of the sums stay under: y(k) ≤ q + M(k) × z(k), with Σ z ≤ n − rank
  for binaries z. M(k) is the most that y(k) can be above q. An excess is the same with the mean taken off each sum.
- A tail needs no binaries (Rockafellar and Uryasev): it is the least q + Σ max(0, y(k) − mean − q) / (tail × n).
"""

from math import inf

import numpy as np

from gms_cp.plugin import Floats, Ints, ScenarioCost
from gms_solvers.linear.program import Entries, entries
from gms_solvers.linear.steps import Steps


def entries_needed(part: ScenarioCost, allowed: np.ndarray) -> int:
    """About how many coefficients the part adds to a program with these starts."""
    starts = (allowed & (part.load.firsts >= 0)).sum(axis=1)
    return int(2 * starts @ part.load.durations * part.counts.mean())


def add_scenario_cost(steps: Steps, part: ScenarioCost) -> Entries:
    """Add a part's columns and rows to the program, and return its cost as row 0."""
    model = steps.model
    load = part.load
    places = np.flatnonzero(load.firsts[steps.outage_of, steps.start_of] >= 0)
    outages = steps.outage_of[places]
    starts = steps.start_of[places]

    costs = []
    for period, count in enumerate(part.counts.tolist()):
        covering = (starts <= period) & (period < starts + load.durations[outages])
        lines = load.firsts[outages[covering], starts[covering]] + period - starts[covering]
        amounts = load.lines[lines, :count]
        base = load.base[period, :count]
        if part.measure != "quantile":
            amounts = amounts - amounts.mean(axis=1, keepdims=True)
            base = base - base.mean()
        costs.append(_add_period(steps, part, period, places[covering], model.owners[outages[covering]], amounts, base))
    return entries(*costs)


def _add_period(
    steps: Steps, part: ScenarioCost, period: int, places: Ints, jobs: Ints, amounts: Floats, base: Floats
) -> Entries:
    """One period, given the starts that cover it, their jobs, and the amounts of each by scenario."""
    program = steps.program
    count = len(base)
    each = np.arange(count)
    unit = float(np.abs(amounts).max(initial=0)) or float(np.abs(base).max()) or 1.0
    sums = steps.starting(places[:, None], each, amounts)

    # Each job brings at most one of its starts.
    most = np.zeros((steps.model.size, count))
    least = np.zeros((steps.model.size, count))
    np.maximum.at(most, jobs, amounts)
    np.minimum.at(least, jobs, amounts)
    highest = base + most.sum(axis=0)

    if part.measure == "tail":
        quantile = program.columns(1, (base + least.sum(axis=0)).min() / unit, highest.max() / unit)
        beyond = program.columns(count)
        program.rows(count, entries(sums, (each, quantile, -unit), (each, beyond, -unit)), upper=-base)
        return entries((0, quantile, part.weight * unit), (0, beyond, part.weight * unit / (part.tail * count)))

    quantile = program.columns(1, 0, max(highest.max(), 0) / unit + 1)
    is_above = program.columns(count, 0, 1, whole=True)
    program.rows(count, entries(sums, (each, quantile, -unit), (each, is_above, -highest.clip(min=0))), upper=-base)
    program.rows(1, entries((0, is_above, 1)), -inf, count - part.ranks[period])
    return entries((0, quantile, part.weight * unit))
