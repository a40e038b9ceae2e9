"""What differs between two schedules."""

from collections.abc import Mapping
from typing import Any

from gms_cp.domain.columns import Rows


def changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> Rows:
    """One row for each outage whose start differs. A start is a period, a date, or None for deferred."""
    rows = []
    for name in {**after, **before}:
        old = before.get(name)
        new = after.get(name)
        if name not in before or name not in after:
            change = "added" if name in after else "removed"
        elif old == new:
            continue
        else:
            change = "deferred" if new is None else "restored" if old is None else "moved"
        shift = new - old if old is not None and new is not None and type(old) is type(new) else None
        rows.append(
            {"outage": name, "change": change, "before": old, "after": new, "shift": getattr(shift, "days", shift)}
        )
    return rows
