"""Charts made of characters. Shapes carry the meaning, so that colour is never needed."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.text import Text

from gms_cp.plugin import Calendar, figure
from gms_reports.lanes import Bar

_STYLES = {"out": "cyan", "moved": "magenta", "broken": "red"}


@dataclass(frozen=True)
class Glyphs:
    tops: str
    """From an empty cell to a full one."""
    part: str
    window: str
    owed: str
    line: str
    tick: str
    point: str
    derated: str


UNICODE = Glyphs(" ▁▂▃▄▅▆▇█", "▒", "·", "░", "─", "┴", "●", "▃")
ASCII = Glyphs(" _#", "+", ".", ":", "-", "+", "o", "=")


class Strip:
    """The horizon laid along a line. Each cell holds the indices of some periods."""

    def __init__(self, horizon: int, room: int, glyphs: Glyphs) -> None:
        self.horizon = horizon
        self.glyphs = glyphs
        self.width = width = room if horizon > room else horizon * min(room // horizon, 6)
        self.cells = [
            range(c * horizon // width, max((c + 1) * horizon // width, c * horizon // width + 1)) for c in range(width)
        ]

    def bars(self, bars: Sequence[Bar]) -> Text:
        """One line of a Gantt chart. Where bars meet in a cell, it shows the weightiest."""
        glyphs = self.glyphs
        text = Text()
        for cell in self.cells:
            periods = range(cell.start + 1, cell.stop + 1)
            here = [bar for bar in bars if _meet(bar.periods, periods)]
            if full := [bar for bar in here if bar.is_full]:
                share = sum(any(t in bar.periods for bar in full) for t in periods) / len(periods)
                text.append(glyphs.tops[-1] if share >= 0.5 else glyphs.part, _STYLES[full[-1].look])
            elif any(_meet(bar.before, periods) for bar in bars):
                text.append(glyphs.owed, _STYLES["moved"])
            elif here:
                text.append(glyphs.derated, _STYLES[here[-1].look])
            else:
                text.append(glyphs.window if any(_meet(bar.window, periods) for bar in bars) else " ", "dim")
        return text

    def axis(self, calendar: Calendar) -> tuple[str, str]:
        """Labels, and a line with a tick under the start of each: months if there are dates, else numbers."""
        if calendar.start_date and self.horizon * calendar.hours >= 24 * 80:
            days = [calendar.first_day(t) for t in range(1, self.horizon + 1)]
            turns = [t for t, day in enumerate(days) if t == 0 or day.month != days[t - 1].month]
            marks = [(t, f"{days[t]:%Y}" if days[t].month == 1 else f"{days[t]:%b}") for t in turns]
        else:
            step = next(
                s for s in (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 5000) if s * self.width >= 4.5 * self.horizon
            )
            marks = [(t, str(t + 1)) for t in range(self.horizon) if t == 0 or (t + 1) % step == 0]
        labels = ""
        line = [self.glyphs.line] * self.width
        for t, label in marks:
            place = next(c for c, cell in enumerate(self.cells) if t in cell)
            if (not labels or place > len(labels)) and place + len(label) <= self.width + 2:
                labels = labels.ljust(place) + label
                line[place] = self.glyphs.tick
        return labels, "".join(line)

    def columns(
        self, values: Sequence[float], limits: Sequence[float | None], height: int, at_least: bool, style: str
    ) -> list[tuple[str, Text]]:
        """Bars against a floor or a ceiling, as labelled lines. A cell shows its tightest period."""
        sign = 1 if at_least else -1
        tops = self.glyphs.tops

        def slack(t: int) -> tuple[bool, float]:
            return limits[t] is None, sign * (values[t] - (limits[t] or 0))

        shown = [(values[t], limits[t]) for t in (min(cell, key=slack) for cell in self.cells)]
        top = max(max(value, limit or 0) for value, limit in shown)
        top = top if top > 0 else 1
        lines = []
        for row in reversed(range(height)):
            text = Text()
            for value, limit in shown:
                fill = min(max(value / top * height - row, 0), 1)
                reach = -1 if limit is None else limit / top * height - row
                short = limit is not None and sign * (value - limit) < -1e-9
                glyph = tops[max(round(fill * (len(tops) - 1)), int(row == 0 and value > 0))]
                if short and (row == 0 or glyph != " "):
                    text.append("!", "bold red")
                elif at_least and reach >= 0.5 and fill > 0.9:
                    text.append(self.glyphs.owed, "yellow")
                elif glyph == " " and 0 < reach <= 1 + 1e-9:
                    text.append(self.glyphs.line, "yellow")
                else:
                    text.append(glyph, style)
            lines.append((figure(top, 0 if top > 50 else 3) if row == height - 1 else "" if row else "0", text))
        return lines


def _meet(first: range, second: range) -> bool:
    return max(first.start, second.start) < min(first.stop, second.stop)


def scatter(
    points: Sequence[tuple[float, float, str]], width: int, height: int, glyphs: Glyphs
) -> list[tuple[str, str]]:
    """Labelled points as labelled lines, the last two being the axis."""
    (left, right), (low, high) = ((min(axis), max(axis)) for axis in zip(*(point[:2] for point in points), strict=True))
    grid = [[" "] * (width + 4) for _ in range(height)]
    for x, y, label in points:
        column = round((x - left) / (right - left or 1) * (width - 1))
        row = round((high - y) / (high - low or 1) * (height - 1))
        grid[row][column : column + 1 + len(label)] = glyphs.point + label
    labels = {0: figure(high, 2), height - 1: figure(low, 2)}
    lines = [(labels.get(row, ""), "".join(cells).rstrip()) for row, cells in enumerate(grid)]
    ends = figure(left, 2), figure(right, 2)
    return [*lines, ("", glyphs.line * width), ("", ends[0] + ends[1].rjust(width - len(ends[0])))]
