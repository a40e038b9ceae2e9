"""What the importers of outage lists share: an instance around a list that has no demand."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from gms_cp.plugin import Rows
from gms_importers.tables import settings_table

NO_DEMAND = "The source has no demand, so the table series holds 0 MW for each day. Replace it with the real load."
_A_YEAR = timedelta(366)
"""How far the horizon may reach on either side of the latest start."""


def instance_around(name: str, outages: Sequence[dict[str, Any]], time_zone: str) -> dict[str, Rows]:
    """A daily instance over the days of the list. Outages may run for decades, so it keeps near the latest start."""
    starts: list[datetime] = [outage["start"] for outage in outages]
    latest_end = max(outage["end"] for outage in outages)
    first = max(min(starts), max(starts) - _A_YEAR)
    last = min(latest_end - timedelta(seconds=1), max(starts) + _A_YEAR)  # an end at midnight adds no day

    count = (last.date() - first.date()).days + 1
    days = [first.date() + timedelta(elapsed) for elapsed in range(count)]
    return {
        "settings": settings_table(name=name, period="day", time_zone=time_zone),
        "outages": sorted(outages, key=lambda outage: (outage["unit"], outage["start"])),
        "series": [{"time": day, "demand_mw": 0} for day in days],
    }
