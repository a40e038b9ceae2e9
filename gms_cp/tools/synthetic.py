"""Synthetic fleets of any size. Rules are fitted around a hidden schedule, so each instance has a solution.

The units and a seasonal demand are drawn first. Each outage, the largest first, is then hidden where there is room.
Every rule is made so that this schedule keeps it:

- a window contains the hidden start, and a link allows the hidden gap;
- demand and reserve are lowered until, in every period, demand + reserve ≤ installed MW − MW out;
- a limit on crew, or on the number of units out, is at least what the schedule uses;
- no block of load is above its period's demand.

A seed stands for its instance, so the order of the random draws must stay as it is.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, cos, pi
from random import Random
from typing import Any, NamedTuple

from gms_cp.common.errors import refusal
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.domain.columns import Rows
from gms_cp.reading import schema


class _Design(NamedTuple):
    """A typical unit, around which the sizes and costs of single units are drawn."""

    mw: int
    marginal_cost: int
    forced_outage_rate: float


_THERMAL_DESIGNS = (
    _Design(60, 95, 0.08),
    _Design(120, 62, 0.06),
    _Design(200, 44, 0.05),
    _Design(350, 31, 0.06),
    _Design(550, 23, 0.07),
)
_OTHER_DESIGNS = {"hydro": _Design(150, 2, 0.02), "nuclear": _Design(900, 9, 0.04)}
_HOURS = {"day": 24, "week": 168, "month": 730}
_DISCOUNT_RATE = 0.06
_UNITS_A_STATION = 5
_UNITS_A_LINK = 8
_MOST_LOAD_ROWS = 1_000_000

_PEAK_SHARE = 0.68
"""Peak demand as a share of the installed capacity, at a tightness of 0."""
_PEAK_SHARE_BY_TIGHTNESS = 0.1
"""What a tightness of 1 adds to that share."""
_SEASONAL_SWING = 0.1
"""How far demand swings each way, as a share of its peak. It is highest at both ends of the horizon."""
_RESERVE_SHARE = 0.08
"""The required reserve, as a share of the lowest demand."""
_LOAD_SHAPE = (0.64, 0.86, 1.0, 0.9, 0.76, 0.6)
"""The course of the load within a period, from which its blocks are picked."""
_SCENARIO_SPREAD = 0.08
"""How far the lowest scenario lies below the highest."""

_TRIED_STARTS = 5
"""How many random starts are tried for each hidden outage."""
_NARROWEST_WINDOW = 0.2
"""The share of an outage's possible starts that its window spans at a tightness of 1."""
_USUAL_CREW_QUANTILE = 0.8
"""The crew limit is based on what the hidden schedule keeps within in this share of the periods."""
_SPARE_CREW = 0.4
"""The share that is added to the crew limit at a tightness of 0."""
_SPARE_OUTAGES = 0.3
"""The share that is added to the most units out at a tightness of 0."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to generate. `tightness` runs from 0, with wide windows and slack in every limit, to 1."""

    units: int = 30
    periods: int = 52
    period: str = "week"
    seed: int = 0
    tightness: float = 0.5
    hydro: int = 0
    nuclear: int = 0
    scenarios: int = 1
    blocks: int = 1
    objective: str = "levelling"

    def check(self) -> None:
        """Refuse a recipe that cannot be followed, naming every requirement that it misses."""
        size = self.units * self.periods
        load_rows = self.periods * self.scenarios * self.blocks
        is_load_possible = min(self.scenarios, self.blocks) > 0 and load_rows <= _MOST_LOAD_ROWS
        requirements = {
            f"1 to {schema.MAX_OUTAGES:,} units": 1 <= self.units <= schema.MAX_OUTAGES,
            f"2 to {schema.MAX_PERIODS:,} periods": 2 <= self.periods <= schema.MAX_PERIODS,
            f"at most {schema.MAX_OUTAGE_PERIODS:,} units x periods": size <= schema.MAX_OUTAGE_PERIODS,
            "a tightness from 0 to 1": 0 <= self.tightness <= 1,
            "no more hydro and nuclear units than units": 0 <= self.hydro <= self.units - self.nuclear <= self.units,
            "at least one scenario and block, and at most a million in all": is_load_possible,
        }
        if unmet := [requirement for requirement, met in requirements.items() if not met]:
            raise refusal("No such fleet can be generated", f"Ask for {', and '.join(unmet)}.")


