"""Surveying the XML of an xlsx or xlsm workbook."""

import posixpath
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from string import digits
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from gms_cp.reading.sources.workbooks.marks import UNCALCULATED, Mark, Place, Survey, mark_of, showing, shows_date

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"} | dict.fromkeys(("14", "15", "16", "17"), "d/m/yy")
_TRUE = ("1", "true")
_LARGEST_DAY_NUMBER = 1e9
"""Past this, calamine overflows as it makes a date."""


class _Style(NamedTuple):
    mark: Mark | None = None
    is_date: bool = False
    is_struck: bool = False


def survey(archive: ZipFile) -> dict[str, Survey]:
    """The survey of each worksheet, by its name."""
    book = fromstring(archive.read("xl/workbook.xml"))
    relations = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    styles = list(_styles(archive))
    # A program that cannot calculate, such as XlsxWriter, stores 0 and asks the spreadsheet to do it on opening.
    never_calculated = any(setting.get("fullCalcOnLoad") in _TRUE for setting in book.iterfind("{*}calcPr"))

    surveys = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        relation = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        part = posixpath.normpath(posixpath.join("/xl", parts.get(relation, ""))).lstrip("/")
        if part in archive.namelist():
            surveys[sheet.get("name", "")] = _survey_sheet(archive, part, styles, never_calculated)
    return surveys


def _styles(archive: ZipFile) -> Iterator[_Style]:
    if "xl/styles.xml" not in archive.namelist():
        return
    root = fromstring(archive.read("xl/styles.xml"))
    own = {item.get("numFmtId", ""): item.get("formatCode", "") for item in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = _BUILT_IN_FORMATS | own
    strikes = (font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font"))
    struck = {
        str(number) for number, strike in enumerate(strikes) if strike is not None and strike.get("val", "1") in _TRUE
    }
    for style in root.iterfind("{*}cellXfs/{*}xf"):
        number_format = formats.get(style.get("numFmtId", ""), "")
        yield _Style(mark_of(number_format), shows_date(number_format), style.get("fontId") in struck)


def _survey_sheet(archive: ZipFile, part: str, styles: list[_Style], never_calculated: bool) -> Survey:
    found = Survey()
    row = -1
    with archive.open(part) as xml:
        for _, element in iterparse(xml):
            if _name(element.tag) != "row":
                continue
            # A row or a cell that does not give its place follows the one before.
            row = int(element.get("r", row + 2)) - 1
            column = -1
            if element.get("hidden") in _TRUE:
                found.hidden_rows.add(row)
            for cell in element:
                column = _column(name.rstrip(digits)) if (name := cell.get("r")) else column + 1
                if len(cell):
                    number = int(cell.get("s", 0))
                    style = styles[number] if number < len(styles) else _Style()
                    _survey_cell(found, (row, column), cell, style, never_calculated)
            element.clear()
    return found


def _survey_cell(found: Survey, place: Place, cell: Element, style: _Style, never_calculated: bool) -> None:
    found.reach(*place)
    if style.is_struck:
        found.struck_rows.add(place[0])
    contents = {_name(child.tag): child.text or "" for child in cell}
    kind = cell.get("t", "n")
    value = contents.get("v", "")

    # Only a formula that gives text may truly give nothing.
    lacks_value = not value and (kind not in ("str", "inlineStr") or never_calculated or "v" not in contents)
    is_placeholder = never_calculated and value == "0"
    if kind == "e":
        found.marks[place] = showing(value or "#VALUE!")
    elif "f" in contents and "is" not in contents and (lacks_value or is_placeholder):
        found.marks[place] = showing(UNCALCULATED)
    elif style.mark:
        found.marks[place] = style.mark

    if style.is_date and kind == "n":
        with suppress(ValueError):
            if abs(float(value)) > _LARGEST_DAY_NUMBER:
                found.impossible_dates.append(place)


@cache
def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1
