"""Charts made of characters. Shapes carry the meaning, so that colour is never needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rich.text import Text

from gms_cp.plugin import Calendar, figure
from gms_reports.lanes import Bar

_STYLES = {"out": "cyan", "moved": "magenta", "broken": "red"}

_MOST_CELLS_A_PERIOD = 6
_HOURS_FOR_MONTHS = 80 * 24
"""The shortest horizon whose axis shows months."""
_AXIS_STEPS = (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 5000)
"""The numbers of periods that may lie between two labels."""
_CELLS_A_LABEL = 4.5
"""The least room from one such label to the next."""
_LABEL_OVERHANG = 2
"""The cells by which a label may run past the end of its axis."""
_POINT_OVERHANG = 4
"""The same for the label of a point."""
_WHOLE_NUMBERS_ABOVE = 50
"""The top of a scale beyond which its label has no decimals."""
_NEARLY_FULL = 0.9
"""The share of a cell that a column must fill for the cell to be shaded as required."""
_NOISE = 1e-9


@dataclass(frozen=True)
class Glyphs:
    """The characters that charts are drawn with."""

    tops: str
    """From an empty cell to a full one."""
    part: str
    """An outage that covers less than half of a cell's periods."""
    window: str
    shade: str
    """The part of a column that is required, or the place that an outage has left."""
    line: str
    tick: str
    point: str
    derated: str

    @property
    def full(self) -> str:
        """A cell that is filled to the top."""
        return self.tops[-1]


UNICODE = Glyphs(" ▁▂▃▄▅▆▇█", "▒", "·", "░", "─", "┴", "●", "▃")
ASCII = Glyphs(" _#", "+", ".", ":", "-", "+", "o", "=")


