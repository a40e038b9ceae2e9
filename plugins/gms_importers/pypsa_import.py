"""The generators and loads of a PyPSA network as an instance.

Each input in PyPSA's own tables of attributes is imported, known to have no effect on dispatch, or named as left out.
So an attribute that a later PyPSA adds is named too.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gms_cp import Finding, InputError
from gms_cp.plugin import Floats, Rows, counted, listing
from gms_importers.blocks import condensed
from gms_importers.pypsa_network import Timeline, opened

_ELECTRIC = ("ac", "dc", "", "electricity", "electric", "elec", "el", "power", "low voltage")
_NO_PLANT = ("Bus", "Carrier", "Generator", "Load", "LineType", "TransformerType", "Shape", "SubNetwork")
_IMPORTED = {
    *("bus", "active", "sign", "p_nom", "p_nom_extendable", "p_nom_set", "p_nom_min", "p_max_pu", "p_min_pu", "p_set"),
    *("marginal_cost", "committable", "start_up_cost"),
    *("maintainable", "maintenance_duration", "maintenance_pu", "maintenance_events"),
}
_WITHOUT_EFFECT = {
    # Names, power flow, investment, and fuel use, which counts only under a global constraint.
    *("name", "type", "carrier", "control", "q_set", "weight", "efficiency", "p_nom_max", "build_year", "lifetime"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost"),
}


def convert(source: Path, period: str, blocks: int) -> tuple[Mapping[str, Rows], Sequence[str]]:
    """The instance's tables, and a sentence on each thing that is left out or changed."""
    with opened(source) as network:
        system = _System(network, period, str(source))
        tables = system.tables(source.stem, blocks)
        return {name: rows for name, rows in tables.items() if rows}, [*system.remarks, *_left_out(network, system)]


