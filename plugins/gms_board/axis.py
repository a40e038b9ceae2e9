"""The time axis that the bars and the figures share: which periods lie in each column of the screen."""

from collections.abc import Iterator, Sequence
from itertools import count, groupby, pairwise

from gms_cp.plugin import Calendar

_WIDEST_PERIOD = 8
"""Zooming in ends when a period has this many columns."""


class Axis:
    """A horizon spread over `total` columns, of which `width` are in view from `offset` on."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self.width = 1
        self.offset = 0
        self._zoom = 0

    @property
    def total(self) -> int:
        """The columns of the whole horizon. Where there is room, every period has equally many."""
        columns = self.width * 2**self._zoom
        return columns if columns < self.horizon else columns - columns % self.horizon

    @property
    def cells(self) -> list[range]:
        """The periods in each column in view."""
        total = self.total
        columns = range(self.offset, min(total, self.offset + self.width))
        edges = [(column * self.horizon // total, (column + 1) * self.horizon // total) for column in columns]
        return [range(first + 1, max(first + 1, last) + 1) for first, last in edges]

    def period_at(self, column: int) -> int:
        """The first period in a column of the view, or beyond its edges."""
        return (column + self.offset) * self.horizon // self.total + 1

    def scroll(self, columns: int) -> None:
        """Move the view, no further than the horizon's ends."""
        self.offset = max(0, min(self.offset + columns, self.total - self.width))

    def reveal(self, period: int) -> None:
        """Bring a period into view, with some room on either side."""
        column = self._column(period)
        margin = self.width // 6
        self.scroll(min(0, column - margin) + max(0, column - (self.width - 1 - margin)))

    def zoom(self, steps: int, around: int) -> None:
        """Double or halve the scale, and put a period in the middle."""
        if steps < 0 or self.total < _WIDEST_PERIOD * self.horizon:
            self._zoom = max(0, self._zoom + steps)
        self.scroll(self._column(around) - self.width // 2)

    def ruler(self, calendar: Calendar) -> str:
        """Dates or numbers of periods, each after a tick: the closest of the round ones that do not touch."""
        name = calendar.first_day if calendar.start_date else int
        room = len(f"▏{name(self.horizon)}  ")
        for periods in _round_periods(calendar, self.horizon):
            columns = [self._column(period) for period in periods]
            if all(right - left >= room for left, right in pairwise(columns)):
                break

        line = ""
        for period, column in zip(periods, columns, strict=True):
            label = f"▏{name(period)}"
            if 0 <= column <= self.width - len(label):
                line = line.ljust(column) + label
        return line

    def _column(self, period: int) -> int:
        """The first column that holds a period, counted from the view's left edge."""
        if self.total < self.horizon:
            return (period * self.total - 1) // self.horizon - self.offset
        return (period - 1) * self.total // self.horizon - self.offset


def _round_periods(calendar: Calendar, horizon: int) -> Iterator[Sequence[int]]:
    """Ever sparser choices of periods to label, without end: steps of 1, 2 and 5, or with dates the months' first."""
    periods = range(1, horizon + 1)
    if calendar.start_date:
        yield from (periods[::step] for step in ((1, 2, 7, 14) if calendar.noun == "day" else (1, 2)))
        months = groupby(periods, key=lambda period: calendar.first_day(period).month)
        firsts = [next(run) for _, run in months]
        yield from (firsts[::step] for step in count(1))
    for power in count():
        for step in (10**power, 2 * 10**power, 5 * 10**power):
            yield periods[step - 1 :: step]
