"""Tiny synthetic instances that use every rule, small enough to solve by brute force.

Tests name samples by their seeds, so the order of the random draws must stay as it is. That is why some values are
drawn first, and only then kept or dropped.
"""

from collections.abc import Iterable, Sequence
from random import Random
from typing import Any

from gms_cp.domain.columns import Column

_Row = dict[str, Any]
_Tables = dict[str, list[_Row]]

_FILLED_SHARE = 0.6
"""How often an optional column of a plugin gets a value."""
_NUMBER_SPAN = 20
"""How far above its minimum a number in a plugin's column may lie."""
_VALUES_BY_KIND: dict[str, Sequence[str]] = {
    "text": ["A", "B"],
    "unit": ["U1", "U2"],
    "outage": ["W1", "W2"],
    "names": ["U1|U2"],
    "flag": ["yes", "no"],
    "date": ["2027-01-04"],
    "period": ["1", "2", "3"],
    "periods": ["1-2", "3"],
}
"""For the kinds of column that hold no plain number: values that are valid in every sample."""


def sample_tables(seed: int, columns: Iterable[Column] = ()) -> _Tables:
    """The tables of one random instance, which may have no valid schedule.

    A plugin's `columns` are filled with random values of their kind.
    """
    random = Random(seed)
    horizon = random.randint(5, 7)
    units, outages = _fleet(horizon, random)
    names = [outage["outage"] for outage in outages]
    installed = sum(unit["capacity_mw"] for unit in units)

    tables: _Tables = {
        "settings": _settings(random),
        "units": units,
        "outages": outages,
        "periods": [_period(period, installed, random) for period in range(1, horizon + 1)],
        "start_costs": _start_costs(names[-2:], horizon, random),
        "groups": _groups(installed, random),
        "links": [_link(names, random) for _ in range(random.choice([0, 0, 1, 1, 2]))],
        "availability": _availability(random),
        "load": _load(installed, random),
    }
    _fill(tables, list(columns), random)
    return {name: rows for name, rows in tables.items() if rows}


def _fleet(horizon: int, random: Random) -> tuple[list[_Row], list[_Row]]:
    """Units and outages. The first two of each are sometimes alike, which gives solvers a symmetry to deal with."""
    unit_count = random.randint(3, 4)
    units = [_unit(f"U{number}", random) for number in range(1, unit_count + 1)]
    if random.random() < 0.3:
        units[1] = {**units[0], "unit": "U2"}

    outage_count = random.choice([2, 3, 4, 4, 4])
    outages = [_outage(f"W{place + 1}", units[place % 3], horizon, random) for place in range(outage_count)]
    if units[1]["capacity_mw"] == units[0]["capacity_mw"] and random.random() < 0.7:
        outages[1] = {**outages[0], "outage": "W2", "unit": "U2"}
    return units, outages


def _settings(random: Random) -> list[_Row]:
    settings = {
        "discount_rate": 0.5,
        "safety_margin": random.choice([0, 0.1]),
        "confidence": random.choice([None, 0.9]),
    }
    return [{"setting": name, "value": value} for name, value in settings.items() if value]


def _unit(name: str, random: Random) -> _Row:
    return {
        "unit": name,
        "capacity_mw": round(random.uniform(20, 90), random.choice([0, 1, 2])),
        "marginal_cost": random.randint(5, 60),
        "forced_outage_rate": random.randint(2, 12) / 100,
        "mttr_hours": random.randint(10, 90),
    }


