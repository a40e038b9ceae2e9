"""One cell, read as the kind of value its column holds. Each fault is a ValueError of cause and remedy."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import isfinite
from numbers import Real
from typing import Any

from gms_cp.errors import suggestion
from gms_cp.io import spelling
from gms_cp.io.schema import MAX_NUMBER, Column
from gms_cp.io.workbooks.marks import Percentage

When = int | date
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"), None) | {0xA0: " ", 0x202F: " "}
_NO_VALUE = {"-", "–", "—", "n/a", "na", "nan", "null", "none"}
_SPREADSHEET_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|N/A|NAME\?|NUM!|NULL!|SPILL!|CALC!|UNCALCULATED)|Err:\d+")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "non", "faux"), False)
_CHOICE_SYNONYMS = {".": "point", "dot": "point", ",": "comma", "daily": "day", "weekly": "week", "monthly": "month"}
_TEXT_KINDS = ("text", "unit", "outage", "names")
_LABELLED_PERIOD = re.compile(r"(?i)^(week|wk|w|day|month|period)\.? ?(?=\d+$)")


def text_of(cell: object) -> str:
    """A cell as the user sees it. A name that a spreadsheet took for the number 7 stays "7"."""
    if isinstance(cell, str):
        plain = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        return plain.strip("\0").strip()
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, list | tuple):
        return "|".join(map(text_of, cell))
    return "" if cell is None else str(cell).removesuffix(" 00:00:00")


def is_empty(cell: object, column: Column) -> bool:
    text = text_of(cell)
    return not text or (column.kind not in _TEXT_KINDS and text.lower() in _NO_VALUE)


@dataclass(frozen=True)
class Style:
    """How one table spells its numbers and dates, as far as is known."""

    decimal_mark: str | None = None
    date_order: str | None = None
    point_is_usual: bool = True

    def read(self, cell: Any, column: Column, scale: Decimal = Decimal(1)) -> Any:
        """`scale` converts from the unit that the header names."""
        text = text_of(cell)
        if _SPREADSHEET_ERROR.fullmatch(text):
            raise ValueError("The formula here has no value", "Mend it in a spreadsheet program, and save.")
        match column.kind:
            case "text" | "unit" | "outage":
                return _choice(text, column) if column.choices else text
            case "names":
                return tuple(name.strip() for name in text.split("|") if name.strip())
            case "number" | "integer" | "fraction":
                return self._amount(cell, column, scale)
            case "numbers":
                self._refuse_date(cell)
                items = text.strip("|").split("|") if "|" in text else [cell]
                return tuple(self._amount(item, column, scale) for item in items)
            case "flag":
                if text.lower() not in _FLAGS:
                    raise ValueError("This is neither yes nor no", "Write yes or no.")
                return _FLAGS[text.lower()]
            case "date":
                return spelling.day(cell if isinstance(cell, date) else text, self.date_order)
            case "period":
                return self.when(cell)
            case "periods":
                return tuple(self._span(item.strip()) for item in text.split("|") if item.strip())
        raise TypeError(f'The column {column.name} has the unknown kind "{column.kind}"')

    def when(self, cell: Any) -> When:
        if isinstance(cell, date):
            return spelling.day(cell, None)
        text = _LABELLED_PERIOD.sub("", text_of(cell))
        try:
            value = self._number(text if isinstance(cell, str) else cell)
        except ValueError as error:
            if "decimal_mark" in error.args[1]:
                raise
        else:
            if abs(value) < spelling.SERIAL_DAYS.start:
                return _whole(value)
        try:
            return spelling.day(text, self.date_order)
        except ValueError as error:
            if "date_order" in error.args[1]:
                raise
            raise ValueError("This is not a period or a date", "Write one such as 14 or 2027-03-29.") from None

    def _span(self, text: str) -> tuple[When, When]:
        """One period, or a range. A date has dashes of its own, so every dash is tried as the divider."""
        dividers = re.finditer(r"\s*(\.\.|–|—|\bto\b|-)\s*", text)
        splits = [(text, text), *((text[: d.start()], text[d.end() :]) for d in dividers)]
        for first, last in splits:
            try:
                span: tuple[Any, Any] = (self.when(first), self.when(last))
            except ValueError as error:
                if "date_order" in error.args[1]:
                    raise
                continue
            if type(span[0]) is type(span[1]):
                if span[0] > span[1]:
                    raise ValueError(f"The range {text} runs backwards", "Put the earlier end first.")
                return span
        remedy = "Write periods such as 10-14|30, or dates such as 2027-03-01..2027-03-14."
        raise ValueError(f'"{text}" is not a period or a range', remedy)

    def _amount(self, cell: Any, column: Column, scale: Decimal) -> float | int:
        text = text_of(cell)
        if ("%" in text or isinstance(cell, Percentage)) and column.kind != "fraction":
            raise ValueError("A percentage makes no sense here", "Write the amount itself.")
        if isinstance(cell, str) and column.name.endswith("_mw") and scale == 1:
            cell = re.sub(r"(?i)\s*MW$", "", text)
        value = self._number(cell) * (1 if "%" in text or isinstance(cell, Percentage) else scale)
        low = -MAX_NUMBER if column.minimum is None else column.minimum
        high = MAX_NUMBER if column.maximum is None else column.maximum
        if not low <= float(value) <= high:
            limit = f"at least {low:,.10g}" if float(value) < low else f"at most {high:,.10g}"
            hint = f" For a percentage, write {text}%." if column.kind == "fraction" and 1 < value <= 100 else ""
            raise ValueError(f"This is out of range for {column.name}", f"It must be {limit}.{hint}")
        return _whole(value) if column.kind == "integer" else float(value)

    def _number(self, cell: Any) -> Decimal:
        self._refuse_date(cell)
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and isfinite(cell):
            return Decimal(repr(float(cell)))
        return spelling.number(text_of(cell), self.decimal_mark, self.point_is_usual)

    @staticmethod
    def _refuse_date(cell: object) -> None:
        if isinstance(cell, date):
            raise ValueError("This is a date, not a number", "Format the cell as a number and type it again.")


def _whole(value: Decimal) -> int:
    if abs(value - round(value)) > Decimal("1e-9"):
        raise ValueError("This is not a whole number", "Round it to the safe side.")
    return round(value)


def _choice(text: str, column: Column) -> str:
    by_folded = {choice.casefold(): choice for choice in column.choices}
    folded = text.casefold()
    for candidate in (folded, folded.removesuffix("s"), _CHOICE_SYNONYMS.get(folded)):
        if candidate in by_folded:
            return by_folded[candidate or ""]
    raise ValueError(f"This is not a known value of {column.name}", suggestion(text, column.choices))
