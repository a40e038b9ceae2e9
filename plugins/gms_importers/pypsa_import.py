"""The generators and loads of a PyPSA network as an instance."""

from collections.abc import Iterator
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gms_cp import Finding, InputError
from gms_cp.plugin import Floats, Rows, listing
from gms_importers.blocks import condensed
from gms_importers.pypsa_network import Timeline, opened
from gms_importers.pypsa_omissions import omissions
from gms_importers.tables import HOURS_A_PERIOD, Imported, settings_table

if TYPE_CHECKING:
    from pypsa import Network

_ELECTRIC = ("ac", "dc", "", "electricity", "electric", "elec", "el", "power", "low voltage")
"""The carriers of the buses that count, in lower case."""
_TOKEN_PRICE = 1.0
"""The highest price that counts as free. Wind and sun often have a token one, to settle which is spilt first."""
_TOKEN_SHARE = 0.01
"""Nor may a token price pass this share of the network's highest, as money may be counted in any unit."""
_DUST_PERIODS = 1e-9
"""The rounding error that does not lengthen maintenance by a period."""
_DUST_HOURS = 1e-6
"""The time past the last whole period that is dropped without a remark."""


def convert(source: Path, period: str, blocks: int) -> Imported:
    """The instance's tables, and a sentence on each thing that is left out or changed."""
    with opened(source) as network:
        system = _System(network, period, str(source))
        tables = system.tables(source.stem, blocks)
        remarks = [*system.remarks, *omissions(network, system.generators.index, system.loads.index)]
        return {name: rows for name, rows in tables.items() if rows}, remarks