class Strip:
    """The horizon laid along a line. Each cell holds the indices of some periods, counted from 0."""

    def __init__(self, horizon: int, room: int, glyphs: Glyphs) -> None:
        self.horizon = horizon
        self.glyphs = glyphs
        self.width = room if horizon > room else horizon * min(room // horizon, _MOST_CELLS_A_PERIOD)

        edges = [place * horizon // self.width for place in range(self.width + 1)]
        self.cells = [range(first, max(following, first + 1)) for first, following in pairwise(edges)]

    def bars(self, bars: Sequence[Bar]) -> Text:
        """One line of a Gantt chart. Where bars meet in a cell, it shows the weightiest."""
        text = Text()
        for cell in self.cells:
            periods = range(cell.start + 1, cell.stop + 1)
            text.append(*self._bar_cell(bars, periods))
        return text

    def _bar_cell(self, bars: Sequence[Bar], periods: range) -> tuple[str, str]:
        """The glyph and the style for these periods of a line of a Gantt chart."""
        glyphs = self.glyphs
        here = [bar for bar in bars if _meet(bar.periods, periods)]

        if full := [bar for bar in here if bar.is_full]:
            covered = sum(any(period in bar.periods for bar in full) for period in periods)
            glyph = glyphs.full if covered / len(periods) >= 0.5 else glyphs.part
            return glyph, _STYLES[full[-1].look]
        if any(_meet(bar.before, periods) for bar in bars):
            return glyphs.shade, _STYLES["moved"]
        if here:
            return glyphs.derated, _STYLES[here[-1].look]
        if any(_meet(bar.window, periods) for bar in bars):
            return glyphs.window, "dim"
        return " ", "dim"

    def axis(self, calendar: Calendar) -> tuple[str, str]:
        """Labels, and a line with a tick under the start of each: months if there are dates, else numbers."""
        if calendar.start_date and self.horizon * calendar.hours >= _HOURS_FOR_MONTHS:
            marks = self._month_marks(calendar)
        else:
            marks = self._number_marks()

        labels = ""
        line = [self.glyphs.line] * self.width
        for index, label in marks:
            place = next(place for place, cell in enumerate(self.cells) if index in cell)
            is_clear = not labels or place > len(labels)
            if is_clear and place + len(label) <= self.width + _LABEL_OVERHANG:
                labels = labels.ljust(place) + label
                line[place] = self.glyphs.tick
        return labels, "".join(line)

    def _month_marks(self, calendar: Calendar) -> list[tuple[int, str]]:
        """The index of the first period in each month, with the month's name or, for January, the year."""
        days = [calendar.first_day(period) for period in range(1, self.horizon + 1)]
        marks = []
        for index, day in enumerate(days):
            if index == 0 or day.month != days[index - 1].month:
                marks.append((index, f"{day:%Y}" if day.month == 1 else f"{day:%b}"))
        return marks

    def _number_marks(self) -> list[tuple[int, str]]:
        """The index and the number of the first period, and of round ones that lie far enough apart."""
        step = next(step for step in _AXIS_STEPS if step * self.width >= _CELLS_A_LABEL * self.horizon)
        return [(period - 1, str(period)) for period in range(1, self.horizon + 1) if period == 1 or period % step == 0]

    def columns(
        self, values: Sequence[float], limits: Sequence[float | None], height: int, at_least: bool, style: str
    ) -> list[tuple[str, Text]]:
        """Bars against a floor or a ceiling, as labelled lines. A cell shows its tightest period."""
        glyphs = self.glyphs
        sign = 1 if at_least else -1

        def slack(index: int) -> tuple[bool, float]:
            return limits[index] is None, sign * (values[index] - (limits[index] or 0))

        tightest = [min(cell, key=slack) for cell in self.cells]
        shown = [(values[index], limits[index]) for index in tightest]
        highest = max(max(value, limit or 0) for value, limit in shown)
        top = highest if highest > 0 else 1

        def drawn(value: float, limit: float | None, row: int) -> tuple[str, str]:
            """The glyph and the style of one column in one row, counted from the foot."""
            fill = min(max(value / top * height - row, 0), 1)
            level = round(fill * (len(glyphs.tops) - 1))
            if row == 0 and value > 0:  # however little there is, it shows
                level = max(level, 1)
            if limit is None:
                return glyphs.tops[level], style

            limit_height = limit / top * height - row
            is_broken = sign * (value - limit) < -_NOISE
            if is_broken and (row == 0 or level > 0):
                return "!", "bold red"
            if at_least and limit_height >= 0.5 and fill > _NEARLY_FULL:
                return glyphs.shade, "yellow"
            if level == 0 and 0 < limit_height <= 1 + _NOISE:
                return glyphs.line, "yellow"
            return glyphs.tops[level], style

        labels = {0: "0", height - 1: figure(top, 0 if top > _WHOLE_NUMBERS_ABOVE else 3)}
        lines = []
        for row in reversed(range(height)):
            text = Text()
            for value, limit in shown:
                text.append(*drawn(value, limit, row))
            lines.append((labels.get(row, ""), text))
        return lines


def _meet(first: range, second: range) -> bool:
    """Whether two ranges share a period."""
    return max(first.start, second.start) < min(first.stop, second.stop)


def scatter(
    points: Sequence[tuple[float, float, str]], width: int, height: int, glyphs: Glyphs
) -> list[tuple[str, str]]:
    """Labelled points as labelled lines, the last two being the axis."""
    across, up, _ = zip(*points, strict=True)
    left, right = min(across), max(across)
    low, high = min(up), max(up)

    grid = [[" "] * (width + _POINT_OVERHANG) for _ in range(height)]
    for x, y, label in points:
        column = round((x - left) / (right - left or 1) * (width - 1))
        row = round((high - y) / (high - low or 1) * (height - 1))
        grid[row][column : column + 1 + len(label)] = glyphs.point + label

    labels = {0: figure(high, 2), height - 1: figure(low, 2)}
    lines = [(labels.get(row, ""), "".join(cells).rstrip()) for row, cells in enumerate(grid)]

    left_label = figure(left, 2)
    scale = left_label + figure(right, 2).rjust(width - len(left_label))
    return [*lines, ("", glyphs.line * width), ("", scale)]
