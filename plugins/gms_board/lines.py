"""Drawing lines of plain text. Nothing here reads markup, so users' names stay text."""

from collections.abc import Sequence
from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

Line = Sequence[tuple[str, str]]
"""Pieces of text, each with the name of its style."""


def label_width(screen_width: int) -> int:
    """The columns left of the time axis."""
    return max(23, min(screen_width // 4, 40))


def fitted(text: str, width: int) -> str:
    """Text of exactly this width. A long name loses its middle, since names often differ only at their ends."""
    if cell_len(text) > width:
        tail = width // 3
        text = f"{text[: width - tail - 1]}…{text[-tail:]}"
    return set_cell_size(text, width)


def strip_of(line: Line, widget: Widget) -> Strip:
    """A line as wide as a widget."""
    base = widget.rich_style
    runs = groupby(line, key=lambda piece: piece[1])
    segments = [Segment("".join(text for text, _ in run), base + Style.parse(style)) for style, run in runs]
    return Strip(segments).adjust_cell_length(widget.size.width, base)


class Lines(Widget):
    """A few lines that change often. Unlike `Static`, it needs no new layout while their number stays."""

    lines: Sequence[Line] = ()

    def show(self, lines: Sequence[Line]) -> None:
        """Put these lines in place of the old."""
        if len(lines) != len(self.lines):
            self.styles.height = len(lines)
        if lines != self.lines:
            self.lines = lines
            self.refresh()

    def render_line(self, y: int) -> Strip:
        """One of the lines."""
        return strip_of(self.lines[y] if y < len(self.lines) else (), self)
