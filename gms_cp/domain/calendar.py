"""Periods, and the dates they stand for."""

from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo

HOURS = {"day": 24.0, "week": 168.0, "month": 730.0}
PER_YEAR = {"day": 365, "week": 52, "month": 12}
_DAYS = {"day": 1, "week": 7}


@dataclass(frozen=True)
class Calendar:
    """How long a period is, and the date of period 1 if there is one. Periods begin at midnight in `time_zone`."""

    period: str = "week"
    start_date: date | None = None
    period_hours: float | None = None
    time_zone: tzinfo | None = field(default=None, kw_only=True)

    @property
    def hours(self) -> float:
        return self.period_hours or HOURS[self.period]

    @property
    def periods_a_year(self) -> int:
        return PER_YEAR[self.period]

    @property
    def noun(self) -> str:
        """What to call a period in a sentence."""
        return self.period if self.start_date or self.hours == HOURS[self.period] else "period"

    def first_day(self, period: int) -> date:
        origin = self._origin
        if self.period in _DAYS:
            return origin + timedelta((period - 1) * _DAYS[self.period])
        year, month = divmod(origin.year * 12 + origin.month - 1 + period - 1, 12)
        return date(year, month + 1, min(origin.day, monthrange(year, month + 1)[1]))

    def last_day(self, period: int) -> date:
        return self.first_day(period + 1) - timedelta(1)

    def period_of(self, day: date) -> int:
        origin = self._origin
        if self.period in _DAYS:
            return (day - origin).days // _DAYS[self.period] + 1
        period = (day.year - origin.year) * 12 + day.month - origin.month + 1
        return period if self.first_day(period) <= day else period - 1

    def position(self, moment: date | datetime) -> float:
        """An instant, or a day's first, counted in periods: 3.25 is a quarter of the way through period 3."""
        instant = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        zone = self.time_zone or instant.tzinfo or UTC
        local = instant.astimezone(zone) if instant.tzinfo else instant.replace(tzinfo=zone)
        period = self.period_of(local.date())
        begins, ends = (datetime.combine(self.first_day(t), time(), zone).timestamp() for t in (period, period + 1))
        return period + (local.timestamp() - begins) / (ends - begins)

    def describe(self, *periods: int) -> str:
        """Periods in words: "week 14", or "weeks 14-15 (2027-04-05 to 2027-04-18)"."""
        spans = runs(periods)
        numbers = ", ".join(f"{a}" if a == b else f"{a}{' to ' if a < 1 else '-'}{b}" for a, b in spans)
        text = f"{self.noun}{'s' if len(set(periods)) > 1 else ''} {numbers}"
        if not self.start_date:
            return text
        days = [(self.first_day(a), self.last_day(b)) for a, b in spans]
        dates = ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in days[:3])
        return f"{text} ({dates}{', ...' if len(days) > 3 else ''})"

    @property
    def _origin(self) -> date:
        if self.start_date is None:
            raise ValueError("this calendar has no start_date")
        return self.start_date


def runs(periods: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run."""
    spans: list[tuple[int, int]] = []
    for period in sorted(set(periods)):
        if spans and spans[-1][1] == period - 1:
            spans[-1] = (spans[-1][0], period)
        else:
            spans.append((period, period))
    return spans
