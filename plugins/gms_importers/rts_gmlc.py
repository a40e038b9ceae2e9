"""RTS-GMLC: thermal units, against the hourly load net of hydro, wind and sun."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gms_cp import Finding, InputError
from gms_cp.plugin import Rows
from gms_importers.blocks import condensed

_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_RENEWABLES = ("hydro", "wind", "pv", "rtpv")
_STAMP = ["Year", "Month", "Day", "Period"]
_NEEDED = ["GEN UID", "Unit Type", "PMax MW", "PMin MW", "FOR", "MTTF Hr", "MTTR Hr", "Scheduled Maint Weeks"]
_NEEDED += ["Fuel Price $/MMBTU", "HR_avg_0", "Output_pct_0", "VOM", "Start Heat Cold MBTU", "Non Fuel Start Cost $"]


def convert(folder: Path, period: str, blocks: int) -> tuple[Mapping[str, Rows], Sequence[str]]:
    generators = _table(folder, "gen.csv", _NEEDED)
    thermal = generators["Unit Type"].isin(_THERMAL)
    load = _total(folder, "regional_Load")
    net = load - sum(_total(folder, kind) for kind in _RENEWABLES)
    if net.isna().any():
        raise InputError(
            Finding("The day-ahead series do not cover the same hours", "Use one release's files.", str(folder))
        )
    length = 168 if period == "week" else 24
    count = len(net) // length
    by_period = net.clip(lower=0).to_numpy()[: count * length].reshape(count, length)
    settings = {"format_version": 1, "name": "RTS-GMLC", "objective": "cost", "period": period}
    settings["start_date"] = "{}-{:02}-{:02}".format(*net.index[0])
    tables = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "units": [_unit(row) for _, row in generators[thermal].iterrows()],
        "periods": [{"period": t, "demand_mw": round(loads.max(), 6)} for t, loads in enumerate(by_period, 1)],
        "load": [
            {"period": t, **block}
            for t, loads in enumerate(by_period, 1)
            for block in condensed(np.ones(length), loads, blocks)
        ],
    }
    others = generators.loc[~thermal, "Unit Type"].value_counts()
    left_out = [
        "Hydro, wind and solar output is taken from the load, so those units have no outages or forced outages.",
        f"Not imported as units: {', '.join(f'{number} {kind}' for kind, number in others.items())}.",
        "Storage and concentrating solar add nothing, and the network, ramp rates and up and down times are left out.",
        "A unit has one price, at its mean heat rate at full output. Maintenance is rounded up to whole periods.",
        f"Net load is raised to 0 in {(net < 0).sum()} hours. The last {len(net) % length} hours are dropped.",
        "Load blocks are sorted by size, so lolf, daily peaks and start-ups do not follow the true order of hours.",
    ]
    return tables, left_out


def _table(folder: Path, name: str, columns: list[str]) -> pd.DataFrame:
    # A glob ignores case on Windows, and some of these files have a twin that ends in .CSV.
    if not (paths := sorted(path for path in folder.rglob("*") if fnmatchcase(path.name, name))):
        raise InputError(Finding(f"There is no {name} in it", "Give the folder of the RTS-GMLC data.", str(folder)))
    table = pd.read_csv(paths[0])
    if absent := [column for column in columns if column not in table]:
        raise InputError(Finding(f"These columns are missing: {', '.join(absent)}", "Use the published file.", name))
    return table


def _total(folder: Path, kind: str) -> pd.Series:
    return _table(folder, f"DAY_AHEAD_{kind}.csv", _STAMP).set_index(_STAMP).sort_index().sum(axis=1)


def _unit(row: pd.Series) -> dict[str, Any]:
    shares = row.filter(like="Output_pct_").dropna().to_numpy(float)
    rates = np.append(row["HR_avg_0"], row.filter(like="HR_incr_").to_numpy(float))[: len(shares)]
    btu_a_kwh = np.diff(shares, prepend=0) @ rates / shares[-1]
    fuel = row["Fuel Price $/MMBTU"]
    return {
        "unit": row["GEN UID"],
        "capacity_mw": row["PMax MW"],
        "duration_weeks": row["Scheduled Maint Weeks"] or None,
        "marginal_cost": round(btu_a_kwh / 1000 * fuel + row["VOM"], 4),
        "forced_outage_rate": row["FOR"],
        "mttf_hours": row["MTTF Hr"] or None,
        "mttr_hours": row["MTTR Hr"] or None,
        "min_output_mw": row["PMin MW"],
        "startup_cost": round(row["Start Heat Cold MBTU"] * fuel + row["Non Fuel Start Cost $"], 2),
    }
