"""Cuts under the cost of a dispatch, from its dual prices.

With the lines as they are, the cost is convex in the units' capacities, so its tangent is a cut. A line's outage is not
convex: it takes a limit away, but also a DC equation, and so may even help. Where outages of such lines can move:

- With those lines taken as free of the DC equations, the cost is lower, and convex in their limits too. Its tangent
  holds whichever lines are out.
- The true tangent holds while the same lines are out. It falls out of the way once any of their outages changes.

Both are weak once lines move, so the search steers by the true tangent, with each line that is out at what it adds.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from gms_cp.plugin import Cut, Floats
from gms_objectives.network.grid import Grid, State

_DOUBT = 1e-9
"""The share of its size by which a cut is lowered, for the tolerances of the program."""


class Tangent(NamedTuple):
    """A period's cost in some state, and what one more MW of each unit, or on each line, would save."""

    cost: float
    unit_worth: Floats
    line_worth: Floats


class Cutter:
    """Makes cuts from `tangent(period, state, loose lines)`. No period costs less than `least(period)`."""

    def __init__(
        self, grid: Grid, tangent: Callable[[int, State, Collection[int]], Tangent], least: Callable[[int], float]
    ) -> None:
        problem = grid.problem
        self._grid = grid
        self._tangent = tangent
        self._least = least
        self._names = [outage.name for outage in problem.outages]
        self._moving = {
            name: line for name, line in grid.line_of.items() if not problem.is_settled(problem.outage(name))
        }
        self._loose = frozenset(line for line in self._moving.values() if grid.susceptance[line])

    @property
    def needs_guide(self) -> bool:
        """Whether the cuts that always hold are too weak to steer by."""
        return bool(self._loose)

    def cuts(self, period: int, active: frozenset[str]) -> Iterator[Cut]:
        """Planes that lie under the cost in every plan."""
        state = self._grid.state(period, active)
        loosened = self._tangent(period, state, self._loose)
        slopes = self._unit_slopes(period, loosened)
        by_line = self._line_slopes(period, active, loosened, slopes)
        yield _through(loosened.cost, active, slopes | by_line)

        if self._loose and (true := self._tangent(period, state, ())).cost > loosened.cost:
            slopes = self._unit_slopes(period, true)
            fall = self._fall(period, true, slopes)
            yield _through(
                true.cost, active, slopes | {name: fall if name in active else -fall for name in self._moving}
            )

    def guide_cuts(self, period: int, active: frozenset[str]) -> Iterator[Cut]:
        """The true tangent, in which an outage of one more line costs nothing."""
        state = self._grid.state(period, active)
        true = self._tangent(period, state, ())
        slopes = self._unit_slopes(period, true)
        if true.cost > self._least(period):
            for name in sorted(active & self._moving.keys()):
                restored = self._tangent(period, self._grid.state(period, active - {name}), ())
                slopes[name] = true.cost - restored.cost
        yield _through(true.cost, active, slopes)

    def _unit_slopes(self, period: int, tangent: Tangent) -> dict[str, float]:
        slopes = tangent.unit_worth[self._grid.unit_of_outage] * self._grid.losses(period)
        return dict(zip(self._names, slopes.tolist(), strict=True))

    def _line_slopes(
        self, period: int, active: frozenset[str], tangent: Tangent, unit_slopes: dict[str, float]
    ) -> dict[str, float]:
        """What each outage that can move takes of its line's worth. On a line that is out anyway, that is nothing."""
        grid = self._grid
        out_anyway = {grid.line_of[name] for name in active if name in grid.line_of and name not in self._moving}
        priced = {
            name: line for name, line in self._moving.items() if tangent.line_worth[line] and line not in out_anyway
        }
        slopes = {name: float(tangent.line_worth[line] * grid.limits[line]) for name, line in priced.items()}

        # A line with no limit has a worth only while it is out. Once it is back, the cut must fall out of the way.
        unlimited = [name for name, slope in slopes.items() if np.isinf(slope)]
        fall = self._fall(period, tangent, unit_slopes | slopes | dict.fromkeys(unlimited, 0.0))
        return slopes | {name: fall if name in active else 0.0 for name in unlimited}

    def _fall(self, period: int, tangent: Tangent, slopes: dict[str, float]) -> float:
        """Enough to bring a cut under the least cost, whatever else is out."""
        return max(tangent.cost + sum(slopes.values()) - self._least(period), 0.0)


def _through(cost: float, active: frozenset[str], slopes: dict[str, float]) -> Cut:
    """The cut that has this height with these outages active."""
    rise = Cut(0.0, slopes).at(active)
    return Cut(cost - rise - _DOUBT * (abs(cost) + abs(rise)), slopes)
