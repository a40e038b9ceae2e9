"""From grids of cells to tables of typed records, gathering every fault on the way."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from gms_cp.errors import Finding, InputError, closest, listing
from gms_cp.io import spelling
from gms_cp.io.cells import Style, is_empty, text_of
from gms_cp.io.headers import Header, Vocabulary
from gms_cp.io.schema import Column
from gms_cp.io.sheets import Sheet, key_of

_UNIT = re.compile(r"(?i)[(\[]?(-?|%|[gkm]wh?|[$€£](/[km]wh)?|hours?|h|days?|weeks?|months?|periods?)[)\]]?")
_LETTER = re.compile(r"[^\W\d]")
_TOTAL = re.compile(r"(sub_?|grand_)?totals?|sum(me|_of_.+)?")
_NUMERIC = ("number", "integer", "fraction", "numbers", "period")
_DATED = ("date", "period", "periods")


@dataclass
class Log:
    """Faults stop the reading once all are known; notes are warnings."""

    faults: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*sorted(dict.fromkeys(self.faults), key=lambda f: (f.file, f.row or 0)))


@dataclass
class Record:
    """One row: its cells as they came, and the values of those that could be read."""

    file: str
    row: int
    cells: dict[str, tuple[Header, Any]]
    values: dict[str, Any] = field(default_factory=dict)
    sound: bool = True

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get(name, default)

    def finding(self, name: str, cause: str, remedy: str = "") -> Finding:
        header, cell = self.cells.get(name, (Header(name), None))
        return Finding(cause, remedy, self.file, self.row, header.text, text_of(cell) or None)


@dataclass
class Table:
    sheet: Sheet
    headers: list[Header]
    records: list[Record]

    def texts(self, kinds: Sequence[str]) -> Iterator[str]:
        """Each item typed as text in the columns of these kinds."""
        for record in self.records:
            for header, cell in record.cells.values():
                if isinstance(cell, str) and header.column and header.column.kind in kinds:
                    yield from cell.replace("..", "|").replace(" to ", "|").replace(" - ", "|").split("|")


def lay_out(sheet: Sheet, columns: Mapping[str, Column], log: Log) -> Table:
    """Find the header, and file each cell below it under its column."""
    vocabulary = Vocabulary(columns)
    top = vocabulary.header_row(sheet.rows)
    if top is None:
        return Table(sheet, [], [])
    titles = [text_of(cell) for cell in sheet.rows[top]]
    units = (
        [] if "setting" in columns else _units_row(sheet.rows[top + 1 : top + 2], titles)
    )  # period,week is a setting
    named = (
        f"{title} ({unit})" if unit and vocabulary.header(title).column else title
        for title, unit in zip_longest(titles, units[: len(titles)])
    )
    headers = _distinct(list(map(vocabulary.header, named)), sheet, top + 1, log)
    complete = _check_headers(headers, columns, sheet, top + 1, log)
    records, first = [], top + 1 + bool(units)
    for number, row in enumerate(sheet.rows[first:], first + 1):
        texts = [text_of(cell) for cell in row]
        filled = [text for text in texts if text]
        if not filled or texts == titles or (len(filled) == 1 and filled[0].startswith("# ")):
            continue
        if sheet.delimiter and any(texts[len(headers) :]):
            remedy = f'Put quotation marks around a value that holds "{sheet.delimiter}", or add a header.'
            cause = "The row has more cells than the header"
            log.faults.append(Finding(cause, remedy, sheet.file, number, value=sheet.delimiter.join(texts)))
        cells = {h.name: (h, cell) for h, cell, text in zip(headers, row, texts, strict=False) if text}
        records.append(Record(sheet.file, number, cells, sound=complete))
    log.notes += [replace(doubt, file=sheet.file) for doubt in sheet.doubts]
    if hidden := [str(record.row) for record in records if record.row in sheet.hidden_rows]:
        log.notes.append(
            Finding(f"Hidden rows are used: {listing(hidden)}", "Delete those that are not data.", sheet.file)
        )
    return Table(sheet, headers, records[:1] + [record for record in records[1:] if not _is_total(record, log)])


def _units_row(below_header: Sequence[Sequence[Any]], titles: Sequence[str]) -> list[str]:
    """Each column's unit, if the row under the header holds only units; else nothing."""
    texts = [text_of(cell) for row in below_header for cell in row]
    merged = ["-" if text and text == title else text for text, title in zip(texts, titles, strict=False)]
    if sum(map(bool, texts := merged)) < 2 or not all(map(_UNIT.fullmatch, texts)):
        return []
    return [text.strip("()[]-") for text in texts]


