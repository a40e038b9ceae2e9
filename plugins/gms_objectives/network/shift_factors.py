"""DC flows without a linear program: the quick test of whether the lines can carry a given dispatch.

A line that is out behaves as if it were in, with a transfer across its ends that just cancels its flow. So the factors
of the whole network are worked out once, and serve for any set of lines out. Lines with no reactance carry nothing.
A test that fails proves nothing, since another dispatch may pass.
"""

from collections.abc import Collection
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gms_cp.plugin import Floats, Problem
from gms_objectives.network.grid import Grid

_SINGULAR = 1e-7
"""Where nearly all of a transfer takes the lines that are lost, their loss makes an island."""
_IMBALANCE = 1e-11
"""The share of all injections by which a node's flows may miss its own."""
_REMEMBERED_NUMBERS = 4_000_000


class ShiftFactors:
    """The flow on each line for one MW injected at each node. Get it as `problem.derived(ShiftFactors)`."""

    def __init__(self, problem: Problem) -> None:
        self._grid = grid = problem.derived(Grid)
        by_angle = grid.susceptance[:, None] * grid.incidence
        self._whole = by_angle @ np.linalg.pinv(grid.incidence.T @ by_angle, 1e-13, hermitian=True)
        self._factors = lru_cache(max(_REMEMBERED_NUMBERS // self._whole.size, 1))(self._without)

    def flows(self, injections: Floats, out: frozenset[int]) -> tuple[Floats, NDArray[np.bool_]]:
        """The flows for each row of injections, and whether they balance at every node and keep every limit."""
        flows = injections @ self._factors(out).T
        imbalance = np.abs(flows @ self._grid.incidence - injections).max(axis=1)
        is_balanced = imbalance <= _IMBALANCE * np.abs(injections).sum(axis=1)
        return flows, is_balanced & (np.abs(flows) <= self._grid.limits).all(axis=1)

    def survivable(self, injections: Floats, out: frozenset[int]) -> NDArray[np.bool_]:
        """For each line, whether the others surely carry one set of injections once that line is lost too."""
        grid = self._grid
        (flows,), _ = self.flows(injections[None], out)
        if np.abs(flows @ grid.incidence - injections).max() > _IMBALANCE * np.abs(injections).sum():
            return np.zeros(len(flows), bool)

        transfers = self._transfers(self._factors(out), range(len(flows)))
        elsewhere = 1 - transfers.diagonal()
        after = flows[:, None] + transfers * (flows / np.maximum(elsewhere, _SINGULAR))
        np.fill_diagonal(after, 0)
        return (elsewhere > _SINGULAR) & (np.abs(after) <= grid.limits[:, None]).all(axis=0)

    def _transfers(self, factors: Floats, lines: Collection[int]) -> Floats:
        """The flow on every line for one MW sent across the ends of each of some lines."""
        ends = self._grid.ends[list(lines)]
        return factors[:, ends[:, 0]] - factors[:, ends[:, 1]]

    def _without(self, out: frozenset[int]) -> Floats:
        if not (lines := sorted(out)):
            return self._whole
        transfers = self._transfers(self._whole, lines)
        cancelling = np.linalg.lstsq(np.eye(len(lines)) - transfers[lines], self._whole[lines], _SINGULAR)[0]
        factors = self._whole + transfers @ cancelling
        factors[lines] = 0
        return factors