def _outage(name: str, unit: _Row, horizon: int, random: Random) -> _Row:
    duration = random.choice([1, 1, 2, 2, 3])
    outage = {"outage": name, "unit": unit["unit"], "duration": duration, "preferred_start": random.randint(1, horizon)}
    crew_steps = random.choice([1, 1, duration])
    outage["crew"] = "|".join(str(random.randint(2, 10) / 2) for _ in range(crew_steps))

    sometimes = {
        "earliest_start": (0.3, 2),
        "latest_end": (0.2, horizon - 1),
        "forbidden": (0.15, random.randint(1, horizon)),
        "fixed_start": (0.1, random.randint(-1, 3)),
        "derate_mw": (0.2, round(random.uniform(5, 19), 1)),
        "deferral_cost": (0.15, random.choice([0, 3, 2000.5])),
    }
    return outage | {column: value for column, (chance, value) in sometimes.items() if random.random() < chance}


def _period(number: int, installed: float, random: Random) -> _Row:
    return {
        "period": number,
        "demand_mw": round(installed * random.uniform(0.1, 0.5), 1),
        "demand_sd_mw": random.choice([0, 0, 2.5]),
        "reserve_mw": random.choice([0, 0, 4.2]),
        "max_out": random.choice([None, None, None, 1, 2]),
        "crew_available": random.choice([None, 4.5, 6, 7, 7, 9]),
    }


def _start_costs(names: list[str], horizon: int, random: Random) -> list[_Row]:
    return [
        {"outage": name, "period": period, "cost": round(random.uniform(-5, 40), 2)}
        for name in names
        for period in range(1, horizon + 1)
    ]


def _groups(installed: float, random: Random) -> list[_Row]:
    limits: list[_Row] = [{"max_out": 2}, {"max_out_mw": round(0.6 * installed, 1)}]
    group = {"group": "G", "units": "U1|U2|U3", **random.choice(limits)}
    return [group] if random.random() < 0.4 else []


def _link(names: list[str], random: Random) -> _Row:
    first, second = random.sample(names, 2)
    min_gap = random.randint(-2, 1)
    max_gap = random.choice([None, None, min_gap, min_gap + 2])
    origin = random.choice(["end", "start"])
    return {"first": first, "second": second, "min_gap": min_gap, "max_gap": max_gap, "from": origin}


def _availability(random: Random) -> list[_Row]:
    return [
        {"unit": "U3", "period": period, "capacity_mw": round(random.uniform(20, 60), 1)}
        for period in (1, 3)
        if random.random() < 0.25
    ]


def _load(installed: float, random: Random) -> list[_Row]:
    """Two scenarios of two blocks for period 2, or nothing."""
    blocks = [
        {
            "period": 2,
            "scenario": name,
            "probability": probability,
            "hours": hours,
            "demand_mw": round(installed * random.uniform(0.2, 0.7), 1),
        }
        for name, probability in (("low", 0.25), ("high", 0.75))
        for hours in (48, 120)
    ]
    return blocks if random.random() < 0.5 else []


def _fill(tables: _Tables, columns: list[Column], random: Random) -> None:
    """Put random values in a plugin's columns. A table of the plugin's own gets one full row."""
    new_tables = {column.table for column in columns} - tables.keys()
    tables |= {name: [{}] for name in sorted(new_tables)}

    for column in columns:
        if column.table == "settings":
            setting = {"setting": column.name, "value": _value(column, random)}
            if random.random() < _FILLED_SHARE:
                tables["settings"].append(setting)
            continue
        for row in tables[column.table]:
            if column.required or column.table in new_tables or random.random() < _FILLED_SHARE:
                row.setdefault(column.name, _value(column, random))


def _value(column: Column, random: Random) -> str | float:
    """A random value that the column accepts."""
    if column.choices:
        return random.choice(list(column.choices))
    if column.kind in _VALUES_BY_KIND:
        return random.choice(_VALUES_BY_KIND[column.kind])

    low = 0 if column.minimum is None else column.minimum
    high = low + _NUMBER_SPAN
    if column.maximum is not None:
        high = min(column.maximum, high)
    elif column.kind == "fraction":
        high = 1

    if column.kind == "integer":
        least = int(low) + 1 if low % 1 else int(low)
        return random.randint(least, int(high))
    return max(round(random.uniform(low, high), 2), low)
