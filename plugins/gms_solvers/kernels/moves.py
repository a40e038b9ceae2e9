"""Random moves. Each writes a trial into the state, and changes nothing else."""

from gms_solvers.kernels.jit import below, inlined
from gms_solvers.kernels.pricing import shortfall
from gms_solvers.kernels.state import State
from gms_solvers.kernels.tables import Tables

NUDGE, JUMP, SWAP, DISPLACE, SLIDE, CHAIN = range(6)
_LOOKS = 48
"""How many outages are looked at in search of a partner."""


@inlined
def put(t: Tables, s: State, outage: int, start: int) -> bool:
    """Add one change to the trial, if it is allowed and the outage has not moved yet."""
    fresh = s.trial[outage] == s.starts[outage] and start != s.starts[outage]
    if fresh and 0 <= start < t.allowed.shape[1] and t.allowed[outage, start]:
        s.trial[outage] = start
        s.moved[s.gauges[0].moved] = outage
        s.gauges[0].moved += 1
        return True
    return False


@inlined
def _any_start(t: Tables, s: State, outage: int) -> int:
    return t.domain[t.outages[outage].domain + below(s.random, t.outages[outage].choices)]


@inlined
def _meeting(t: Tables, s: State, begin: int, end: int, starting: bool) -> int:
    """An outage that has not moved and is active, or else starts, in [begin, end); -1 if none is seen."""
    count = len(t.movable)
    place = below(s.random, count)
    for _ in range(count if starting else min(count, _LOOKS)):
        j = t.movable[place]
        reach = 1 if starting else t.outages[j].duration
        if s.starts[j] < end and s.starts[j] + reach > begin and s.trial[j] == s.starts[j]:
            return j
        place = place + 1 if place + 1 < count else 0
    return -1


@inlined
def _swap(t: Tables, s: State, i: int) -> None:
    """Two outages change places, each lined up with the other's start or end."""
    target = _any_start(t, s, i)
    j = _meeting(t, s, target, target + t.outages[i].duration, False)
    if j >= 0 and j != i:
        longer = t.outages[i].duration - t.outages[j].duration
        ends = below(s.random, 4)
        here = s.starts[i] + longer * (ends & 1)
        there = s.starts[j] - longer * (ends >> 1)
        if not (put(t, s, i, there) and put(t, s, j, here)):
            s.trial[i] = s.starts[i]
            s.gauges[0].moved = 0


@inlined
def _displace(t: Tables, s: State, i: int) -> None:
    """An outage jumps, and up to three that it lands on move the other way into the hole."""
    old = s.starts[i]
    new = _any_start(t, s, i)
    if put(t, s, i, new):
        for _ in range(1 + below(s.random, 3)):
            j = _meeting(t, s, new, new + t.outages[i].duration, False)
            if j >= 0:
                put(t, s, j, s.starts[j] + old - new)


@inlined
def _slide(t: Tables, s: State, i: int) -> None:
    """An outage steps aside, with up to three that follow on from it or lead up to it."""
    step = 2 * below(s.random, 2) - 1
    onwards = below(s.random, 2)
    for _ in range(2 + below(s.random, 3)):
        if i < 0 or not put(t, s, i, s.starts[i] + step):
            return
        edge = s.starts[i] + t.outages[i].duration if onwards else s.starts[i] - 1
        i = _meeting(t, s, edge, edge + 1, onwards == 1)


@inlined
def _chain(t: Tables, s: State, i: int) -> None:
    """The ejection chain of Schlünz and van Vuuren: each outage moved ejects one that starts where it lands."""
    origin = s.starts[i]
    while i >= 0:
        new = _any_start(t, s, i)
        if not put(t, s, i, new) or new == origin:
            return
        i = _meeting(t, s, new, new + 1, True)


@inlined
def _carry_linked(t: Tables, s: State) -> None:
    """Push outages just far enough to keep the lags that the trial would break."""
    horizon = s.levels.shape[1]
    for k in range(len(s.moved)):
        if k == s.gauges[0].moved:
            return
        i = s.moved[k]
        for index in range(t.outages[i].lags, t.outages[i].lags_end):
            lag = t.lags[index]
            missing = shortfall(lag, s.trial, horizon)
            if missing > 0:
                other = lag.second if lag.first == i else lag.first
                put(t, s, other, s.starts[other] + (missing if lag.first == i else -missing))


@inlined
def propose(t: Tables, s: State, kind: int, carry: bool) -> None:
    i = t.movable[below(s.random, len(t.movable))]
    if kind == NUDGE:
        distance = 1 + below(s.random, 1 + below(s.random, 4))
        put(t, s, i, s.starts[i] + distance * (2 * below(s.random, 2) - 1))
    elif kind == JUMP:
        put(t, s, i, _any_start(t, s, i))
    elif kind == SWAP:
        _swap(t, s, i)
    elif kind == DISPLACE:
        _displace(t, s, i)
    elif kind == SLIDE:
        _slide(t, s, i)
    else:
        _chain(t, s, i)
    if carry and len(t.lags) and below(s.random, 4):
        _carry_linked(t, s)
