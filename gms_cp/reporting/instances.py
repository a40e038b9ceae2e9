"""Writing tables as a folder of CSV files or as a workbook."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta, timezone
from itertools import chain, count
from math import isnan
from pathlib import Path
from typing import Any

from gms_cp.common.errors import Finding, InputError, refusal
from gms_cp.common.wording import printable
from gms_cp.domain.columns import Column
from gms_cp.reading.parsing.cells import Label, When, text_of
from gms_cp.reading.parsing.dates import Stretch, split_time
from gms_cp.reading.parsing.measures import Length
from gms_cp.reading.schema import is_built_in
from gms_cp.reading.sources.sheets import TEXT_FILES, WORKBOOKS
from gms_cp.reading.sources.text import guarded
from gms_cp.reading.tabulating.document import Document
from gms_cp.reading.tabulating.own_headers import is_ignoring
from gms_cp.reading.tabulating.records import Table
from gms_cp.reading.tabulating.series_table import DAY, EPOCH, TIME_COLUMNS, SeriesTable
from gms_cp.reporting.atomic import replacing, require_new

Grid = Sequence[Sequence[Any]]

_LONGEST_SHEET_NAME = 31
_LONGEST_FILE_NAME = 200


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows so that a spreadsheet shows text as text, accents included."""
    lines = [[guarded(cell) if isinstance(cell, str) else text_of(cell) for cell in row] for row in rows]
    plain = all(cell.isascii() for line in lines for cell in line)
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)


def write_instance(document: Document, target: Path) -> list[Finding]:
    """Write an instance in its plain spelling, and return a warning for each table that had to be renamed."""
    suffix = target.suffix.lower()
    if suffix != ".xlsx" and suffix in (*WORKBOOKS, *TEXT_FILES):
        raise refusal(f"An instance cannot be written as {suffix}", "Give a folder, or a name ending in .xlsx.", target)
    require_new(target)
    tables = [(name, _grid(name, document.tables[name])) for name in document.columns if name in document.tables]
    tables += [("series", _series_grid(document.series))] if document.series else []
    tables += [(sheet.name, sheet.rows) for sheet in document.others]

    grids: dict[str, Grid] = {}
    notes = []
    for name, grid in tables:
        new = _free_name(name, grids, _LONGEST_SHEET_NAME if suffix == ".xlsx" else _LONGEST_FILE_NAME)
        if new != name and name in document.columns and name not in grids:
            raise refusal(f"No sheet can be called {name}", "Write the instance as a folder.", target)
        notes += [Finding(f'The table "{name}" is written as "{new}"')] if new != name else []
        grids[new] = grid

    with replacing(target) as draft:
        if suffix == ".xlsx":
            _write_workbook(draft, grids, document.columns)
        else:
            draft.mkdir()
            for name, grid in grids.items():
                write_csv(draft / f"{name}.csv", grid)
    return notes


def _free_name(name: str, taken: Collection[str], longest: int) -> str:
    """A name that a file or a sheet can have, and that differs from the others in more than case."""
    safe = re.sub(r'[\\/:*?"<>|\[\]]', "_", printable(name))
    candidates = (safe[: longest - len(end)].strip(".'") + end for end in chain([""], (f" {n}" for n in count(2))))
    return next(own for own in candidates if own and own.casefold() not in map(str.casefold, taken))


def _check_fit(name: str, grid: Grid, sheet: Any) -> None:
    """XlsxWriter drops what does not fit, and says so only by a return code."""
    remedy = "Write the instance as a folder, or shorten it."
    if len(grid) > sheet.xls_rowmax or max(map(len, grid), default=0) > sheet.xls_colmax:
        cause = f"It does not fit in a sheet of {sheet.xls_rowmax:,} rows and {sheet.xls_colmax:,} columns"
        raise refusal(cause, remedy, name)
    for number, row in enumerate(grid, 1):
        if any(isinstance(cell, str) and len(cell) > sheet.xls_strmax for cell in row):
            raise InputError(
                Finding(f"A text has more than the {sheet.xls_strmax:,} characters of a cell", remedy, name, number)
            )


def _grid(name: str, table: Table) -> Grid:
    if name == "settings":
        return _settings_grid(table)
    records = table.records
    if name == "columns" and is_built_in(table.headers[0].column):  # the copy has our headers, but for those ignored
        records = list(filter(is_ignoring, records))
    used = {key for record in records for key in record.values}
    names = [own.name for own in table.headers if own.name in used or not own.name.startswith("column ")]
    return [names, *([_plain(record.get(key)) for key in names] for record in records)]


