"""What differs between two schedules."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from gms_cp.domain.columns import Rows


def changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> Rows:
    """One row for each outage whose start differs. A start is a period, a date, or None for deferred."""
    rows = []
    for name in {**after, **before}:
        old = before.get(name)
        new = after.get(name)
        if name not in before:
            change = "added"
        elif name not in after:
            change = "removed"
        elif old == new:
            continue
        elif new is None:
            change = "deferred"
        elif old is None:
            change = "restored"
        else:
            change = "moved"
        rows.append({"outage": name, "change": change, "before": old, "after": new, "shift": _shift(old, new)})
    return rows


def _shift(old: Any, new: Any) -> int | None:
    """How far a start moved, in periods or in days; None unless both are periods or both are dates."""
    if old is None or type(old) is not type(new):
        return None
    shift = new - old
    return shift.days if isinstance(shift, timedelta) else shift
