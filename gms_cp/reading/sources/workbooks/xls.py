"""Surveying a binary xls workbook, through xlrd."""

from io import StringIO
from typing import Any

import xlrd

from gms_cp.reading.sources.workbooks.marks import Mark, Survey, mark_of, showing


def survey(data: bytes) -> dict[str, Survey]:
    """The survey of each sheet, by its name."""
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=StringIO(), ragged_rows=True)
    marks = [mark_of(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    return {sheet.name: _survey_sheet(sheet, marks) for sheet in book.sheets()}


def _survey_sheet(sheet: Any, marks: list[Mark | None]) -> Survey:
    found = Survey(hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden})
    for row, cells in enumerate(sheet.get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.marks[row, column] = showing(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
            elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                found.blank_formulas.append((row, column))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (mark := marks[cell.xf_index]):
                found.marks[row, column] = mark
    return found
