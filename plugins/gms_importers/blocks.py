"""Condensing a load series into a few blocks."""

from math import ceil

import numpy as np

from gms_cp.plugin import Floats

_SLICE_POWER = 1.5
"""Slices end at evenly spaced shares to this power. So they are thinner near the peak, where price and risk change
fastest."""


def hourly(hours: Floats, loads: Floats) -> list[dict[str, float]]:
    """Blocks in order of time, with each load that lasts longer than an hour cut into hours."""
    return [
        {"hours": float(min(length - hour, 1)), "demand_mw": round(float(load), 6)}
        for length, load in zip(hours.round(9), loads, strict=True)
        for hour in range(ceil(length))
    ]


def condensed(hours: Floats, loads: Floats, most: int) -> list[dict[str, float]]:
    """Blocks that keep the peak and the energy: the peak alone, then the means of falling slices of the rest.

    A series of no more than `most` loads is kept as it is, in order of time.
    """
    if len(loads) <= most:
        slices = [np.array([place]) for place in range(len(loads))]
    else:
        falling = np.argsort(-loads, kind="stable")
        shares = np.linspace(0, 1, most)[:-1] ** _SLICE_POWER
        edges = 1 + (len(loads) - 1) * shares
        slices = np.split(falling, np.unique(edges.astype(int)))

    blocks = []
    for places in slices:
        mean = float(np.average(loads[places], weights=hours[places]))
        blocks.append({"hours": float(hours[places].sum()), "demand_mw": round(mean, 6)})
    return blocks
