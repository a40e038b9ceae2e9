"""The Metropolis walk, for several schedules at their own temperatures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gms_cp.plugin import Floats, Ints
from gms_solvers.kernels.bundle import Bundle
from gms_solvers.kernels.jit import below, kernel
from gms_solvers.kernels.moves import propose
from gms_solvers.kernels.pricing import commit, discard, energy, price, settle_on
from gms_solvers.kernels.state import State
from gms_solvers.kernels.tables import Tables

TALLY = np.dtype(
    [(name, float) for name in ("tried", "taken", "climbs", "climbed", "feasible", "drift", "drift_squared")]
)
"""`climbs` counts the uphill moves taken and `climbed` their height; `drift` adds up energy less its first value."""

_QUANTILES = 1 << 13
_EXPONENTIAL = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
_PATIENCE = 5.0
_CALLS_A_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Replicas(Bundle):
    """Schedules that walk side by side: one row of each array for each."""

    starts: Ints
    temperatures: Floats
    weights: Floats
    totals: Floats
    tallies: Any


@kernel
def walk(t: Tables, s: State, replicas: Replicas, menu: Ints, carry: bool, steps: int, most_taken: int) -> None:
    """Try `steps` moves from the menu on each replica, or fewer if many must ask a Python function."""
    gauges = s.gauges[0]
    for r in range(len(replicas.starts)):
        for account in range(len(s.weights)):
            s.weights[account] = replicas.weights[r, account]
        settle_on(t, s, replicas.starts[r])
        temperature = replicas.temperatures[r]
        first_energy = energy(s)
        most_calls = gauges.calls + 1 + _CALLS_A_STEP * steps
        tried = taken = climbs = feasible = 0
        climbed = drift = drift_squared = 0.0
        while tried < steps and taken < most_taken and gauges.calls < most_calls and len(t.movable):
            tried += 1
            propose(t, s, menu[below(s.random, len(menu))], carry)
            if gauges.moved:
                limit = temperature * _EXPONENTIAL[below(s.random, _QUANTILES)]
                change = price(t, s, limit, _PATIENCE * temperature)
                if change <= limit:
                    commit(t, s)
                    taken += 1
                    climbs += change > 1e-6 * temperature
                    climbed += max(change, 0.0)
                discard(s)
            feasible += gauges.broken == 0
            drift += energy(s) - first_energy
            drift_squared += (energy(s) - first_energy) ** 2
        tally = replicas.tallies[r]
        tally.tried = tried
        tally.taken = taken
        tally.climbs = climbs
        tally.climbed = climbed
        tally.feasible = feasible
        tally.drift = drift
        tally.drift_squared = drift_squared
        for i in range(len(s.starts)):
            replicas.starts[r, i] = s.starts[i]
        for account in range(len(s.totals)):
            replicas.totals[r, account] = s.totals[account]
