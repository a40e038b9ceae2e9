"""The gap between a value and its bound, and when it counts as closed."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass

if TYPE_CHECKING:
    pass

OPTIMAL_GAP = 1e-7
ZERO = 1e-12
"""A value this small is 0, and a difference this small is no gap."""


def relative_gap(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    if abs(value - bound) <= ZERO:
        return 0.0
    return abs(value - bound) / abs(value) if value else None
