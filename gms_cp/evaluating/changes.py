"""What differs between two schedules."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from gms_cp.domain.columns import Rows
from gms_cp.domain.modes import Schedule
from gms_cp.reading.schedule import WrittenSchedule


def changes(earlier: Schedule | WrittenSchedule, later: Schedule | WrittenSchedule) -> Rows:
    """One row for each outage whose start or mode differs. A start is a period, a date, or None for deferred."""
    before: Mapping[str, Any] = earlier.starts
    after: Mapping[str, Any] = later.starts
    rows = []
    for name in {**after, **before}:
        old = before.get(name)
        new = after.get(name)
        modes = {"mode_before": earlier.modes.get(name), "mode_after": later.modes.get(name)}
        has_other_mode = all(modes.values()) and modes["mode_before"] != modes["mode_after"]
        if name not in before:
            change = "added"
        elif name not in after:
            change = "removed"
        elif old == new and has_other_mode:
            change = "other mode"
        elif old == new:
            continue
        elif new is None:
            change = "deferred"
        elif old is None:
            change = "restored"
        else:
            change = "moved"
        row = {"outage": name, "change": change, "before": old, "after": new, "shift": _shift(old, new)}
        rows.append(row | modes if earlier.modes or later.modes else row)
    return rows


def _shift(old: Any, new: Any) -> int | None:
    """How far a start moved, in periods or in days; None unless both are periods or both are dates."""
    if old is None or type(old) is not type(new):
        return None
    shift = new - old
    return shift.days if isinstance(shift, timedelta) else shift
