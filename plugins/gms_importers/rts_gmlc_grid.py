"""The buses, branches and storage of RTS-GMLC."""

from pathlib import Path

import pandas as pd

from gms_importers.grid import Row, node_rows
from gms_importers.rts_gmlc_files import find, read

_HOURS_A_YEAR = 8760
_ENDS = ["UID", "From Bus", "To Bus"]
_AC_COLUMNS = ["Cont Rating", "Perm OutRate", "Duration"]
_DC_COLUMNS = ["MW Load", "Line FOR Perm", "MTTR Line Hours"]
"""A branch's limit in MW, its failures in a year and its hours of repair, as each of the two files calls them."""


def has_network(folder: Path) -> bool:
    """Whether the files of the network are there. A folder may hold just those of the units and the load."""
    return all(find(folder, name) for name in ("bus.csv", "branch.csv"))


def nodes(folder: Path) -> list[Row]:
    """The buses, each with its share of the load in the published power flow."""
    buses = read(folder, "bus.csv", ["Bus ID", "MW Load"])
    return node_rows(dict(zip(buses["Bus ID"].astype(str), buses["MW Load"], strict=True)))


def lines(folder: Path) -> list[Row]:
    """The AC branches, and the DC link as a line without a reactance."""
    branches = read(folder, "branch.csv", [*_ENDS, *_AC_COLUMNS, "X"])
    rows = [_line(row, _AC_COLUMNS) | {"reactance": row["X"]} for _, row in branches.iterrows()]
    if find(folder, "dc_branch.csv"):
        links = read(folder, "dc_branch.csv", [*_ENDS, *_DC_COLUMNS])
        rows += [_line(row, _DC_COLUMNS) for _, row in links.iterrows()]
    return rows


def stores(folder: Path, *, with_nodes: bool) -> list[Row]:
    """The storage units of gen.csv, each with the energy of its head reservoir in storage.csv."""
    generators = read(folder, "gen.csv", ["Bus ID", "Storage Roundtrip Efficiency"])
    reservoirs = read(folder, "storage.csv", ["GEN UID", "Max Volume GWh", "Initial Volume GWh", "position"])
    joined = generators[generators["Unit Type"] == "STORAGE"].merge(reservoirs[reservoirs["position"] == "head"])
    return [
        {
            "store": row["GEN UID"],
            **({"node": str(row["Bus ID"])} if with_nodes else {}),
            "power_mw": row["PMax MW"],
            "energy_mwh": 1000 * row["Max Volume GWh"],
            "efficiency": row["Storage Roundtrip Efficiency"] / 100,
            "initial_mwh": 1000 * row["Initial Volume GWh"],
            "forced_outage_rate": row["FOR"],
            "mttr_hours": row["MTTR Hr"] or None,
        }
        for _, row in joined.iterrows()
    ]


def _line(row: pd.Series, columns: list[str]) -> Row:
    """A branch as a line. Its forced outage rate is the share of the time that it spends in repair."""
    limit, failures, repair_hours = row[columns]
    hours_out = failures * repair_hours
    return {
        "line": row["UID"],
        "from_node": str(row["From Bus"]),
        "to_node": str(row["To Bus"]),
        "limit_mw": limit,
        "forced_outage_rate": round(hours_out / (_HOURS_A_YEAR + hours_out), 9),
        "mttr_hours": repair_hours or None,
    }
