"""Turning dates and lengths in days into periods, always to the safe side."""

from collections import Counter
from datetime import date, timedelta
from math import ceil

from gms_cp.amounts import counted, figure
from gms_cp.io.cells import When
from gms_cp.io.tables import Log, Record
from gms_cp.timeline import Calendar

_NOTES_A_COLUMN = 3
_SHORTEST = {"day": 1, "week": 7, "month": 28}


class Dating:
    """Resolves the cells of one instance, and says what it rounded."""

    def __init__(self, calendar: Calendar, log: Log) -> None:
        self.calendar, self.log = calendar, log
        self._rounded: Counter[tuple[str, str]] = Counter()

    def period(self, record: Record, column: str, when: When | None = None) -> int | None:
        """The period of a cell. A window's edge moves inwards; any other date stays in its period."""
        when = record.get(column) if when is None else when
        if not isinstance(when, date):
            return when
        calendar = self.calendar
        if calendar.start_date is None:
            remedy = "Add the setting start_date, or write a period's number."
            self.log.faults.append(record.finding(column, "This is a date, and period 1 has none", remedy))
            record.sound = False
            return None
        period = calendar.period_of(when)
        if column == "latest_end":
            if when == calendar.last_day(period):
                return period
            period -= 1
        elif when == calendar.first_day(period) or "hours" in record.values:  # a load block has a day of its own
            return period
        elif column == "earliest_start":
            period += 1
        self._note(
            record, column, f"This date lies inside a {calendar.noun}, and is taken as {calendar.describe(period)}"
        )
        return period

    def touched(self, record: Record, column: str, horizon: int) -> frozenset[int]:
        """Every period of the horizon that a list of ranges touches."""
        periods: set[int] = set()
        for first, last in record.get(column, ()):
            begin = self.period(record, column, first)
            if begin is not None:
                end = last if isinstance(last, int) else self.calendar.period_of(last)
                if isinstance(last, date) and last != self.calendar.last_day(end) and first != last:
                    self._note(
                        record, column, f"This range ends inside {self.calendar.describe(end)}, which is taken whole"
                    )
                periods.update(range(max(begin, 1), min(end, horizon) + 1))
        return frozenset(periods)

    def duration(self, record: Record) -> int | None:
        given = [name for name in ("duration", "duration_days", "duration_weeks") if name in record.values]
        if len(given) > 1:
            self.log.faults.append(record.finding(given[1], f"The row has a {given[0]} too", "Give only one."))
        if not given or given[0] == "duration":
            return record.get("duration")
        calendar, pinned = self.calendar, record.get("fixed_start")
        days = record.get(given[0]) * (7 if given[0] == "duration_weeks" else 1)
        if isinstance(pinned, date) and calendar.start_date and days < 100_000:
            periods = calendar.period_of(pinned + timedelta(ceil(days) - 1)) - calendar.period_of(pinned) + 1
        else:
            periods = ceil(days / _SHORTEST[calendar.period])
        if periods * _SHORTEST[calendar.period] != days:
            self._note(record, given[0], f"{figure(days)} days are rounded up to {counted(periods, calendar.noun)}")
        return periods

    def _note(self, record: Record, column: str, cause: str) -> None:
        self._rounded[record.file, column] += 1
        count = self._rounded[record.file, column]
        if count <= _NOTES_A_COLUMN:
            self.log.notes.append(record.finding(column, cause))
        elif count == _NOTES_A_COLUMN + 1:
            self.log.notes.append(record.finding(column, cause, "Later rows are rounded in the same way."))
