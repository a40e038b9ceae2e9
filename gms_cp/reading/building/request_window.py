"""The window of a request, in periods. Where the request has real times, those are what must keep to it."""

from math import ceil, floor
from typing import NamedTuple

from gms_cp.domain.calendar import Calendar
from gms_cp.domain.problem import Booking
from gms_cp.reading import schema
from gms_cp.reading.building.context import Building
from gms_cp.reading.building.dating import Span
from gms_cp.reading.building.real_times import has_times, shifted
from gms_cp.reading.tabulating.records import Record


class Window(NamedTuple):
    """The periods that a row gives as its earliest start, latest start and latest end."""

    earliest: int | None
    latest: int | None
    deadline: int | None

    @property
    def is_given(self) -> bool:
        """Whether the row gives any of the three."""
        return any(edge is not None for edge in self)


def window_of(building: Building, record: Record, asked: Booking | None) -> Window:
    """The window of a request that has `asked` for these times, or for whole periods."""
    if asked and has_times(asked):
        return _by_real_times(building, record, asked)

    window = Window(*(building.dating.period(record, column) for column in schema.WINDOW))
    for column, edge in (("latest_start", window.latest), ("latest_end", window.deadline)):
        if edge is not None and window.earliest is not None and edge < window.earliest:
            _refuse_edge(building, record, column, building.calendar.describe(window.earliest))
    return window


def _by_real_times(building: Building, record: Record, asked: Booking) -> Window:
    earliest, latest, deadline = (building.dating.edge(record, column) for column in schema.WINDOW)
    for column, edge in (("latest_start", latest), ("latest_end", deadline)):
        if edge and earliest and _is_after(earliest.begins, edge):
            _refuse_edge(building, record, column, f'"{record.text("earliest_start")}"')

    calendar = building.calendar
    return Window(
        _first_start(asked, earliest, calendar) if earliest else None,
        _last_start(asked, latest, calendar) if latest else None,
        _last_period(asked, deadline, calendar) if deadline else None,
    )


def _first_start(asked: Booking, earliest: Span, calendar: Calendar) -> int:
    """The first start from which the work begins no sooner than `earliest`."""
    start = floor(earliest.begins)
    is_too_soon = start < earliest.begins and shifted(asked, start, calendar).begins < earliest.begins
    return start + 1 if is_too_soon else start


def _last_start(asked: Booking, latest: Span, calendar: Calendar) -> int:
    """The last start from which the work begins by `latest`."""
    start = latest.touched[-1]
    is_too_late = latest.ends < start + 1 and _is_after(shifted(asked, start, calendar).begins, latest)
    return start - 1 if is_too_late else start


def _last_period(asked: Booking, deadline: Span, calendar: Calendar) -> int:
    """The last period in which the work may end, and be over by the `deadline`."""
    stop = ceil(deadline.ends)
    start = stop - (ceil(asked.ends) - asked.start)
    is_too_late = deadline.ends < stop and shifted(asked, start, calendar).ends > deadline.ends
    return stop - 2 if is_too_late else stop - 1


def _is_after(position: float, edge: Span) -> bool:
    """Whether a moment comes after an instant, or once a longer time is over."""
    return position > edge.begins and position >= edge.ends


def _refuse_edge(building: Building, record: Record, column: str, earliest: str) -> None:
    building.fault(record, column, f"This is before the earliest start, {earliest}", "Correct one of the two.")
