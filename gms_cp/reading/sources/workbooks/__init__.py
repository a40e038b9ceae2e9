"""Workbooks as grids of cells.

Calamine reads the values. It gives errors as empty and drops formats, so each kind of file is also surveyed for those.
"""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from gms_cp.common.errors import Finding, InputError, refusal
from gms_cp.common.wording import listing
from gms_cp.reading.schema import MAX_FILE_BYTES, MAX_SHEET_CELLS
from gms_cp.reading.sources.workbooks.marks import Survey, cell_name


@dataclass(frozen=True)
class Worksheet:
    """One sheet of a workbook, with its cells.

    `hidden_rows` count from 1. `doubts` are worth a warning if the sheet is used.
    """

    name: str
    rows: list[list[Any]]
    hidden_rows: frozenset[int]
    doubts: tuple[Finding, ...]


def check_size(path: Path, size: int) -> None:
    """Refuse a file that is too large to read."""
    if size > MAX_FILE_BYTES:
        remedy = "Shorten the horizon, or remove what is not data."
        raise refusal(f"It holds {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}", remedy, path.name)


def worksheets(path: Path, data: bytes) -> list[Worksheet]:
    """Each sheet of a workbook, with its cells as a spreadsheet program shows them."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if not data:
        raise refusal("It is empty", "Save or export it again.", path.name)
    try:
        surveys = _surveys(path, data)
        for name, survey in surveys.items():
            _refuse_unreadable(f"{path.name}, sheet {name}", survey)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        return [
            _worksheet(book.get_sheet_by_name(own.name), surveys.get(own.name), own.visible == SheetVisibleEnum.Visible)
            for own in book.sheets_metadata
            if own.typ == SheetTypeEnum.WorkSheet
        ]
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise refusal(f"It cannot be read as a workbook: {error}", remedy, path.name) from None


def _surveys(path: Path, data: bytes) -> dict[str, Survey]:
    """The survey of each sheet of a workbook.

    The kind of file is told from its contents, since extensions lie. An xlsb file has no survey.
    """
    if not data.startswith(b"PK"):
        from gms_cp.reading.sources.workbooks import xls

        return xls.survey(data)

    from gms_cp.reading.sources.workbooks import ods, xlsx

    with ZipFile(BytesIO(data)) as archive:
        check_size(path, sum(item.file_size for item in archive.infolist()))
        if "content.xml" in archive.namelist():
            return ods.survey(archive)
        return {} if "xl/workbook.bin" in archive.namelist() else xlsx.survey(archive)


def _refuse_unreadable(file: str, survey: Survey) -> None:
    if survey.height * survey.width > MAX_SHEET_CELLS:
        corner = cell_name((survey.height - 1, survey.width - 1))
        cause = f"A sheet reaches cell {corner}, and the limit is {MAX_SHEET_CELLS:,} cells"
        raise refusal(cause, "Delete stray cells far from the data.", file)
    if survey.impossible_dates:
        cause = f"Cell {cell_name(survey.impossible_dates[0])} is formatted as a date, and its number is none"
        raise refusal(cause, "Format it as a number, or clear it.", file)


def _worksheet(sheet: Any, survey: Survey | None, visible: bool) -> Worksheet:
    doubts = [] if visible else [Finding("This sheet is hidden, and is used", "If it is out of date, delete it.")]
    if survey is None:
        cause = "Error cells, formats and hidden rows cannot be seen in this kind of workbook"
        doubts.append(Finding(cause, "To have them checked, save it as xlsx."))
        survey = Survey()
    if survey.struck_rows:
        cause = f"Rows that are struck through are used: {listing(str(row + 1) for row in sorted(survey.struck_rows))}"
        doubts.append(Finding(cause, "Delete those that are not data."))
    if survey.blank_formulas:
        cause = f"The formula in {listing(map(cell_name, survey.blank_formulas), 3)} has no value, and is read as empty"
        doubts.append(Finding(cause, "If it was never calculated, open the file in a spreadsheet program and save."))

    rows = sheet.to_python(skip_empty_area=False)
    # An error in the last row or column lies beyond the values that calamine found.
    height = max([len(rows), *(row + 1 for row, _ in survey.marks)])
    width = max([0, *map(len, rows[:1]), *(column + 1 for _, column in survey.marks)])
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), mark in survey.marks.items():
        rows[row][column] = mark(rows[row][column])

    # A cell merged downwards holds for every row that it covers.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or survey.merged:
        for cells in rows[top + 1 : bottom + 1]:
            cells[column : column + 1] = rows[top][column : column + 1]
    return Worksheet(sheet.name, rows, frozenset(row + 1 for row in survey.hidden_rows), tuple(doubts))
