"""The gap between a value and its bound, and when it counts as closed."""

OPTIMAL_GAP = 1e-7
"""A plan within this relative gap of its bound counts as optimal."""
ZERO = 1e-12
"""A value this small is 0, and a difference this small is no gap."""


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """The distance from a value to its bound, as a share of the value; None where that has no meaning."""
    if value is None or bound is None:
        return None
    if abs(value - bound) <= ZERO:
        return 0.0
    return abs(value - bound) / abs(value) if value else None
