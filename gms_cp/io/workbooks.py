"""Workbooks as grids of cells, with what the library would drop: errors, percentages and merged cells."""

import re
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

from gms_cp.errors import InputError, refusal
from gms_cp.io.schema import MAX_FILE_BYTES, MAX_SHEET_CELLS

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?(?=</c>)')
_STYLED_NUMBER = re.compile(rb'<c r="(\w+)" s="(\d+)"(?: t="n")?>(?:<f[^<]*(?:</f>)?)?<v>([^<]+)</v>')
_ODS_PERCENTAGE = re.compile(rb'office:value-type="percentage" office:value="')
_PERCENT_MARK = "\ue000"
_BUILT_IN_PERCENT_FORMATS = {b"9", b"10"}


class Percentage(float):
    """A share that the spreadsheet shows with a % sign: 0.05, shown as 5%."""


def check_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        remedy = "Shorten the horizon, or remove what is not data."
        raise refusal(f"It holds {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}", remedy, path.name)


def grids(path: Path, data: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        book = CalamineWorkbook.from_filelike(BytesIO(_exposed(path, data) if data.startswith(b"PK") else data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {name: _grid(book.get_sheet_by_name(name)) for name in names}
    except InputError:
        raise
    except Exception as error:
        remedy = "Open it in a spreadsheet program and save it again, without a password."
        raise refusal(f"It cannot be read as a workbook: {error}", remedy, path.name) from None


def _grid(sheet: Any) -> list[list[Any]]:
    rows = [
        [Percentage(cell[1:]) if isinstance(cell, str) and cell.startswith(_PERCENT_MARK) else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    # A cell merged downwards holds for every row that it covers.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    return rows


def _exposed(path: Path, data: bytes) -> bytes:
    """A copy of the archive in which such cells are text. A sheet too large to lay out is refused."""
    exposed, mark = BytesIO(), _PERCENT_MARK.encode()
    with zipfile.ZipFile(BytesIO(data)) as archive, zipfile.ZipFile(exposed, "w") as copy:
        check_size(path, sum(item.file_size for item in archive.infolist()))
        styles = _percent_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else set()

        def marked(cell: re.Match[bytes]) -> bytes:
            return b'<c r="%b" t="str"><v>%b</v>' % (cell[1], mark + cell[3]) if int(cell[2]) in styles else cell[0]

        for name in archive.namelist():
            xml = archive.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_extent(path, xml)
                xml = _UNCALCULATED.sub(rb'<c r="\1" t="str"><v>#UNCALCULATED</v>', xml.replace(b' t="e"', b' t="str"'))
                xml = _STYLED_NUMBER.sub(marked, xml) if styles else xml
            elif name == "content.xml":
                xml = _ODS_PERCENTAGE.sub(b'office:value-type="string" office:string-value="' + mark, xml)
            copy.writestr(name, xml)
    return exposed.getvalue()


def _percent_styles(xml: bytes) -> set[int]:
    """A % in quotation marks or after a backslash is only a label, and scales nothing."""
    own = re.findall(rb'<numFmt numFmtId="(\d+)" formatCode="([^"]*)"', xml)
    formats = _BUILT_IN_PERCENT_FORMATS | {n for n, code in own if b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", code)}
    styles = re.findall(rb"<xf\b[^>]*>", xml.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0])
    return {k for k, style in enumerate(styles) if formats.intersection(re.findall(rb'numFmtId="(\d+)"', style))}


def _check_extent(path: Path, xml: bytes) -> None:
    filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    letters = max((column for column, _ in filled), key=lambda column: (len(column), column), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    height = max((int(row) for _, row in filled), default=0)
    if width * height > MAX_SHEET_CELLS:
        cause = f"A sheet reaches cell {letters.decode()}{height}, and the limit is {MAX_SHEET_CELLS:,} cells"
        raise refusal(cause, "Delete stray cells far from the data.", path.name)
