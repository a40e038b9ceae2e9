"""The page's charts, as inline SVG that needs no script. Hovering shows the figures."""

from collections.abc import Iterator, Sequence
from html import escape
from math import ceil, floor, log10
from typing import NamedTuple

from gms_cp import Result
from gms_cp.plugin import figure, printable
from gms_reports import content
from gms_reports.lanes import lanes_of

_WIDTH = 1040
_LEFT = 130
_RIGHT = 20
_ROW = 17
_DERATE = 6
_SPAN = _WIDTH - _LEFT - _RIGHT


class Series(NamedTuple):
    """`look` is a class of the style sheet. None is a gap."""

    label: str
    look: str
    values: Sequence[float | None]


def text(words: object) -> str:
    return escape(printable(words))


def _svg(height: float, label: str, parts: list[str]) -> str:
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{text(label)}">{"".join(parts)}</svg>'


def _label(x: float, y: float, words: object, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text(words)}</text>'


def _box(look: str, x: float, y: float, width: float, height: float, tip: str = "") -> str:
    title = f"<title>{text(tip)}</title>" if tip else ""
    return f'<rect class="{look}" x="{x:.1f}" y="{y:.1f}" width="{max(width, 1):.1f}" height="{height}">{title}</rect>'


def _round_numbers(low: float, high: float, count: int) -> list[float]:
    """Evenly spaced, from at most `low` to at least `high`."""
    rough = ((high - low) or abs(high) or 1) / count
    step = next(s for k in (1, 2, 5, 10) if (s := k * 10 ** floor(log10(rough))) >= rough)
    first = floor(low / step)
    return [k * step for k in range(first, max(ceil(high / step), first + 1) + 1)]


def _x(result: Result, period: float) -> float:
    """The left edge of a period."""
    horizon = result.problem.horizon
    return _LEFT + _SPAN * min(max(period - 1, 0), horizon) / horizon


def _time_axis(result: Result, top: float, bottom: float, labels_at: Sequence[float]) -> Iterator[str]:
    calendar = result.problem.calendar
    horizon = result.problem.horizon
    if calendar.start_date:
        periods = list(range(1, horizon + 1, ceil(horizon / 10)))
    else:
        periods = sorted({1, *(int(t) for t in _round_numbers(0, horizon, 13) if 1 <= t <= horizon)})
        yield from (_label(_LEFT - 8, y, calendar.noun, "end") for y in labels_at)
    for period in periods:
        x = _x(result, period)
        yield f'<path class="grid" d="M{x:.1f} {top}V{bottom}"/>'
        yield from (_label(x, y, calendar.first_day(period) if calendar.start_date else period) for y in labels_at)


def _value_axis(ticks: Sequence[float], top: float, bottom: float) -> Iterator[str]:
    for number, tick in enumerate(ticks):
        y = bottom - (bottom - top) * number / (len(ticks) - 1)
        yield f'<path class="grid" d="M{_LEFT} {y:.1f}h{_SPAN}"/>' + _label(_LEFT - 8, y + 4, figure(tick), "end")


def gantt(result: Result) -> str:
    """The outages as bars. A derate is a thinner bar, and the place that an outage has left is an outline."""
    lanes = lanes_of(result)
    bottom = 22 + _ROW * len(lanes)
    parts = list(_time_axis(result, 18, bottom, (12, bottom + 14)))
    for number, lane in enumerate(lanes):
        y = 22 + _ROW * number
        name = lane.name
        parts.append(_label(_LEFT - 8, y + 11, name if len(name) <= 15 else f"{name[:10]}…{name[-4:]}", "end"))
        layers = [
            *(("window", bar, bar.window) for bar in lane.bars),
            *((bar.look, bar, bar.periods) for bar in lane.bars),
            *(("before", bar, bar.before) for bar in lane.bars),
        ]
        for look, bar, periods in (layer for layer in layers if layer[2]):
            tip = f"{bar.name}: {result.problem.calendar.describe(*bar.periods)}, {figure(bar.mw)} MW"
            left = _x(result, periods.start)
            right = _x(result, periods.stop)
            height = _ROW - 4 if bar.is_full or look == "window" else _DERATE
            parts.append(_box(look, left, y + _ROW - 3 - height, right - left, height, tip))
    return _svg(bottom + 20, "Gantt chart of the outages", parts)


def steps(result: Result, label: str, series: Sequence[Series], from_zero: bool = True) -> str:
    """The first series is an area, and the others are lines."""
    top = 10
    bottom = 200
    numbers = [value for one in series for value in one.values if value is not None]
    ticks = _round_numbers(min(numbers + [0] * from_zero), max(numbers), 5)
    parts = []
    for number, one in enumerate(series):
        path = ""
        joined = False
        for period, value in enumerate(one.values, 1):
            if value is not None:
                y = bottom - (bottom - top) * (value - ticks[0]) / (ticks[-1] - ticks[0])
                path += f"{'L' if joined else 'M'}{_x(result, period):.1f} {y:.1f}H{_x(result, period + 1):.1f}"
            joined = value is not None
        parts.append(f'<path class="{one.look}" d="{path}{"" if number else f"V{bottom}H{_LEFT}Z"}"/>')
    parts += [*_value_axis(ticks, top, bottom), *_time_axis(result, top, bottom, (bottom + 16,))]
    for t in range(1, result.problem.horizon + 1):
        figures = ", ".join(f"{one.label} {content.cell_text(one.values[t - 1])}" for one in series)
        tip = f"{result.problem.calendar.describe(t)}: {figures}"
        parts.append(_box("hover", _x(result, t), top, _SPAN / result.problem.horizon, bottom - top, tip))
    return _svg(bottom + 24, label, parts)


def trade_off(result: Result) -> str:
    (across, up) = content.front_axes(result)
    top = 24
    bottom = 300
    xs, ys = (_round_numbers(min(v := [row[key] for row in result.front]), max(v), 5) for key in (across, up))
    parts = [*_value_axis(ys, top, bottom), _label(_LEFT - 8, 10, up, "end"), _label(_WIDTH / 2, bottom + 36, across)]
    for number, tick in enumerate(xs):
        anchor = "end" if number == len(xs) - 1 else "middle"
        parts.append(_label(_LEFT + _SPAN * number / (len(xs) - 1), bottom + 18, figure(tick), anchor))
    for row in result.front:
        x = _LEFT + _SPAN * (row[across] - xs[0]) / (xs[-1] - xs[0])
        y = bottom - (bottom - top) * (row[up] - ys[0]) / (ys[-1] - ys[0])
        tip = f"plan {row['plan']}: {across} {figure(row[across])}, {up} {figure(row[up])}"
        parts += [_box("out", x - 4, y - 4, 8, 8, tip), _label(x + 7, y - 6, row["plan"])]
    return _svg(bottom + 44, f"{up} against {across}", parts)
