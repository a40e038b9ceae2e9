"""Numbers and dates in their many spellings. Each fault is a ValueError of cause and remedy."""

import re
from calendar import month_abbr
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./ -]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_TIME_OF_DAY = re.compile(r"(?i)[T ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(Z|UTC|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_MONTHS = {name.lower(): number for number, name in enumerate(month_abbr) if name}
_MONTHS |= {"mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12}
SERIAL_DAYS = range(20_000, 80_000)
"""Spreadsheet day numbers from 1954 to 2119, all beyond the largest period."""


def _bare(text: str) -> str:
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    text = _SPACED_THOUSANDS.sub("", text.replace("−", "-").replace("–", "-")).strip("$€£ %\xa0\u202f")
    return re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text) if text.endswith((")", "-")) else text


def _readings(bare: str) -> dict[str, str]:
    """The number under each decimal mark that can explain it."""
    readings = {}
    for mark, point, thousands in (("point", ".", ","), ("comma", ",", ".")):
        digits = bare.replace(thousands, "") if _GROUPED[mark].fullmatch(bare) else bare
        if thousands not in digits and _PLAIN.fullmatch(digits.replace(point, ".")):
            readings[mark] = digits.replace(point, ".")
    return readings


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers give away."""
    readings = (_readings(_bare(text)) for text in texts if "," in text or "." in text)
    return {next(iter(reading)) for reading in readings if len(reading) == 1}


def number(text: str, mark: str | None, point_is_usual: bool = True) -> Decimal:
    bare = _bare(text)
    readings = _readings(bare)
    if not readings:
        raise ValueError("This is not a number", "Write digits only, such as 120 or 12.5.")
    if _EITHER.fullmatch(bare) and not mark:
        mark = "point" if "." in bare and point_is_usual else None
        if not mark:
            cause = f"This could mean {readings['point']} or {readings['comma']}"
            raise ValueError(cause, "Add the setting decimal_mark, as point or comma.")
    value = Decimal(readings.get(mark or "point") or next(iter(readings.values())))
    return value / 100 if "%" in text else value


def _day_only(text: str) -> str:
    return _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text.strip()))


def _dates(text: str) -> dict[str, date]:
    """The date under each order that can explain it."""
    found: dict[str, date] = {}
    if match := _NUMERIC_DATE.fullmatch(text):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        orders = {"ymd": (a, b, c)} if len(match[1]) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b)}
        if len(match[1]) == len(match[4]) == 2 and match[2] == "-":
            orders["ymd"] = (a, b, c)
        for order, (year, month, day) in orders.items():
            with suppress(ValueError):
                found[order] = date(year + 2000 * (year < 100), month, day)
        if match[2] == "." and "dmy" in found:  # no country writes month.day.year
            return {"dmy": found["dmy"]}
    return found


def date_orders(texts: Iterable[str]) -> set[str]:
    """The orders of day and month that these dates give away."""
    readings = (_dates(_day_only(text)) for text in texts)
    return {next(iter(reading)) for reading in readings if len(reading) == 1} - {"ymd"}


def day(cell: object, order: str | None) -> date:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = _day_only(str(cell))
    readings = _dates(text)
    if len(set(readings.values())) == 1:
        return _in_range(next(iter(readings.values())))
    if order in readings:
        return _in_range(readings[order or ""])
    if readings:
        cause = "This could mean " + " or ".join(f"{d.day} {d:%B %Y}" for d in readings.values())
        raise ValueError(cause, "Add the setting date_order, as dmy or mdy, or write it as YYYY-MM-DD.")
    with suppress(ValueError, KeyError, OverflowError):
        return _in_range(_other_spelling(text))
    raise ValueError("This is not a date", "Write a date such as 2027-03-29.")


def _other_spelling(text: str) -> date:
    if (serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text)) and int(serial[1]) in SERIAL_DAYS:
        return date(1899, 12, 30) + timedelta(int(serial[1]))
    with suppress(ValueError):
        return date.fromisoformat(text.removesuffix(".0"))
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|\bof\b|[年月日]", " ", text))
    numbers = [int(part) for part in parts if part.isdigit()]
    if len(numbers) == len(parts) == 3 and numbers[0] > 999:
        return date(*numbers)
    (month,) = (_MONTHS[part[:3].lower()] for part in parts if not part.isdigit())
    if len(numbers) == 1 and numbers[0] > 999:
        return date(numbers[0], month, 1)
    first, second = numbers
    year, day_of_month = (first, second) if first > 31 else (second, first)
    return date(year + 2000 * (year < 100), month, day_of_month)


def _in_range(value: date) -> date:
    if not 1900 <= value.year <= 2999:
        raise ValueError("This date is not between 1900 and 2999", "Check its year.")
    return value
