"""Drawing lines of plain text. Nothing here reads markup, so users' names stay text."""

from collections.abc import Sequence
from itertools import groupby, zip_longest
from operator import itemgetter

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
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


class Lines(Widget):
    """Lines that change often. Only those that differ are drawn again, which is most of what makes a move quick."""

    ALLOW_SELECT = False
    lines: Sequence[Line] = ()

    def show(self, lines: Sequence[Line]) -> None:
        """Put these lines in place of the old."""
        changed = [y for y, (old, new) in enumerate(zip_longest(self.lines, lines)) if old != new]
        self.lines = lines
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        """One of the lines, as wide as the widget."""
        base = self.rich_style
        runs = groupby(self.lines[y] if y < len(self.lines) else (), key=itemgetter(1))
        segments = [Segment("".join(map(itemgetter(0), run)), base + Style.parse(style)) for style, run in runs]
        return Strip(segments).adjust_cell_length(self.size.width, base)


class Panel(Lines):
    """Lines that take just the height that they need."""

    def show(self, lines: Sequence[Line]) -> None:
        """Put these lines in place of the old. Only a new number of them needs a new layout."""
        if len(lines) != len(self.lines):
            self.styles.height = len(lines)
        super().show(lines)
