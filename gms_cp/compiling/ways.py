"""The ways in which an outage can be done. Each is one outage of the model, with a length of its own."""

from typing import NamedTuple

import numpy as np

from gms_cp.common.arrays import Mask
from gms_cp.domain.problem import Outage, Problem


class Way(NamedTuple):
    """An outage in one mode and with one `length`, from any of the starts that are `possible`.

    `duration` is the part of that length which lies in the horizon. The way whose mode is None stands for deferral.
    """

    outage: Outage
    mode: str | None
    length: int
    duration: int
    origin: int
    possible: Mask


def ways_of(problem: Problem, outage: Outage) -> list[Way]:
    """The ways of an outage that is not held. They depend on no window, so all models of a problem have the same."""
    horizon = problem.horizon
    if problem.is_settled(outage):
        return [_settled(outage, horizon)]

    starts = np.arange(horizon + 1)
    is_open = (starts >= problem.first_open_period - 1) & (starts < horizon)

    def way(mode: str, length: int, has_length: Mask | bool = True) -> Way:
        possible = is_open & has_length & (starts + length <= horizon)
        return Way(outage, mode, length, min(length, horizon), 1, possible)

    ways = []
    for mode in outage.modes:
        lengths = np.array([mode.length(start + 1) or 0 for start in starts.tolist()])
        ways += [way(mode.name, length, lengths == length) for length in mode.lengths]
    ways = [own for own in ways if own.possible.any()] or [way(outage.mode, outage.duration, not outage.modes)]

    may_defer = outage.optional and outage.fixed_start is None
    if len(ways) == 1:
        ways[0].possible[horizon] = may_defer
        return ways

    # The horizon is where the ways stand that are not chosen. So deferral needs a way of its own, which takes no time.
    if may_defer:
        ways.append(Way(outage, None, 0, 0, 1, starts == 0))
    for own in ways:
        own.possible[horizon] = True
    return ways


def _settled(outage: Outage, horizon: int) -> Way:
    """An outage that no plan moves, cut to the part that lies in the horizon, which may be nothing."""
    assert outage.fixed_start is not None
    begin, end = np.clip([outage.fixed_start - 1, outage.fixed_start - 1 + outage.duration], 0, horizon).tolist()
    start = min(begin, horizon - 1)
    possible = np.arange(horizon + 1) == start
    return Way(outage, outage.mode, outage.duration, end - begin, outage.fixed_start - start, possible)