def _settings_grid(table: Table) -> Grid:
    own = [header.name for header in table.headers]
    remarks = list(dict.fromkeys(key for record in table.records for key in record.values if key not in own))
    rows = []
    for key, record in zip(own, table.records, strict=True):
        value = _plain(record.get(key))
        if key == "decimal_mark" and value:  # whatever it was, the copy's numbers have points
            value = "point"
        elif key == "start_date" and value and (clock := split_time(record.text(key))[1]):
            value = f"{value} {clock}"
        rows.append([key, value, *map(record.get, remarks)])
    return [["setting", "value", *remarks], *rows]


def _series_grid(series: SeriesTable) -> Grid:
    """Each stamp is written as its clock showed it. Hours that were numbered stay so, since a day may have 25."""
    stamps = series.stamps
    assert stamps
    days = [(EPOCH + timedelta(seconds=day)).date() for day in stamps.days.tolist()]
    zone = f" ({stamps.zone})" if stamps.zone else ""
    columns: dict[str, Sequence[Any]] = {}
    if stamps.clock.max() > DAY:
        clock = next(name for name in ("hour", "time") if series.header(name))
        columns = {"date": days, f"hour_ending{zone}" if stamps.ending else f"hour{zone}": series.cells[clock]}
    else:
        written = map(_stamp, days, stamps.clock.tolist(), stamps.offsets.tolist())
        columns[f"time_ending{zone}" if stamps.ending else f"time{zone}"] = list(written)
    for header in series.headers:
        if header.name in series.amounts:
            columns[header.name] = [None if isnan(mw) else mw for mw in series.amounts[header.name].tolist()]
        elif not (header.column and header.name in TIME_COLUMNS):
            columns[header.name] = series.cells[header.name]
    return [list(columns), *zip(*columns.values(), strict=True)]


def _stamp(day: date, seconds: float, offset: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")
    return f"{day} {clock}" + (
        "" if isnan(offset) else str(timezone(timedelta(seconds=offset))).replace("UTC", "") or "Z"
    )


def _plain(value: Any) -> Any:
    """A value as a cell that reads back the same."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ") if value.tzinfo or value.time() == time() else value
    if isinstance(value, Length | Label | Stretch):
        return str(value)
    if not isinstance(value, tuple):
        return value
    if len(value) == 1 and isinstance(value[0], float):
        return value[0]
    if len(value) == 1 and isinstance(value[0], tuple) and value[0][0] == value[0][1]:
        return _plain(value[0][0])
    return "|".join(_span(*item) if isinstance(item, tuple) else text_of(item) for item in value)


def _span(first: When, last: When) -> str:
    divider = "-" if isinstance(first, int) else ".."
    return str(first) if first == last else f"{first}{divider}{last}"


def _write_workbook(path: Path, grids: Mapping[str, Grid], columns: Mapping[str, Mapping[str, Column]]) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    book = Workbook(
        path,
        {"default_date_format": "yyyy-mm-dd", "in_memory": True, "nan_inf_to_errors": True, "remove_timezone": True},
    )
    bold = book.add_format({"bold": True, "bottom": 1})
    moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    as_text = book.add_format({"num_format": "@"})
    for name, grid in grids.items():
        sheet = book.add_worksheet(name)
        _check_fit(name, grid, sheet)
        for r, row in enumerate(grid):
            for c, cell in enumerate(row):
                if isinstance(cell, str):
                    sheet.write_string(r, c, cell, as_text if r else bold)
                elif cell is not None:
                    sheet.write(r, c, cell, moment if isinstance(cell, datetime) else None)
        for c, header in enumerate(grid[0] if grid else ()):
            column = columns.get(name, {}).get(header)
            # Text format stops a spreadsheet from turning 10-14 into a date, or 007 into 7.
            typed_as_text = column is not None and column.kind in ("text", "unit", "outage", "names", "periods")
            longest = max(len(text_of(row[c])) for row in grid[:200] if c < len(row))
            sheet.set_column(c, c, min(max(longest, 10) + 2, 100), as_text if typed_as_text else None)
            if column:
                sheet.write_comment(0, c, printable(column.help), {"x_scale": 2})
        sheet.freeze_panes(1, 0)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
