"""Unavailability documents of the ENTSO-E Transparency Platform: A80 for generating units, A77 for whole plants."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring
from zipfile import BadZipFile, ZipFile
from zoneinfo import ZoneInfo

from gms_cp import Finding, InputError
from gms_cp.plugin import Rows, counted, listing
from gms_importers.outage_lists import NO_DEMAND, instance_around

_MOST_BYTES = 200_000_000
_WITHDRAWN = ("A09", "A13")
_FORCED = "A54"
_FIXED_BLOCKS = "A01"
_PLANT = "production_RegisteredResource"
_UNIT = f"{_PLANT}.pSRType.powerSystemResources"
_RESOLUTION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?)?")
_DOWNLOAD = "Give the zip or XML of unavailabilities of generating units, as it was downloaded."


def convert(source: Path, time_zone: str) -> tuple[Mapping[str, Rows], Sequence[str]]:
    """One booked outage for each step of each document's latest revision."""
    zone = _zone(time_zone)
    documents = list(_documents(source))
    latest = {
        _text(root, "mRID"): (file, root)
        for file, root in sorted(documents, key=lambda own: _text(own[1], "revisionNumber").zfill(9))
    }
    standing = [(file, root) for file, root in latest.values() if _text(root, "docStatus/value") not in _WITHDRAWN]

    outages = []
    strangers = []
    for file, root in standing:
        try:
            rows = [row for series in root.iterfind("{*}TimeSeries") for row in _outages(series, zone)]
        except (ValueError, OverflowError) as error:
            raise InputError(
                Finding(f"It holds a time or an amount that cannot be read: {error}", _DOWNLOAD, file)
            ) from None
        outages += rows
        strangers += [] if rows else [file]
    if not outages:
        raise InputError(Finding("It holds no unavailability of a generating unit", _DOWNLOAD, str(source)))

    remarks = [
        NO_DEMAND,
        "Units that have no outage are not in the source. Add their MW to the series as other_supply_mw.",
    ]
    remarks.append(f"Days begin at midnight in {time_zone}. To change that, edit the setting time_zone.")
    if dropped := len(documents) - len(standing):
        remarks.append(f"Left out as revised, cancelled or withdrawn: {counted(dropped, 'document')}.")
    if strangers:
        remarks.append(f"Left out, as they name no unit with a rating and its MW left: {listing(strangers, 3)}.")
    if any(outage["notes"] == "forced" for outage in outages):
        remarks.append("Forced outages are kept like planned ones. The column notes tells them apart.")
    return instance_around(source.stem, outages, time_zone), remarks


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(Finding(f'The time zone "{name}" is not known', "Give one such as Europe/Paris.")) from None


def _documents(source: Path) -> Iterator[tuple[str, Element]]:
    """The name and the root of each XML document in a file, a zip or a folder of those."""
    files = (
        sorted(path for path in source.iterdir() if path.suffix.lower() in (".xml", ".zip"))
        if source.is_dir()
        else [source]
    )
    for path in files:
        try:
            for name, data in _unpacked(path.name, path.read_bytes()):
                yield name, fromstring(data)
        except (BadZipFile, ParseError) as error:
            raise InputError(
                Finding(f"It is not a zip of XML documents, nor one: {error}", _DOWNLOAD, str(path))
            ) from None


def _unpacked(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    if not data.startswith(b"PK"):
        yield name, data
        return
    with ZipFile(BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > _MOST_BYTES:
            raise InputError(
                Finding(f"It unpacks to more than {_MOST_BYTES:,} bytes", "Download a shorter time.", name)
            )
        for item in archive.namelist():
            if item.lower().endswith(".xml") and not Path(item).name.startswith("."):
                yield item, archive.read(item)


def _outages(series: Element, zone: ZoneInfo) -> Iterator[dict[str, Any]]:
    """A point holds until the next one, or for one step where the curve is in fixed blocks."""
    unit = _text(series, f"{_UNIT}.name") or _text(series, f"{_PLANT}.name")
    rating = _text(series, f"{_UNIT}.nominalP")
    if unit and rating:
        for period in series.iterfind("{*}Available_Period"):
            begins, ends = (datetime.fromisoformat(_text(period, f"timeInterval/{edge}")) for edge in ("start", "end"))
            step = _step(_text(period, "resolution"))
            points = sorted(
                (begins + step * (int(_text(point, "position")) - 1), float(_text(point, "quantity")))
                for point in period.iterfind("{*}Point")
            )
            for (start, available), following in zip(points, [*(start for start, _ in points[1:]), ends], strict=False):
                end = min(following, start + step) if _text(series, "curveType") == _FIXED_BLOCKS else following
                yield {
                    "unit": unit,
                    "start": start.astimezone(zone),
                    "end": end.astimezone(zone),
                    "capacity_mw": float(rating),
                    "available_mw": available,
                    "notes": "forced" if _text(series, "businessType") == _FORCED else "planned",
                }


def _step(resolution: str) -> timedelta:
    if not (parts := _RESOLUTION.fullmatch(resolution)) or not any(parts.groups()):
        raise ValueError(f'the resolution "{resolution}"')
    days, hours, minutes = (int(part or 0) for part in parts.groups())
    return timedelta(days=days, hours=hours, minutes=minutes)


def _text(element: Element, path: str) -> str:
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")), "").strip()
