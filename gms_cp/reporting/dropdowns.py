"""The drop-down lists of an instance's workbook."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from gms_cp.domain.columns import Column
from gms_cp.reporting.grids import Grid

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

_LONGEST_LIST = 255
"""The characters that Excel allows a list which is written out."""
_NAMED_IN = {"unit": "units", "outage": "outages"}
"""For a kind of column, the table in which a column of that name has the choices."""


def add_dropdowns(sheet: "Worksheet", grids: Mapping[str, Grid], columns: Mapping[str, Column]) -> None:
    """Offer the choices in each cell that has some. Other entries only get a warning, as the reader takes more."""
    for cells, column in _places(sheet, grids[sheet.name], columns):
        if source := _source(column, grids, sheet.xls_rowmax):
            sheet.data_validation(*cells, {"validate": "list", "source": source, "error_type": "warning"})


def _places(
    sheet: "Worksheet", grid: Grid, columns: Mapping[str, Column]
) -> Iterator[tuple[tuple[int, int, int, int], Column]]:
    """The first and last row and column of the cells that each known column has. A setting has one cell."""
    if sheet.name == "settings" and list(grid[0][:2]) == ["setting", "value"]:
        for number, row in enumerate(grid):
            if row and row[0] in columns:
                yield (number, 1, number, 1), columns[row[0]]
        return
    for place, header in enumerate(grid[0]):
        if header in columns:
            yield (1, place, sheet.xls_rowmax - 1, place), columns[header]


def _source(column: Column, grids: Mapping[str, Grid], last_row: int) -> list[str] | str | None:
    """A column's choices, or the range that holds them, so that a name which is added there is offered too."""
    from xlsxwriter.utility import xl_col_to_name

    if choices := list(column.choices or (("yes", "no") if column.kind == "flag" else ())):
        fits = len(",".join(choices)) <= _LONGEST_LIST and not any(set(choice) & set(',"') for choice in choices)
        return choices if fits else None

    table = _NAMED_IN.get(column.kind, "")
    if grids.get(table) and column.kind in (headers := list(grids[table][0])):
        letter = xl_col_to_name(headers.index(column.kind))
        return f"={table}!${letter}$2:${letter}${last_row}"
    return None