class _System:
    """The electric part of a network, in MW. Frames have a row for each snapshot, and a column for each generator."""

    def __init__(self, network: "Network", period: str, file: str) -> None:
        self.network = network
        self.period = period
        self.length = HOURS_A_PERIOD[period]
        self.remarks: list[str] = []

        self.timeline = Timeline(network)
        self.overlaps: Floats = self.timeline.overlaps(self.length)
        if not len(self.overlaps):
            raise InputError(Finding(f"Its snapshots last less than one {period}", "Check their weightings.", file))

        self.generators = self._electric("generators", file)
        self.loads = self._electric("loads", file)
        self.signs = self.generators["sign"]
        self.least, self.most = self._output_range()
        self.prices = self._prices() / self.signs.abs()

    def tables(self, name: str, blocks: int) -> dict[str, Rows]:
        """The instance's tables, of which some may be empty. What they change is added to `remarks`."""
        # What gives nothing is a load. What is free and varies is the weather. All else is a unit.
        consumes = (self.most.max() <= 0) & ((self.least.min() < 0) | (self.signs < 0))
        varies = self.most.max() > self.most.min()
        is_weather = varies & ~consumes & ~self.generators["maintainable"] & self._is_free()
        units = self.generators.index[~consumes & ~is_weather]

        net = self._net_load(consumes | is_weather)
        ratings = self.most[units].clip(lower=0)
        outages = [outage for unit in units for outage in self._outages(unit, ratings[unit].max())]

        self._remark_on_load(consumes, is_weather)
        self._remark_on_units(units, varies)
        self._remark_on_time(bool(outages))

        # Each period's number, which snapshots it touches, and for how many hours.
        periods = [(number, hours > 0, hours[hours > 0]) for number, hours in enumerate(self.overlaps, 1)]
        return {
            "settings": self._settings(name),
            "units": [self._unit(unit, ratings[unit].max()) for unit in units],
            "outages": outages,
            "periods": [{"period": number, "demand_mw": net[inside].max(initial=0)} for number, inside, _ in periods],
            "load": [
                {"period": number, **block}
                for number, inside, hours in periods
                for block in condensed(hours, net[inside], blocks)
            ],
            "availability": [
                {"unit": unit, "period": number, "capacity_mw": ratings[unit][inside].min()}
                for unit in units[varies[units]]
                for number, inside, _ in periods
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
        is_electric = active["bus"].isin(electric)
        self._remark(f"These {kind} stand at buses that are not electric, and are left out", ~is_electric)
        return active[is_electric]

    def _dense(self, attribute: str) -> pd.DataFrame:
        """An attribute of the generators in every snapshot, whether it was given as one number or as a series."""
        return self.network.get_switchable_as_dense("Generator", attribute)[self.generators.index]

    def _mean(self, series: pd.Series) -> float:
        """The mean over time, with each snapshot weighted by its hours."""
        hours = self.timeline.ends - self.timeline.begins
        return round(float(np.average(series, weights=hours)), 9)

    def _output_range(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The least and the most MW that each generator gives. A p_set is both, and a negative sign swaps them."""
        sizes = self._sizes()
        pinned = self._dense("p_set")
        at_minimum = pinned.fillna(self._dense("p_min_pu") * sizes) * self.signs
        at_maximum = pinned.fillna(self._dense("p_max_pu") * sizes) * self.signs
        return at_minimum.clip(upper=at_maximum), at_minimum.clip(lower=at_maximum)

    def _sizes(self) -> pd.Series:
        """Each generator's nominal power.

        PyPSA ignores the p_nom of an extendable generator. Until it is optimised, that is the best guess even so.
        """
        generators = self.generators
        is_solved = bool(generators["p_nom_opt"].any()) or not self.network.generators_t["p"].empty
        if is_solved:
            extended = generators["p_nom_opt"]
            basis = "p_nom_opt"
        else:
            extended = generators["p_nom_set"].fillna(generators[["p_nom", "p_nom_min"]].max(axis=1))
            basis = "p_nom_set, or else p_nom or p_nom_min, as the network is not optimised"

        extendable = generators["p_nom_extendable"]
        self._remark(f"These are extendable, and count at {basis}", extendable)
        return generators["p_nom"].where(~extendable, extended)

    def _prices(self) -> pd.DataFrame:
        """Each generator's marginal cost. A piecewise curve counts at its mean at full output."""
        prices = self._dense("marginal_cost").copy()
        piecewise = getattr(self.network.components["Generator"], "piecewise", {})
        curves = piecewise.get("marginal_cost", pd.DataFrame())
        curved = prices.columns.isin(curves.columns.get_level_values(0))

        for name in prices.columns[curved]:
            # Each point has the price of the segment that leads up to it.
            points = curves[name].dropna()
            prices[name] = np.average(points["marginal_cost"].iloc[1:], weights=np.diff(points["p_pu"]))

        self._remark("Their price is a curve, and counts at its mean at full output", pd.Series(curved, prices.columns))
        return prices

    def _is_free(self) -> pd.Series:
        """For each generator, whether its price never passes a token one."""
        highest = self.prices.max()
        return highest <= min(_TOKEN_PRICE, _TOKEN_SHARE * float(highest.max()))

    def _net_load(self, in_load: pd.Series) -> Floats:
        """The load in each snapshot, less the most that the generators `in_load` give. It is never below 0."""
        set_points = self.network.get_switchable_as_dense("Load", "p_set")[self.loads.index]
        withdrawals = set_points * -self.loads["sign"]
        net = withdrawals.sum(axis=1) - self.most.loc[:, in_load].sum(axis=1)
        return net.clip(lower=0).to_numpy()

    def _settings(self, name: str) -> Rows:
        settings = {"name": name, "objective": "cost", "period": self.period}
        if self.timeline.is_dated:
            settings["start_date"] = self.network.snapshots[0].date()
        return settings_table(**settings)

    def _unit(self, name: str, capacity: float) -> dict[str, object]:
        """A generator's row in the table units. One that cannot be switched off must run at its least output."""
        unit = {"unit": name, "capacity_mw": capacity, "marginal_cost": self._mean(self.prices[name])}
        least = self._mean(self.least[name].clip(lower=0))
        if self.generators.at[name, "committable"]:
            unit |= {"min_output_mw": least, "startup_cost": self._mean(self._dense("start_up_cost")[name])}
        elif least:
            unit |= {"min_output_mw": least, "must_run": "yes"}
        return unit

    def _outages(self, name: str, capacity: float) -> Iterator[dict[str, object]]:
        """A row of the table outages for each of a generator's maintenance events."""
        generator: Any = self.generators.loc[name]
        if not (generator["maintainable"] and generator["maintenance_duration"] > 0):
            return

        count = int(generator["maintenance_events"])
        share = generator["maintenance_pu"]
        for event in range(1, count + 1):
            yield {
                "outage": name if count == 1 else f"{name}/{event}",
                "unit": name,
                "duration": ceil(generator["maintenance_duration"] / self.length - _DUST_PERIODS),
                "derate_mw": share * capacity if share < 1 else None,
            }

    def _remark(self, sentence: str, concerned: pd.Series) -> None:
        """Add a remark that names the components for which `concerned` is true, if there are any."""
        if concerned.any():
            self.remarks.append(f"{sentence}: {listing(concerned.index[concerned])}.")

    def _remark_on_load(self, consumes: pd.Series, is_weather: pd.Series) -> None:
        """Say which generators went into the load, and what they lost by it."""
        self._remark("These consume, so the least that they must take is added to the load", consumes)
        self._remark("These consume, so their maintenance is not planned", consumes & self.generators["maintainable"])
        self._remark("Their negative price is left out", is_weather & (self.prices.min() < 0))
        self._remark("Their output is free and varies, so it is taken from the load", is_weather)

    def _remark_on_units(self, units: pd.Index, varies: pd.Series) -> None:
        """Say what was simplified in the generators that became units."""
        price_varies = self.prices.max() > self.prices.min()
        self._remark("Their output varies, and counts at its lowest in each period", varies[units])
        self._remark("Their price varies in time, and counts at its mean", price_varies[units])
        self._remark("Their least output counts only under commitment-cost, at its mean", self.least[units].max() > 0)
        self._remark("They can consume too, which is left out", self.least[units].min() < 0)

    def _remark_on_time(self, has_outages: bool) -> None:
        """Say what changed as snapshots and durations were fitted to periods."""
        timeline = self.timeline
        remark = self.remarks.append

        if timeline.gaps:
            gaps = listing((f"{gap:%Y-%m-%d %H:%M}" for gap in timeline.gaps), 3)
            remark(f"The snapshots have a gap, which the one before it fills, at: {gaps}.")
        if isinstance(self.network.snapshots, pd.DatetimeIndex) and not timeline.is_dated:
            remark("The snapshots' weightings do not follow their dates, so the instance has none.")

        weightings = self.network.snapshot_weightings
        if not np.allclose(weightings["objective"], weightings["generators"]):
            remark("Costs follow the snapshots' generators weightings, and not their objective ones.")

        spare_hours = timeline.ends[-1] - self.length * len(self.overlaps)
        if spare_hours > _DUST_HOURS:
            remark(f"The last {spare_hours:g} hours do not fill a {self.period}, and are dropped.")

        if has_outages:
            remark("Maintenance durations are rounded up to whole periods.")
        else:
            remark("No generator is maintainable, so there is no outage. Add durations to the units.")
