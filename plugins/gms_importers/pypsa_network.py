"""PyPSA networks: generators and loads in, and a plan back out as `p_max_pu`."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gms_cp import Finding, InputError, Result
from gms_cp.plugin import Floats, Rows, listing
from gms_importers.blocks import condensed

_IGNORED = ("lines", "links", "transformers", "storage_units", "stores", "global_constraints")


@contextmanager
def _opened(source: Path) -> Iterator[Any]:
    with warnings.catch_warnings(action="ignore"):
        try:
            import pypsa
        except ImportError:
            raise InputError(Finding("PyPSA is not installed", "Install gms-cp with its extra: pypsa.")) from None
        logging.getLogger("pypsa").setLevel(logging.ERROR)
        try:
            network = pypsa.Network(source.resolve())
        except Exception as error:
            cause = f"PyPSA cannot open it: {error}"
            raise InputError(Finding(cause, "Give a .nc file or a CSV folder that PyPSA wrote.", str(source))) from None
        if isinstance(network.snapshots, pd.MultiIndex) or network.has_scenarios:
            cause = "It has investment periods or scenarios"
            raise InputError(Finding(cause, "Save one of them as a network of its own.", str(source)))
        yield network


def _overlaps(network: Any, length: float, count: int | None = None) -> Floats:
    """The hours that each whole period shares with each snapshot."""
    hours = network.snapshot_weightings["generators"].to_numpy(float)
    ends = hours.cumsum()
    edges = length * np.arange(int(hours.sum() / length + 1e-9) if count is None else count)[:, None]
    shared = np.minimum(ends, edges + length) - np.maximum(ends - hours, edges)
    return np.where(shared > 1e-9, shared, 0)


def convert(source: Path, period: str, blocks: int) -> tuple[Mapping[str, Rows], Sequence[str]]:
    length = 168 if period == "week" else 24
    with _opened(source) as network:
        overlaps, generators = _overlaps(network, length), network.generators[network.generators["active"]]
        if not len(overlaps):
            raise InputError(
                Finding(f"Its snapshots last less than one {period}", "Check their weightings.", str(source))
            )
        sizes = generators["p_nom"].where(
            ~generators["p_nom_extendable"], generators[["p_nom", "p_nom_opt"]].max(axis=1)
        )
        ratings = network.get_switchable_as_dense("Generator", "p_max_pu")[generators.index].clip(lower=0) * sizes
        prices = network.get_switchable_as_dense("Generator", "marginal_cost")[generators.index]
        loads = network.get_switchable_as_dense("Load", "p_set").loc[:, network.loads["active"]].sum(axis=1)
        ignored = [f"{len(getattr(network, name))} {name}" for name in _IGNORED if len(getattr(network, name))]
        first, spare_hours = (network.snapshots[0], network.snapshot_weightings["generators"].sum() - overlaps.sum())
    varying = ratings.max() > ratings.min()
    netted = varying & ~generators["maintainable"]
    net = (loads - ratings.loc[:, netted].sum(axis=1)).clip(lower=0).to_numpy()
    settings = {"format_version": 1, "name": source.stem, "objective": "cost", "period": period}
    settings |= {"start_date": first.date()} if isinstance(first, pd.Timestamp) else {}
    periods = [(t, hours > 0, hours[hours > 0]) for t, hours in enumerate(overlaps, 1)]
    tables = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "units": [
            _unit(name, row, ratings[name].max(), prices[name].mean()) for name, row in generators[~netted].iterrows()
        ],
        "outages": [
            job for name, row in generators.iterrows() for job in _outages(name, row, ratings[name].max(), length)
        ],
        "periods": [{"period": t, "demand_mw": net[inside].max()} for t, inside, _ in periods],
        "load": [
            {"period": t, **block} for t, inside, hours in periods for block in condensed(hours, net[inside], blocks)
        ],
        "availability": [
            {"unit": name, "period": t, "capacity_mw": ratings[name][inside].min()}
            for name in generators.index[varying & ~netted]
            for t, inside, _ in periods
        ],
    }
    remarks = {
        "All buses count as one. Ramp limits, up and down times and quadratic costs are left out.": True,
        f"Left out: {', '.join(ignored)}.": ignored,
        f"Their output varies, so it is taken from the load: {listing(generators.index[netted])}.": netted.any(),
        "A maintainable generator whose p_max_pu varies counts at its lowest in each period.": tables["availability"],
        "A price that varies in time counts at its mean.": (prices.max() > prices.min()).any(),
        f"The last {spare_hours:g} hours do not fill a {period}, and are dropped.": spare_hours > 1e-6,
        "Maintenance durations are rounded up to whole periods.": tables["outages"],
        "No generator is maintainable, so there is no outage. Add a duration for each that needs one.": not tables[
            "outages"
        ],
    }
    return {name: rows for name, rows in tables.items() if rows}, [remark for remark, holds in remarks.items() if holds]


def _unit(name: str, row: pd.Series, capacity: float, price: float) -> dict[str, Any]:
    unit = {"unit": name, "capacity_mw": capacity, "marginal_cost": round(price, 9)}
    committed = {"min_output_mw": max(row["p_min_pu"], 0) * row["p_nom"], "startup_cost": row["start_up_cost"]}
    return unit | committed if row["committable"] else unit


def _outages(name: str, row: pd.Series, capacity: float, length: int) -> Iterator[dict[str, Any]]:
    count = int(row["maintenance_events"]) if row["maintainable"] and row["maintenance_duration"] > 0 else 0
    for event in range(1, count + 1):
        yield {
            "outage": name if count == 1 else f"{name}/{event}",
            "unit": name,
            "duration": ceil(row["maintenance_duration"] / length - 1e-9),
            "derate_mw": row["maintenance_pu"] * capacity if row["maintenance_pu"] < 1 else None,
        }


def write_back(result: Result, source: Path, target: Path) -> None:
    problem, plan = result.problem, result.plan
    assert plan
    with _opened(source) as network:
        names = list(dict.fromkeys(outage.unit for outage in problem.outages))
        if unknown := [name for name in names if name not in network.generators.index]:
            raise InputError(
                Finding(f"It has no generator {listing(unknown)}", "Use the instance's own network.", str(source))
            )
        touches = _overlaps(network, problem.calendar.hours, problem.horizon) > 0
        most, least = (network.get_switchable_as_dense("Generator", key) for key in ("p_max_pu", "p_min_pu"))
        losses = [plan.lost_by_unit(t) for t in range(1, problem.horizon + 1)]
        for name in names:
            shares = [
                float(lost.get(name, 0)) / (problem.unit(name).rating(t) or 1) for t, lost in enumerate(losses, 1)
            ]
            left = 1 - (touches * np.array(shares)[:, None]).max(axis=0)
            network.generators_t.p_max_pu[name] = most[name] * left
            if least[name].any():
                network.generators_t.p_min_pu[name] = least[name].clip(-left, most[name] * left)
        # Otherwise PyPSA would schedule the same work a second time.
        network.generators.loc[names, "maintainable"] = False
        (network.export_to_netcdf if target.suffix == ".nc" else network.export_to_csv_folder)(target)