def _is_total(record: Record, log: Log) -> bool:
    """A row whose only word is "Total" is one. A row such as "Total North" may be, and is kept with a warning."""
    words = {name: cell for name, (_, cell) in record.cells.items() if isinstance(cell, str) and _LETTER.search(cell)}
    for name, cell in words.items() if len(words) == 1 else ():
        if _TOTAL.fullmatch(key_of(cell)):
            log.notes.append(record.finding(name, "This row is taken as a total, and is not used"))
            return True
        if re.search(r"(^|_)(sub)?total(_|$)", key_of(cell)):
            log.notes.append(record.finding(name, "This row is taken as data", "If it is a total, remove it."))
    return False


def _distinct(headers: list[Header], sheet: Sheet, row: int, log: Log) -> list[Header]:
    """Give each column one header. Its own name outranks a synonym; a nameless column is kept by number."""
    exact = {header.name for header in headers if header.exact}
    result: dict[str, Header] = {}
    for place, header in enumerate(headers, 1):
        if header.column and not header.exact and header.name in exact:
            header = Header(header.text)
        if header.column and header.name in result:
            cause = f'Both this and "{result[header.name].text}" are the column {header.name}'
            log.faults.append(Finding(cause, "Remove or rename one.", sheet.file, row, header.text))
        if not header.text or header.name in result:
            header = Header(f"{header.text} column {place}".strip())
        result[header.name] = header
    return list(result.values())


def _check_headers(headers: list[Header], columns: Mapping[str, Column], sheet: Sheet, row: int, log: Log) -> bool:
    absent = [name for name in columns if name not in {header.name for header in headers}]
    likely = {h.text: closest(key_of(h.text), absent, 0.8) for h in headers if not h.column}
    for text, name in likely.items():
        if name and not columns[name].required:
            log.notes.append(
                Finding("This column is not known, and is not used", f'Did you mean "{name}"?', sheet.file, row, text)
            )
    missing = [name for name in absent if columns[name].required]
    for name in missing:
        typo = next((text for text, match in likely.items() if match == name), None)
        remedy = f'Rename "{typo}" to {name}.' if typo else f"Add it: {columns[name].help}"
        log.faults.append(Finding(f"The column {name} is missing", remedy, sheet.file, row))
    return not missing


def read_values(tables: Sequence[Table], log: Log, mark: str | None = None, order: str | None = None) -> None:
    """Read every cell. What a table leaves open about its spelling is settled by tables saved like it."""
    marks = [set() if mark else spelling.decimal_marks(table.texts(_NUMERIC)) for table in tables]
    orders = [set() if order else spelling.date_orders(set(table.texts(_DATED))) for table in tables]
    for table, own_marks, own_orders in zip(tables, marks, orders, strict=True):
        delimiter = table.sheet.delimiter
        alike = (found for other, found in zip(tables, marks, strict=True) if other.sheet.delimiter == delimiter)
        style = Style(
            mark or _only(own_marks or set().union(*alike)),
            order or _only(own_orders or set().union(*orders)),
            point_is_usual=delimiter != ";" and "comma" not in own_marks,
        )
        _read_table(table, style, log)


def _only(evidence: Iterable[str]) -> str | None:
    found = list(evidence)
    return found[0] if len(found) == 1 else None


def _doubt_old_percentages(table: Table, scales: Mapping[str, Decimal], log: Log) -> None:
    """In an xlsb file there is no telling a cell that shows 5% from one that shows 0.05."""
    for record in table.records if re.search(r"(?i)\.xlsb, sheet", table.sheet.file) else ():
        for name, (_, cell) in record.cells.items():
            if scales.get(name) == Decimal("0.01") and isinstance(cell, float) and 0 < cell < 1:
                cause = f"This could mean {cell:g}% or {100 * cell:g}%"
                log.faults.append(record.finding(name, cause, "Save it as xlsx, or take the % out of the header."))


def _read_table(table: Table, style: Style, log: Log) -> None:
    scales = {}
    for header in table.headers:
        try:
            scales[header.name] = header.scale()
        except ValueError as error:
            log.faults.append(Finding(*error.args, file=table.sheet.file, column=header.text))  # type: ignore[misc]
    _doubt_old_percentages(table, scales, log)
    required = [header for header in table.headers if header.column and header.column.required]
    for record in table.records:
        faults = []
        for name, (header, cell) in record.cells.items():
            if header.column is None:
                record.values[name] = cell.strip() if isinstance(cell, str) else cell
            elif not is_empty(cell, header.column):
                try:
                    record.values[name] = style.read(cell, header.column, scales.get(name, Decimal(1)))
                except ValueError as error:
                    faults.append(record.finding(name, *error.args))
        for header in required:
            if header.column and is_empty(record.cells.get(header.name, (header, None))[1], header.column):
                empty = record.finding(header.name, "This cell is empty", f"Fill it in: {header.column.help}")
                faults.append(replace(empty, column=header.text))
        record.sound &= not faults
        log.faults += faults
