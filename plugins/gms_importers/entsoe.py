"""Unavailability documents of the ENTSO-E Transparency Platform: A80 for generating units, A77 for whole plants."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring
from zipfile import BadZipFile, ZipFile
from zoneinfo import ZoneInfo

from gms_cp import Finding, InputError
from gms_cp.plugin import counted, listing
from gms_importers.outage_lists import NO_DEMAND, instance_around
from gms_importers.tables import Imported

_MOST_BYTES = 200_000_000
"""The most that one zip may unpack to."""
_ZIP_SIGNATURE = b"PK"
_REVISION_DIGITS = 9
"""Revision numbers are padded to this length, so that they sort as text."""

# ENTSO-E's codes for a document's status, a business type and a curve type.
_CANCELLED_OR_WITHDRAWN = ("A09", "A13")
_FORCED = "A54"
_FIXED_BLOCKS = "A01"

_PLANT = "production_RegisteredResource"
_UNIT = f"{_PLANT}.pSRType.powerSystemResources"
_RESOLUTION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?)?")
_DOWNLOAD = "Give the zip or XML of unavailabilities of generating units, as it was downloaded."


class _Document(NamedTuple):
    """An XML document, and the name of its file."""

    file: str
    root: Element


class _Outage(NamedTuple):
    """A stretch of time in which a unit has the same MW left."""

    unit: str
    start: datetime
    end: datetime
    capacity_mw: float
    available_mw: float
    is_forced: bool

    @property
    def row(self) -> dict[str, object]:
        """Its row in the table outages."""
        cells = self._asdict()
        cells["notes"] = "forced" if cells.pop("is_forced") else "planned"
        return cells


def convert(source: Path, time_zone: str) -> Imported:
    """One booked outage for each step of each document's latest revision."""
    zone = _zone(time_zone)
    documents = list(_documents(source))
    standing = _standing(documents)

    outages = []
    without_outages = []
    for document in standing:
        if rows := _outages_in(document, zone):
            outages += rows
        else:
            without_outages.append(document.file)
    if not outages:
        raise InputError(Finding("It holds no unavailability of a generating unit", _DOWNLOAD, str(source)))

    remarks = [
        NO_DEMAND,
        "Units that have no outage are not in the source. Add their MW to the series as other_supply_mw.",
        f"Days begin at midnight in {time_zone}. To change that, edit the setting time_zone.",
    ]
    if dropped := len(documents) - len(standing):
        remarks.append(f"Left out as revised, cancelled or withdrawn: {counted(dropped, 'document')}.")
    if without_outages:
        remarks.append(f"Left out, as they name no unit with a rating and its MW left: {listing(without_outages, 3)}.")
    if any(outage.is_forced for outage in outages):
        remarks.append("Forced outages are kept like planned ones. The column notes tells them apart.")
    return instance_around(source.stem, [outage.row for outage in outages], time_zone), remarks


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(Finding(f'The time zone "{name}" is not known', "Give one such as Europe/Paris.")) from None


def _documents(source: Path) -> Iterator[_Document]:
    """Each XML document in a file, a zip or a folder of those."""
    if source.is_dir():
        files = sorted(path for path in source.iterdir() if path.suffix.lower() in (".xml", ".zip"))
    else:
        files = [source]

    for path in files:
        try:
            for name, data in _unpacked(path.name, path.read_bytes()):
                yield _Document(name, fromstring(data))
        except (BadZipFile, ParseError) as error:
            cause = f"It is not a zip of XML documents, nor one: {error}"
            raise InputError(Finding(cause, _DOWNLOAD, str(path))) from None


def _unpacked(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and the bytes of each XML file in a zip, or of the file itself if it is no zip."""
    if not data.startswith(_ZIP_SIGNATURE):
        yield name, data
        return

    with ZipFile(BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > _MOST_BYTES:
            cause = f"It unpacks to more than {_MOST_BYTES:,} bytes"
            raise InputError(Finding(cause, "Download a shorter time.", name))

        for item in archive.namelist():
            if item.lower().endswith(".xml") and not Path(item).name.startswith("."):
                yield item, archive.read(item)


def _standing(documents: list[_Document]) -> list[_Document]:
    """The latest revision of each document, unless that cancels or withdraws it."""
    by_revision = sorted(documents, key=lambda document: _text(document.root, "revisionNumber").zfill(_REVISION_DIGITS))
    latest = {_text(document.root, "mRID"): document for document in by_revision}
    return [
        document
        for document in latest.values()
        if _text(document.root, "docStatus/value") not in _CANCELLED_OR_WITHDRAWN
    ]


def _outages_in(document: _Document, zone: ZoneInfo) -> list[_Outage]:
    """The outages of all the time series in a document."""
    try:
        return [outage for series in document.root.iterfind("{*}TimeSeries") for outage in _outages(series, zone)]
    except (ValueError, OverflowError) as error:
        cause = f"It holds a time or an amount that cannot be read: {error}"
        raise InputError(Finding(cause, _DOWNLOAD, document.file)) from None


def _outages(series: Element, zone: ZoneInfo) -> Iterator[_Outage]:
    """An outage for each point of a time series, if it names a unit and its rating."""
    unit = _text(series, f"{_UNIT}.name") or _text(series, f"{_PLANT}.name")
    rating = _text(series, f"{_UNIT}.nominalP")
    if not unit or not rating:
        return

    is_forced = _text(series, "businessType") == _FORCED
    in_fixed_blocks = _text(series, "curveType") == _FIXED_BLOCKS
    for period in series.iterfind("{*}Available_Period"):
        for start, end, available_mw in _points(period, in_fixed_blocks):
            yield _Outage(unit, start.astimezone(zone), end.astimezone(zone), float(rating), available_mw, is_forced)


def _points(period: Element, in_fixed_blocks: bool) -> Iterator[tuple[datetime, datetime, float]]:
    """The start, the end and the MW left of each point in a period.

    A point holds until the next one, or for one step where the curve is in fixed blocks.
    """
    begins = datetime.fromisoformat(_text(period, "timeInterval/start"))
    ends = datetime.fromisoformat(_text(period, "timeInterval/end"))
    step = _step(_text(period, "resolution"))

    points = []
    for point in period.iterfind("{*}Point"):
        start = begins + step * (int(_text(point, "position")) - 1)
        points.append((start, float(_text(point, "quantity"))))
    points.sort()

    next_starts = [start for start, _ in points[1:]] + [ends]
    for (start, available_mw), next_start in zip(points, next_starts, strict=False):
        end = min(next_start, start + step) if in_fixed_blocks else next_start
        yield start, end, available_mw


def _step(resolution: str) -> timedelta:
    """The length of an ISO 8601 duration in days, hours and minutes, such as PT15M."""
    parts = _RESOLUTION.fullmatch(resolution)
    if not parts or not any(parts.groups()):
        raise ValueError(f'the resolution "{resolution}"')

    days, hours, minutes = (int(part or 0) for part in parts.groups())
    return timedelta(days=days, hours=hours, minutes=minutes)


def _text(element: Element, path: str) -> str:
    """The text at a path under an element, in any namespace. It is empty if there is no such element."""
    in_any_namespace = "/".join("{*}" + name for name in path.split("/"))
    return element.findtext(in_any_namespace, "").strip()
