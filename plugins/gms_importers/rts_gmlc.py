"""RTS-GMLC: thermal units, against the hourly load net of hydro, wind and sun."""

from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from gms_cp import Finding, InputError
from gms_importers.blocks import condensed
from gms_importers.tables import HOURS_A_PERIOD, Imported, settings_table

_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_RENEWABLES = ("hydro", "wind", "pv", "rtpv")
_TIME_COLUMNS = ["Year", "Month", "Day", "Period"]
_GENERATOR_COLUMNS = [
    *("GEN UID", "Unit Type", "PMax MW", "PMin MW", "FOR", "MTTF Hr", "MTTR Hr", "Scheduled Maint Weeks"),
    *("Fuel Price $/MMBTU", "HR_avg_0", "Output_pct_0", "VOM", "Start Heat Cold MBTU", "Non Fuel Start Cost $"),
]


def convert(folder: Path, period: str, blocks: int) -> Imported:
    """The thermal units and the net load, in whole periods of at most so many blocks."""
    generators = _table(folder, "gen.csv", _GENERATOR_COLUMNS)
    thermal = generators["Unit Type"].isin(_THERMAL)
    net = _net_load(folder)
    year, month, day, _ = net.index[0]
    start_date = f"{year}-{month:02}-{day:02}"

    length = HOURS_A_PERIOD[period]
    count = len(net) // length
    by_period = net.clip(lower=0).to_numpy()[: count * length].reshape(count, length)

    tables = {
        "settings": settings_table(name="RTS-GMLC", objective="cost", period=period, start_date=start_date),
        "units": [_unit(row) for _, row in generators[thermal].iterrows()],
        "periods": [
            {"period": number, "demand_mw": round(loads.max(), 6)} for number, loads in enumerate(by_period, 1)
        ],
        "load": [
            {"period": number, **block}
            for number, loads in enumerate(by_period, 1)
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
    """The file of this name, wherever it lies under the folder. It must have these columns."""
    # A glob ignores case on Windows, and some of these files have a twin that ends in .CSV.
    paths = sorted(path for path in folder.rglob("*") if fnmatchcase(path.name, name))
    if not paths:
        raise InputError(Finding(f"There is no {name} in it", "Give the folder of the RTS-GMLC data.", str(folder)))

    table = pd.read_csv(paths[0])
    if absent := [column for column in columns if column not in table]:
        raise InputError(Finding(f"These columns are missing: {', '.join(absent)}", "Use the published file.", name))
    return table


def _net_load(folder: Path) -> pd.Series:
    """The load in each hour, less the output of hydro, wind and sun."""
    net = _total(folder, "regional_Load") - sum(_total(folder, kind) for kind in _RENEWABLES)
    if net.isna().any():
        cause = "The day-ahead series do not cover the same hours"
        raise InputError(Finding(cause, "Use one release's files.", str(folder)))
    return net


def _total(folder: Path, kind: str) -> pd.Series:
    """The MW in each hour of a day-ahead file, added up over its regions or plants."""
    table = _table(folder, f"DAY_AHEAD_{kind}.csv", _TIME_COLUMNS)
    return table.set_index(_TIME_COLUMNS).sort_index().sum(axis=1)


def _unit(row: pd.Series) -> dict[str, object]:
    """A row of gen.csv as a unit, priced at its mean heat rate at full output."""
    # Each segment of the heat-rate curve ends at a share of the rating.
    shares = row.filter(like="Output_pct_").dropna().to_numpy(float)
    heat_rates = np.append(row["HR_avg_0"], row.filter(like="HR_incr_").to_numpy(float))[: len(shares)]
    btu_a_kwh = np.diff(shares, prepend=0) @ heat_rates / shares[-1]

    fuel_price = row["Fuel Price $/MMBTU"]
    return {
        "unit": row["GEN UID"],
        "capacity_mw": row["PMax MW"],
        "duration_weeks": row["Scheduled Maint Weeks"] or None,
        "marginal_cost": round(btu_a_kwh / 1000 * fuel_price + row["VOM"], 4),
        "forced_outage_rate": row["FOR"],
        "mttf_hours": row["MTTF Hr"] or None,
        "mttr_hours": row["MTTR Hr"] or None,
        "min_output_mw": row["PMin MW"],
        "startup_cost": round(row["Start Heat Cold MBTU"] * fuel_price + row["Non Fuel Start Cost $"], 2),
    }
