"""Periods, and the dates they stand for."""

from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

HOURS = {"day": 24.0, "week": 168.0, "month": 730.0}
PER_YEAR = {"day": 365, "week": 52, "month": 12}
_DAYS = {"day": 1, "week": 7}


@dataclass(frozen=True)
class Calendar:
    """How long a period is, and the date of period 1 if there is one."""

    period: str = "week"
    start_date: date | None = None
    period_hours: float | None = None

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
