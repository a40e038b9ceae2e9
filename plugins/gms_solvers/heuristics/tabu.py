"""Tabu search after Burke and Smith, started afresh whenever it stalls."""

import numpy as np

from gms_cp.plugin import Floats, Ints, Model, Search
from gms_solvers.heuristics.calibration import measure
from gms_solvers.heuristics.walker import Walker, on_every_worker, prepare_for
from gms_solvers.heuristics.walker import prepare_scans as prepare

__all__ = ["Penalties", "prepare", "prepare_for", "solve", "spread_out"]


def solve(model: Model, search: Search, tenure: int, patience: int) -> None:
    """The solver `tabu`. Its first run starts from the hint, if there is one."""

    def run(walker: Walker) -> None:
        penalties = Penalties(walker)
        starts = walker.hint
        while not search.done:
            first = spread_out(walker) if starts is None else starts
            _, totals = walker.scan(first, penalties.weights, tenure, patience)
            penalties.adapt(totals)
            starts = None

    on_every_worker(model, search, run)


class Penalties:
    """Weights that rise for the rules that a finished search still breaks, and ease otherwise."""

    def __init__(self, walker: Walker) -> None:
        self._walker = walker
        self._first = 3 * measure(walker).weights
        self.weights = self._first.copy()

    def adapt(self, totals: Floats) -> None:
        """Change the weights after a search that ended with these accounts."""
        broken = self._walker.excess(totals) > 0
        factors = np.where(broken, 2.0, 1.0) if broken.any() else 0.9
        self.weights = np.clip(self.weights * factors, self._first / 1e3, self._first * 1e6)


def spread_out(walker: Walker) -> Ints:
    """The outages in random order and random ways, each where it overlaps fewest of those before it."""
    model = walker.model
    starts = walker.random_starts() if model.choices else model.allowed.argmax(axis=1)
    running = np.zeros(model.horizon)
    for i in walker.random.permutation(np.flatnonzero(model.placements[np.arange(model.size), starts])):
        domain = np.flatnonzero(model.placements[i])
        before = np.append(0, running.cumsum())
        overlaps = before[np.minimum(domain + model.durations[i], model.horizon)] - before[domain]
        starts[i] = domain[(overlaps + walker.random.random(len(domain))).argmin()]
        running[starts[i] : starts[i] + model.durations[i]] += 1
    return starts