class _System:
    """The electric part of a network, in MW. Frames have a row for each snapshot, and a column for each generator."""

    def __init__(self, network: Any, period: str, file: str) -> None:
        self.network = network
        self.period = period
        self.length = 168 if period == "week" else 24
        self.remarks: list[str] = []
        self.timeline = Timeline(network)
        self.overlaps: Floats = self.timeline.overlaps(self.length)
        if not len(self.overlaps):
            raise InputError(Finding(f"Its snapshots last less than one {period}", "Check their weightings.", file))

        self.generators = self._electric("generators", file)
        self.loads = self._electric("loads", file)
        self.signs = self.generators["sign"]
        sizes = self._sizes()
        pinned = self._dense("p_set")
        ends = [pinned.fillna(self._dense(edge) * sizes) * self.signs for edge in ("p_min_pu", "p_max_pu")]
        self.least = ends[0].clip(upper=ends[1])
        self.most = ends[0].clip(lower=ends[1])
        self.prices = self._prices() / self.signs.abs()

    def tables(self, name: str, blocks: int) -> dict[str, Rows]:
        generators = self.generators
        most = self.most
        # What gives nothing is a load. What is free and varies is the weather. All else is a unit.
        consumes = (most.max() <= 0) & ((self.least.min() < 0) | (self.signs < 0))
        varies = most.max() > most.min()
        is_weather = varies & ~consumes & ~generators["maintainable"] & (self.prices.max() <= self._negligible_price())
        units = generators.index[~consumes & ~is_weather]

        withdrawals = self.network.get_switchable_as_dense("Load", "p_set")[self.loads.index] * -self.loads["sign"]
        net = (withdrawals.sum(axis=1) - most.loc[:, consumes | is_weather].sum(axis=1)).clip(lower=0).to_numpy()
        periods = [(t, hours > 0, hours[hours > 0]) for t, hours in enumerate(self.overlaps, 1)]
        ratings = most[units].clip(lower=0)
        outages = [job for unit in units for job in self._outages(unit, ratings[unit].max())]

        self._remark("These consume, so the least that they must take is added to the load", consumes)
        self._remark("These consume, so their maintenance is not planned", consumes & generators["maintainable"])
        self._remark("Their negative price is left out", is_weather & (self.prices.min() < 0))
        self._remark("Their output is free and varies, so it is taken from the load", is_weather)
        self._remark("Their output varies, and counts at its lowest in each period", varies[units])
        self._remark(
            "Their price varies in time, and counts at its mean", (self.prices.max() > self.prices.min())[units]
        )
        self._remark("Their least output counts only under commitment-cost, at its mean", self.least[units].max() > 0)
        self._remark("They can consume too, which is left out", self.least[units].min() < 0)
        self._remark_on_time(bool(outages))

        settings = {"format_version": 1, "name": name, "objective": "cost", "period": self.period}
        settings |= {"start_date": self.network.snapshots[0].date()} if self.timeline.is_dated else {}
        return {
            "settings": [{"setting": key, "value": value} for key, value in settings.items()],
            "units": [self._unit(unit, ratings[unit].max()) for unit in units],
            "outages": outages,
            "periods": [{"period": t, "demand_mw": net[inside].max(initial=0)} for t, inside, _ in periods],
            "load": [
                {"period": t, **block}
                for t, inside, hours in periods
                for block in condensed(hours, net[inside], blocks)
            ],
            "availability": [
                {"unit": unit, "period": t, "capacity_mw": ratings[unit][inside].min()}
                for unit in units[varies[units]]
                for t, inside, _ in periods
            ],
        }

    def _electric(self, kind: str, file: str) -> pd.DataFrame:
        """The active generators or loads that stand at an electric bus."""
        every = getattr(self.network, kind)
        buses = self.network.buses
        electric = buses.index[buses["carrier"].str.lower().isin(_ELECTRIC)]
        if electric.empty:
            raise InputError(Finding("No bus is electric", 'Give the electric ones the carrier "AC".', file))
        active = every[every["active"]]
        self._remark(
            f"These {kind} stand at buses that are not electric, and are left out", ~active["bus"].isin(electric)
        )
        return active[active["bus"].isin(electric)]

    def _dense(self, attribute: str) -> pd.DataFrame:
        return self.network.get_switchable_as_dense("Generator", attribute)[self.generators.index]

    def _mean(self, series: pd.Series) -> float:
        return round(float(np.average(series, weights=self.timeline.ends - self.timeline.begins)), 9)

    def _sizes(self) -> pd.Series:
        """PyPSA ignores the p_nom of an extendable generator. Until it is optimised, that is the best guess even so."""
        generators = self.generators
        extendable = generators["p_nom_extendable"]
        is_solved = bool(generators["p_nom_opt"].any()) or not self.network.generators_t["p"].empty
        guessed = generators["p_nom_set"].fillna(generators[["p_nom", "p_nom_min"]].max(axis=1))
        basis = "p_nom_opt" if is_solved else "p_nom_set, or else p_nom or p_nom_min, as the network is not optimised"
        self._remark(f"These are extendable, and count at {basis}", extendable)
        return generators["p_nom"].where(~extendable, generators["p_nom_opt"] if is_solved else guessed)

    def _prices(self) -> pd.DataFrame:
        """Each point of a piecewise curve has the price of the segment that leads up to it."""
        prices = self._dense("marginal_cost").copy()
        curves = getattr(self.network.components["Generator"], "piecewise", {}).get("marginal_cost", pd.DataFrame())
        curved = prices.columns.isin(curves.columns.get_level_values(0))
        for name in prices.columns[curved]:
            points = curves[name].dropna()
            prices[name] = np.average(points["marginal_cost"].iloc[1:], weights=np.diff(points["p_pu"]))
        self._remark("Their price is a curve, and counts at its mean at full output", pd.Series(curved, prices.columns))
        return prices

    def _negligible_price(self) -> float:
        """Wind and sun often have a token price, to settle which is spilt first."""
        return min(1.0, 0.01 * float(self.prices.max().max()))

    def _unit(self, name: str, capacity: float) -> dict[str, Any]:
        unit: dict[str, Any] = {"unit": name, "capacity_mw": capacity, "marginal_cost": self._mean(self.prices[name])}
        least = self._mean(self.least[name].clip(lower=0))
        if self.generators.at[name, "committable"]:
            return unit | {"min_output_mw": least, "startup_cost": self._mean(self._dense("start_up_cost")[name])}
        return unit | ({"min_output_mw": least, "must_run": "yes"} if least else {})

    def _outages(self, name: str, capacity: float) -> Iterator[dict[str, Any]]:
        row: Any = self.generators.loc[name]
        count = int(row["maintenance_events"]) if row["maintainable"] and row["maintenance_duration"] > 0 else 0
        for event in range(1, count + 1):
            yield {
                "outage": name if count == 1 else f"{name}/{event}",
                "unit": name,
                "duration": ceil(row["maintenance_duration"] / self.length - 1e-9),
                "derate_mw": row["maintenance_pu"] * capacity if row["maintenance_pu"] < 1 else None,
            }

    def _remark(self, sentence: str, concerned: pd.Series) -> None:
        if concerned.any():
            self.remarks.append(f"{sentence}: {listing(concerned.index[concerned])}.")

    def _remark_on_time(self, has_outages: bool) -> None:
        timeline = self.timeline
        weightings = self.network.snapshot_weightings
        spare = timeline.ends[-1] - self.length * len(self.overlaps)
        gaps = listing((f"{gap:%Y-%m-%d %H:%M}" for gap in timeline.gaps), 3)
        has_dates = isinstance(self.network.snapshots, pd.DatetimeIndex)
        weighted_alike = np.allclose(weightings["objective"], weightings["generators"])
        sentences = {
            f"The snapshots have a gap, which the one before it fills, at: {gaps}.": timeline.gaps,
            "The snapshots' weightings do not follow their dates, so the instance has none.": has_dates
            and not timeline.is_dated,
            "Costs follow the snapshots' generators weightings, and not their objective ones.": not weighted_alike,
            f"The last {spare:g} hours do not fill a {self.period}, and are dropped.": spare > 1e-6,
            "Maintenance durations are rounded up to whole periods.": has_outages,
            "No generator is maintainable, so there is no outage. Add durations to the units.": not has_outages,
        }
        self.remarks += [sentence for sentence, holds in sentences.items() if holds]


def _left_out(network: Any, system: _System) -> Iterator[str]:
    if len(network.buses) > 1:
        yield "All electric buses count as one."
    for component in network.components.values():
        static = component.static
        if component.name not in _NO_PLANT and len(static):
            maintained = static.index[static["maintainable"]] if "maintainable" in static else []
            also = f" The maintenance of {listing(maintained)} is not planned." if len(maintained) else ""
            yield f"Left out: {counted(len(static), component.name)} ({listing(static.index, 4)}).{also}"

    for kind, names in (("Generator", system.generators.index), ("Load", system.loads.index)):
        component = network.components[kind]
        inputs = component.defaults[component.defaults["status"].str.startswith("Input")]
        for attribute, default in inputs["default"].drop([*_IMPORTED, *_WITHOUT_EFFECT], errors="ignore").items():
            values = component.static.loc[names, attribute]
            is_set = ~(values.isna() | (values == default)) | names.isin(
                component.dynamic.get(attribute, pd.DataFrame()).columns
            )
            if is_set.any():
                yield f"Left out: {attribute}, of {listing(names[is_set])}."
