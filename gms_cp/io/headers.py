"""Recognising a column from the header that someone typed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gms_cp.io.cells import text_of
from gms_cp.io.schema import Column
from gms_cp.io.sheets import key_of

ROWS_ABOVE_HEADER = 50
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*")
_SCALES = {
    "_mw": {"mw": "1", "mwe": "1", "gw": "1000", "kw": "0.001"},
    "hours": {"h": "1", "hr": "1", "hrs": "1", "hour": "1", "hours": "1", "days": "24"},
}
_TIME_UNITS = {"d": "day", "day": "day", "w": "week", "wk": "week", "week": "week", "month": "month"}


@dataclass(frozen=True)
class Header:
    """A header as typed, its column if it is known, and the unit that it names in brackets."""

    text: str
    column: Column | None = None
    unit: str = ""
    exact: bool = False

    @property
    def name(self) -> str:
        return self.column.name if self.column else self.text

    @property
    def time_unit(self) -> str | None:
        """The length of period that a header such as "Min gap (days)" takes for granted."""
        counts_periods = self.column is not None and self.column.kind in ("integer", "period", "periods")
        return _TIME_UNITS.get(self.unit.removesuffix("s")) if counts_periods else None

    def scale(self) -> Decimal:
        """The factor from the header's unit to the column's."""
        if self.column is None or not self.unit:
            return Decimal(1)
        if self.column.kind == "fraction" and self.unit in ("%", "percent", "pct"):
            return Decimal("0.01")
        for suffix, scales in _SCALES.items():
            if self.column.name.endswith(suffix):
                if self.unit not in scales:
                    raise ValueError(
                        f'The unit "{self.unit}" does not suit {self.name}', f"Use one of: {', '.join(scales)}."
                    )
                return Decimal(scales[self.unit])
        if self.name.startswith("duration") and self.unit in _SCALES["hours"] and self.unit != "days":
            raise ValueError("Durations in hours are not read", "Give periods, days or weeks.")
        return Decimal(1000 if self.unit.endswith("/kwh") else 1)


class Vocabulary:
    """The headers that a table understands."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = columns
        self._known = {_squeezed(name): column for name, column in columns.items()}
        for column in columns.values():
            for synonym in column.synonyms:
                self._known.setdefault(_squeezed(synonym), column)

    def header(self, cell: object) -> Header:
        text = text_of(cell)
        readings = [] if "%" in text else [(text, "")]
        if bracketed := _BRACKETED.fullmatch(text):
            readings.append((bracketed[1], bracketed[2].strip().lower()))
        elif trailing := re.fullmatch(r"(?i)(.+?)[\W_]*(%|[gkm]w)", text):
            readings.append((trailing[1], trailing[2].lower()))
        for name, unit in readings:
            if column := self._known.get(_squeezed(name)):
                return Header(text, column, unit, _squeezed(name) == _squeezed(column.name))
        return Header(text)

    def score(self, row: Sequence[Any]) -> int:
        """How many different columns a row names."""
        headers = (self.header(cell) for cell in row if isinstance(cell, str) and cell)
        return len({header.name for header in headers if header.column})

    def header_row(self, rows: Sequence[Sequence[Any]]) -> int | None:
        """The index of the row that is most like a header, below any titles."""
        filled = (i for i, row in enumerate(rows) if any(map(text_of, row)))
        scores = {i: self.score(rows[i]) for i, _ in zip(filled, range(ROWS_ABOVE_HEADER), strict=False)}
        return max(scores, key=scores.__getitem__, default=None)


def _squeezed(name: str) -> str:
    return key_of(name).replace("_", "")