def generate(recipe: Recipe) -> dict[str, Rows]:
    """The tables of the synthetic instance that a recipe describes."""
    recipe.check()
    fleet = _Fleet(recipe)
    settings = {
        "format_version": FORMAT_VERSION,
        "name": f"Synthetic fleet of {recipe.units} units, seed {recipe.seed}",
        "objective": recipe.objective,
        "period": recipe.period,
        "discount_rate": _DISCOUNT_RATE,
    }
    tables = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "units": fleet.units,
        "periods": fleet.periods(),
        "groups": fleet.groups(),
        "links": fleet.links(),
        "load": fleet.load() if recipe.blocks * recipe.scenarios > 1 else [],
    }
    return {name: rows for name, rows in tables.items() if rows}


class _Fleet:
    """Units with a hidden schedule, and the tables that are fitted around it."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.random = Random(recipe.seed)
        self.slack = 1 - recipe.tightness
        self.hours = _HOURS[recipe.period]

        thermal = recipe.units - recipe.hydro - recipe.nuclear
        kinds = ["thermal"] * thermal + ["hydro"] * recipe.hydro + ["nuclear"] * recipe.nuclear
        self.units = [self._unit(number, kind) for number, kind in enumerate(kinds, 1)]
        installed = sum(unit["capacity_mw"] for unit in self.units)

        demand = self._seasonal_demand(installed)
        self.room = [installed - mw for mw in demand]
        self.starts: dict[str, int] = {}
        for unit in sorted(self.units, key=lambda unit: -unit["capacity_mw"]):
            self.starts[unit["unit"]] = self._hide(unit)

        reserve = _RESERVE_SHARE * min(demand)
        shortfalls = [max(reserve - room, 0) for room in self.room]
        self.demand = [int(max(mw - shortfall, 0)) for mw, shortfall in zip(demand, shortfalls, strict=True)]
        self.reserve = int(min(reserve, installed - max(self._use("capacity_mw"))))

    def _unit(self, number: int, kind: str) -> dict[str, Any]:
        """A random unit. The larger it is, the longer its outage and its repairs, and the more crew it needs."""
        uniform = self.random.uniform
        design = self.random.choice(_THERMAL_DESIGNS) if kind == "thermal" else _OTHER_DESIGNS[kind]
        capacity = 5 * round(design.mw * uniform(0.8, 1.2) / 5)
        weeks_a_year = 1.5 + design.mw / 160 * uniform(0.6, 1.4)
        unit = {
            "unit": f"{kind[0].upper()}{number}",
            "capacity_mw": capacity,
            "duration": max(round(weeks_a_year * self.recipe.periods / 52), 1),
            "crew": 4 + round(capacity / 60 * uniform(0.7, 1.3)),
            "marginal_cost": round(design.marginal_cost * uniform(0.85, 1.15), 1),
            "forced_outage_rate": design.forced_outage_rate,
            "mttr_hours": 10 * round(4 + design.mw / 80),
        }
        if self.recipe.objective == "commitment-cost":
            unit |= self._commitment(kind, capacity)
        return unit

    def _commitment(self, kind: str, capacity: int) -> dict[str, Any]:
        """The columns of a unit that the objective commitment-cost reads."""
        uniform = self.random.uniform
        full_mwh = capacity * self.hours
        if kind == "hydro":
            return {"energy_mwh": round(full_mwh * uniform(0.3, 0.5))}
        if kind == "nuclear":
            return {"min_output_mw": round(0.8 * capacity), "must_run": "yes"}
        return {
            "min_output_mw": round(capacity * uniform(0.2, 0.35)),
            "startup_cost": round(capacity * uniform(40, 80)),
            "min_energy_mwh": round(full_mwh * uniform(0.02, 0.06)) if capacity > 150 else None,
            "max_energy_mwh": round(full_mwh * uniform(0.85, 0.95)),
        }

    def _seasonal_demand(self, installed: float) -> list[float]:
        """Each period's demand: one cosine over the horizon, with 2% of noise."""
        horizon = self.recipe.periods
        peak = installed * (_PEAK_SHARE + _PEAK_SHARE_BY_TIGHTNESS * self.recipe.tightness)
        seasons = (1 - _SEASONAL_SWING + _SEASONAL_SWING * cos(2 * pi * place / horizon) for place in range(horizon))
        return [peak * season * self.random.uniform(0.98, 1.02) for season in seasons]

    def _hide(self, unit: dict[str, Any]) -> int:
        """Place an outage in the roomiest of a few random spots, open a window around it, and return its start."""
        last_start = self.recipe.periods - unit["duration"] + 1

        def least_room(start: int) -> float:
            return min(self.room[place] for place in _places(unit, start))

        tried = [self.random.randint(1, last_start) for _ in range(_TRIED_STARTS)]
        start = max(tried, key=least_room)
        for place in _places(unit, start):
            self.room[place] -= unit["capacity_mw"]

        width = round(last_start * (_NARROWEST_WINDOW + (1 - _NARROWEST_WINDOW) * self.slack))
        earliest = start - self.random.randint(0, width)
        unit["earliest_start"] = max(earliest, 1)
        unit["latest_start"] = min(earliest + width, last_start)
        return start

    def _use(self, column: str | None, units: Rows | None = None) -> list[float]:
        """By period, the sum of a column over the units that the hidden schedule has out; for None, their number."""
        used = [0.0] * self.recipe.periods
        for unit in units or self.units:
            for place in _places(unit, self.starts[unit["unit"]]):
                used[place] += unit[column] if column else 1
        return used

    def periods(self) -> Rows:
        """Each period's demand and reserve, and its limits on crew and on units out."""
        crews = self._use("crew")
        usual_crew = sorted(crews)[int(_USUAL_CREW_QUANTILE * len(crews))] * (1 + _SPARE_CREW * self.slack)
        max_out = ceil(max(self._use(None)) * (1 + _SPARE_OUTAGES * self.slack))
        return [
            {
                "period": period,
                "demand_mw": mw,
                "reserve_mw": self.reserve,
                "crew_available": ceil(max(usual_crew, crew)),
                "max_out": max_out,
            }
            for period, (mw, crew) in enumerate(zip(self.demand, crews, strict=True), 1)
        ]

    def groups(self) -> Rows:
        """Stations of two or more units, each limited to as many out at once as the hidden schedule has."""
        firsts = range(0, len(self.units) - 1, _UNITS_A_STATION)
        stations = [self.units[first : first + _UNITS_A_STATION] for first in firsts]
        return [
            {
                "group": f"S{number}",
                "units": "|".join(unit["unit"] for unit in station),
                "max_out": int(max(self._use(None, station))),
            }
            for number, station in enumerate(stations, 1)
        ]

    def links(self) -> Rows:
        """Links between outages, none of which is in two.

        They are in turn: precedence, start after start, an exact interval, and an exact interval between outages that
        start one after the other, which mostly makes them overlap.
        """
        links = []
        unlinked = sorted(self.units, key=lambda unit: (self.starts[unit["unit"]], self.random.random()))
        for number in range(len(self.units) // _UNITS_A_LINK):
            kind = ("precedence", "start after start", "interval", "overlap")[number % 4]
            place = self.random.randrange(len(unlinked) - 1)
            farthest = 1 if kind == "overlap" else 1 + len(unlinked) // 4
            reach = self.random.randint(1, farthest)
            second = unlinked.pop(min(place + reach, len(unlinked) - 1))
            first = unlinked.pop(place)

            after_start = self.starts[second["unit"]] - self.starts[first["unit"]]
            after_end = after_start - first["duration"]
            link = {"first": first["unit"], "second": second["unit"]}
            if kind == "precedence":
                link |= {"min_gap": min(after_end, 0)}
            elif kind == "start after start":
                link |= {"from": "start", "min_gap": min(after_start, 1)}
            else:
                link |= {"min_gap": after_end, "max_gap": after_end}
            links.append(link)
        return links

    def load(self) -> Rows:
        """Blocks of load for each period and scenario. The first scenario is highest, and the middle likeliest."""
        scenarios = self.recipe.scenarios
        blocks = self.recipe.blocks
        weights = [min(place + 1, scenarios - place) for place in range(scenarios)]
        levels = [1 - _SCENARIO_SPREAD * place / max(scenarios - 1, 1) for place in range(scenarios)]
        shape = [_LOAD_SHAPE[block * len(_LOAD_SHAPE) // blocks] for block in range(blocks)]
        return [
            {
                "period": period,
                "scenario": f"s{scenario}",
                "probability": weight / sum(weights),
                "block": block,
                "hours": round(self.hours / blocks, 6),
                "demand_mw": round(peak * share / max(shape) * level),
            }
            for period, peak in enumerate(self.demand, 1)
            for scenario, (weight, level) in enumerate(zip(weights, levels, strict=True), 1)
            for block, share in enumerate(shape, 1)
        ]


def _places(unit: Mapping[str, Any], start: int) -> range:
    """The periods of a unit's outage, counted from 0."""
    return range(start - 1, start - 1 + unit["duration"])
