"""The outage rows of AEMO's Western Australian market: the MW out for each facility and trading interval."""

import re
from collections.abc import Iterator, Mapping, Sequence
from csv import Error as CsvError
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from gms_cp import Finding, InputError
from gms_cp.plugin import Rows, counted
from gms_importers.outage_lists import NO_DEMAND, instance_around

_INTERVAL = timedelta(minutes=30)
_HEADERS = {
    "time": "Trading Interval",
    "unit": "Facility Code",
    "kind": "Outage Type",
    "before": "Ex-Ante Outage (MW)",
    "after": "Ex-Post Outage (MW)",
}
_DOWNLOAD = "Give the CSV file of outages as AEMO publishes it."


def convert(source: Path) -> tuple[Mapping[str, Rows], Sequence[str]]:
    """One booked outage for each run of intervals in which a facility has the same MW out."""
    rows = _read(source)
    distinct = rows.drop_duplicates()
    out = distinct.groupby(["unit", "kind", "time"])["mw"].sum().loc[lambda mw: mw > 0]
    if out.empty:
        raise InputError(Finding("It holds no outage", _DOWNLOAD, str(source)))
    ratings = out.groupby(["unit", "time"]).sum().groupby("unit").max().round(6)
    outages = [{**run, "capacity_mw": ratings[run["unit"]]} for run in _runs(out)]

    remarks = [
        NO_DEMAND,
        "It has no ratings, so each unit's capacity_mw is the most that it has out at once. For the true ones, and for "
        "units with no outage, add a table units.",
        "Ex-post MW are taken where there are any, and ex-ante MW elsewhere. Forced outages are kept too.",
    ]
    if repeats := len(rows) - len(distinct):
        remarks.append(f"Left out as exact repeats: {counted(repeats, 'row')}.")
    return instance_around(source.stem, outages, "Australia/Perth"), remarks


def _read(source: Path) -> pd.DataFrame:
    """The columns unit, kind, time and mw."""
    try:
        encoding = "utf-16" if source.read_bytes()[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        table = pd.read_csv(source, sep=None, engine="python", dtype=str, encoding=encoding, encoding_errors="replace")
    except (ValueError, CsvError, OSError) as error:
        raise InputError(Finding(f"It cannot be read as CSV: {error}", _DOWNLOAD, str(source))) from None
    ours = {_key(header): name for name, header in _HEADERS.items()}
    table = table.rename(columns=lambda header: ours.get(_key(header), header)).dropna(how="all")
    if missing := [header for name, header in _HEADERS.items() if name not in table]:
        raise InputError(Finding(f"It has no column {', '.join(missing)}", _DOWNLOAD, str(source)))

    cells = table[list(_HEADERS)].apply(lambda column: column.str.strip()).replace("", None)
    cells["mw"] = cells["after"].fillna(cells["before"]).fillna("0")
    year_first = cells["time"].str.match(r"\d{4}").any()
    rows = cells[["unit"]].assign(
        kind=cells["kind"].fillna("").str.lower(),
        time=pd.to_datetime(cells["time"], dayfirst=not year_first, format="mixed", errors="coerce"),
        mw=pd.to_numeric(cells["mw"], errors="coerce").where(lambda mw: mw >= 0),
    )
    for name, header in (("unit", _HEADERS["unit"]), ("time", _HEADERS["time"]), ("mw", _HEADERS["before"])):
        for index in rows.index[rows[name].isna()][:1]:
            value = cells[name].fillna("")[index]
            raise InputError(Finding("This cannot be read", _DOWNLOAD, str(source), int(index) + 2, header, value))
    return rows


def _runs(out: pd.Series) -> Iterator[dict[str, Any]]:
    run: dict[str, Any] = {}
    for (unit, kind, stamp), mw in zip(out.index, out.round(6), strict=True):
        start = stamp.to_pydatetime()
        if [run.get(key) for key in ("unit", "notes", "end", "derate_mw")] != [unit, kind, start, mw]:
            yield from [run] if run else []
            run = {"unit": unit, "start": start, "end": start, "derate_mw": mw, "notes": kind}
        run["end"] += _INTERVAL
    yield run


def _key(header: object) -> str:
    return re.sub(r"[\W_]", "", str(header)).lower()
