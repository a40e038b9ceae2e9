"""Surveying the XML of an OpenDocument spreadsheet."""

from itertools import product
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from gms_cp.reading.schema import MAX_SHEET_CELLS
from gms_cp.reading.sources.workbooks.marks import UNCALCULATED, Mark, Survey, as_instant, as_percentage, showing

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def survey(archive: ZipFile) -> dict[str, Survey]:
    """The survey of each sheet, by its name."""
    content = fromstring(archive.read("content.xml"))
    return {table.get(f"{_TABLE}name", ""): _survey_sheet(table) for table in content.iter(f"{_TABLE}table")}


def _survey_sheet(table: Element) -> Survey:
    found = Survey()
    rows = range(0)
    for row in table.iter(f"{_TABLE}table-row"):
        rows = _repeated(row, "rows", rows.stop)
        columns = range(0)
        for cell in row:
            columns = _repeated(cell, "columns", columns.stop)
            if not (cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula")):
                continue
            found.reach(rows.stop - 1, columns.stop - 1)
            if found.height * found.width > MAX_SHEET_CELLS:
                return found
            if mark := _mark_of(cell):
                found.marks |= dict.fromkeys(product(rows, columns), mark)
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                found.hidden_rows.update(rows)
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                found.merged.append(((rows.start, columns.start), (rows.start + height - 1, columns.start)))
    return found


def _repeated(element: Element, direction: str, first: int) -> range:
    return range(first, first + int(element.get(f"{_TABLE}number-{direction}-repeated", 1)))


def _mark_of(cell: Element) -> Mark | None:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "".join(cell.itertext()).strip()
    has_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(f"{_CALC}value-type") == "error" or (has_formula and shown.startswith(("#", "Err:"))):
        return showing(shown or "#VALUE!")
    has_value = any(key.startswith(_OFFICE) and key.endswith("value") for key in cell.attrib)
    if has_formula and not has_value and not len(cell):
        return showing(UNCALCULATED)
    if kind == "percentage":
        return as_percentage
    return as_instant if kind == "date" and ":" in shown else None
