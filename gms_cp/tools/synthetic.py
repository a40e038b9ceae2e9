"""Synthetic fleets of any size. Rules are fitted around a hidden schedule, so each instance has a solution."""

from dataclasses import dataclass
from math import ceil, cos, pi
from random import Random
from typing import Any

from gms_cp.common.errors import refusal
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.domain.columns import Rows
from gms_cp.reading import schema

_THERMAL_KINDS = ((60, 95, 0.08), (120, 62, 0.06), (200, 44, 0.05), (350, 31, 0.06), (550, 23, 0.07))
"""MW, price and forced outage rate."""
_STATION = 5
_LOAD_SHAPE = (0.64, 0.86, 1.0, 0.9, 0.76, 0.6)
_SCENARIO_SPREAD = 0.08


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`tightness` runs from 0, with wide windows and slack in every limit, to 1."""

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
        size = self.units * self.periods
        rows = self.periods * self.scenarios * self.blocks
        demands = {
            f"1 to {schema.MAX_OUTAGES:,} units": 1 <= self.units <= schema.MAX_OUTAGES,
            f"2 to {schema.MAX_PERIODS:,} periods": 2 <= self.periods <= schema.MAX_PERIODS,
            f"at most {schema.MAX_OUTAGE_PERIODS:,} units x periods": size <= schema.MAX_OUTAGE_PERIODS,
            "a tightness from 0 to 1": 0 <= self.tightness <= 1,
            "no more hydro and nuclear units than units": 0 <= self.hydro <= self.units - self.nuclear <= self.units,
            "at least one scenario and block, and at most a million in all": min(self.scenarios, self.blocks) > 0
            and rows <= 1e6,
        }
        if unmet := [demand for demand, met in demands.items() if not met]:
            raise refusal("No such fleet can be generated", f"Ask for {', and '.join(unmet)}.")


def generate(recipe: Recipe) -> dict[str, Rows]:
    recipe.check()
    fleet = _Fleet(recipe)
    settings = {
        "format_version": FORMAT_VERSION,
        "name": f"Synthetic fleet of {recipe.units} units, seed {recipe.seed}",
        "objective": recipe.objective,
        "period": recipe.period,
        "discount_rate": 0.06,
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
    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.random = Random(recipe.seed)
        self.slack = 1 - recipe.tightness
        self.hours = {"day": 24, "week": 168, "month": 730}[recipe.period]
        kinds = ["nuclear"] * recipe.nuclear + ["hydro"] * recipe.hydro
        kinds = ["thermal"] * (recipe.units - len(kinds)) + kinds[::-1]
        self.units = [self._unit(number, kind) for number, kind in enumerate(kinds, 1)]
        installed = sum(unit["capacity_mw"] for unit in self.units)
        seasons = (0.9 + 0.1 * cos(2 * pi * t / recipe.periods) for t in range(recipe.periods))
        self.demand = [
            installed * (0.68 + 0.1 * recipe.tightness) * s * self.random.uniform(0.98, 1.02) for s in seasons
        ]
        self.room = [installed - mw for mw in self.demand]
        self.starts = {unit["unit"]: self._hide(unit) for unit in sorted(self.units, key=lambda u: -u["capacity_mw"])}
        self.reserve = 0.08 * min(self.demand)
        self.demand = [
            int(max(mw + min(room - self.reserve, 0), 0)) for mw, room in zip(self.demand, self.room, strict=True)
        ]
        self.reserve = int(min(self.reserve, installed - max(self._use("capacity_mw"))))

    def _unit(self, number: int, kind: str) -> dict[str, Any]:
        uniform = self.random.uniform
        horizon = self.recipe.periods
        mw, price, rate = {"hydro": (150, 2, 0.02), "nuclear": (900, 9, 0.04)}.get(kind) or self.random.choice(
            _THERMAL_KINDS
        )
        capacity = 5 * round(mw * uniform(0.8, 1.2) / 5)
        weeks = 1.5 + mw / 160 * uniform(0.6, 1.4)
        unit = {
            "unit": f"{kind[0].upper()}{number}",
            "capacity_mw": capacity,
            "duration": max(round(weeks * horizon / 52), 1),
            "crew": 4 + round(capacity / 60 * uniform(0.7, 1.3)),
            "marginal_cost": round(price * uniform(0.85, 1.15), 1),
            "forced_outage_rate": rate,
            "mttr_hours": 10 * round(4 + mw / 80),
        }
        return unit | (self._commitment(kind, capacity) if self.recipe.objective == "commitment-cost" else {})

    def _commitment(self, kind: str, capacity: int) -> dict[str, Any]:
        uniform = self.random.uniform
        full = capacity * self.hours
        if kind == "hydro":
            return {"energy_mwh": round(full * uniform(0.3, 0.5))}
        if kind == "nuclear":
            return {"min_output_mw": round(0.8 * capacity), "must_run": "yes"}
        return {
            "min_output_mw": round(capacity * uniform(0.2, 0.35)),
            "startup_cost": round(capacity * uniform(40, 80)),
            "min_energy_mwh": round(full * uniform(0.02, 0.06)) if capacity > 150 else None,
            "max_energy_mwh": round(full * uniform(0.85, 0.95)),
        }

    def _hide(self, unit: dict[str, Any]) -> int:
        """Place an outage in the roomiest of a few random spots, and open a window around it."""
        duration = unit["duration"]
        last = self.recipe.periods - unit["duration"] + 1
        start = max(
            (self.random.randint(1, last) for _ in range(5)), key=lambda s: min(self.room[s - 1 : s - 1 + duration])
        )
        for t in range(start - 1, start - 1 + duration):
            self.room[t] -= unit["capacity_mw"]
        width = round(last * (0.2 + 0.8 * self.slack))
        earliest = start - self.random.randint(0, width)
        unit |= {"earliest_start": max(earliest, 1), "latest_start": min(earliest + width, last)}
        return start

    def _use(self, column: str | None, units: Rows | None = None) -> list[float]:
        used = [0.0] * self.recipe.periods
        for unit in units or self.units:
            for t in range(self.starts[unit["unit"]] - 1, self.starts[unit["unit"]] - 1 + unit["duration"]):
                used[t] += unit[column] if column else 1
        return used

    def periods(self) -> Rows:
        crews = self._use("crew")
        counts = self._use(None)
        usual = sorted(crews)[int(0.8 * len(crews))] * (1 + 0.4 * self.slack)
        return [
            {
                "period": t,
                "demand_mw": mw,
                "reserve_mw": self.reserve,
                "crew_available": ceil(max(usual, crew)),
                "max_out": ceil(max(counts) * (1 + 0.3 * self.slack)),
            }
            for t, (mw, crew) in enumerate(zip(self.demand, crews, strict=True), 1)
        ]

    def groups(self) -> Rows:
        stations = [self.units[first : first + _STATION] for first in range(0, len(self.units) - 1, _STATION)]
        return [
            {
                "group": f"S{number}",
                "units": "|".join(u["unit"] for u in own),
                "max_out": int(max(self._use(None, own))),
            }
            for number, own in enumerate(stations, 1)
        ]

    def links(self) -> Rows:
        """In turn: precedence, start after start, an exact interval, and an overlap."""
        links: list[dict[str, Any]] = []
        waiting = sorted(self.units, key=lambda unit: (self.starts[unit["unit"]], self.random.random()))
        for _ in range(len(waiting) // 8):
            place = self.random.randrange(len(waiting) - 1)
            reach = self.random.randint(1, 1 if len(links) % 4 == 3 else 1 + len(waiting) // 4)
            second = waiting.pop(min(place + reach, len(waiting) - 1))
            first = waiting.pop(place)
            gap = self.starts[second["unit"]] - self.starts[first["unit"]] - first["duration"]
            after_start = {"from": "start", "min_gap": min(gap + first["duration"], 1)}
            exact = {"min_gap": gap, "max_gap": gap}
            terms = ({"min_gap": min(gap, 0)}, after_start, exact, exact)[len(links) % 4]
            links.append({"first": first["unit"], "second": second["unit"], **terms})
        return links

    def load(self) -> Rows:
        count = self.recipe.scenarios
        blocks = self.recipe.blocks
        weights = [min(k + 1, count - k) for k in range(count)]
        shape = [_LOAD_SHAPE[block * len(_LOAD_SHAPE) // blocks] for block in range(blocks)]
        return [
            {
                "period": t,
                "scenario": f"s{k + 1}",
                "probability": weight / sum(weights),
                "block": block,
                "hours": round(self.hours / blocks, 6),
                "demand_mw": round(peak * share / max(shape) * (1 - _SCENARIO_SPREAD * k / max(count - 1, 1))),
            }
            for t, peak in enumerate(self.demand, 1)
            for k, weight in enumerate(weights)
            for block, share in enumerate(shape, 1)
        ]
