"""Condensing a load series into a few blocks."""

import numpy as np

from gms_cp.plugin import Floats


def condensed(hours: Floats, loads: Floats, most: int) -> list[dict[str, float]]:
    """Blocks that keep the peak and the energy: the peak alone, then the means of falling slices of the rest."""
    if len(loads) <= most:
        slices = [np.array([place]) for place in range(len(loads))]
    else:
        falling = np.argsort(-loads, kind="stable")
        # Slices are thinner near the peak, where price and risk change fastest.
        edges = 1 + (len(loads) - 1) * np.linspace(0, 1, most)[:-1] ** 1.5
        slices = np.split(falling, np.unique(edges.astype(int)))
    return [
        {"hours": float(hours[own].sum()), "demand_mw": round(float(np.average(loads[own], weights=hours[own])), 6)}
        for own in slices
    ]
