"""Steps that look at every single move and make the best: descent and tabu search."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gms_cp.plugin import Ints
from gms_solvers.kernels.bundle import Bundle
from gms_solvers.kernels.functions import trial_signature
from gms_solvers.kernels.jit import below, helper, kernel
from gms_solvers.kernels.moves import put
from gms_solvers.kernels.pricing import commit, discard, energy, price, settle_on
from gms_solvers.kernels.state import State
from gms_solvers.kernels.tables import Tables

COURSE = np.dtype([*((name, np.int64) for name in ("steps", "stale", "stuck")), ("lowest", float)])
"""`stale` counts the steps since energy was at its `lowest`; `stuck` says that no move is left."""


@dataclass(frozen=True, eq=False)
class Trail(Bundle):
    """Where a scan stands. `visited` is a ring of the last schedules' hashes; with none, it only descends."""

    starts: Ints
    lowest: Ints
    visited: Any
    course: Any


@helper
def _change(t: Tables, s: State, outage: int, start: int, limit: float, trail: Trail) -> float:
    """Price one move, and leave it as the trial. One that returns to a visited schedule is infinite."""
    discard(s)
    if not put(t, s, outage, start):
        return np.inf
    change = price(t, s, limit, np.inf)
    if change < limit:
        signature = trial_signature(s)
        for seen in trail.visited:
            if seen == signature:
                return np.inf
    return change


@kernel
def scan(t: Tables, s: State, trail: Trail, patience: int, most_tries: int) -> int:
    """Move one outage at each step, until `patience` steps bring no gain. Returns the moves tried."""
    course = trail.course[0]
    outages = t.movable
    tried = 0
    settle_on(t, s, trail.starts)
    course.lowest = min(course.lowest, energy(s))
    while course.stale < patience and tried < most_tries and not course.stuck:
        noise = 1e-12 * abs(energy(s))
        least = np.inf if len(trail.visited) else -noise
        chosen = -1
        target = -1
        first = below(s.random, len(outages))
        for k in range(len(outages)):
            i = outages[(first + k) % len(outages)]
            for place in range(t.outages[i].domain, t.outages[i].domain + t.outages[i].choices):
                change = _change(t, s, i, t.domain[place], least, trail)
                if change < least:
                    least = change
                    chosen = i
                    target = t.domain[place]
            tried += t.outages[i].choices
        course.stuck = chosen < 0
        if chosen >= 0:
            _change(t, s, chosen, target, np.inf, trail)
            if len(trail.visited):
                trail.visited[course.steps % len(trail.visited)] = s.gauges[0].signature
            commit(t, s)
            trail.starts[chosen] = target
            course.steps += 1
            course.stale += 1
            if energy(s) < course.lowest - noise:
                course.stale = 0
                course.lowest = energy(s)
                for i in range(len(s.starts)):
                    trail.lowest[i] = s.starts[i]
        discard(s)
    return tried
