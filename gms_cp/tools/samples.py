"""Tiny synthetic instances that use every rule, small enough to solve by brute force."""

from collections.abc import Iterable
from random import Random
from typing import Any

from gms_cp.domain.columns import Column

_Tables = dict[str, list[dict[str, Any]]]


def sample_tables(seed: int, columns: Iterable[Column] = ()) -> _Tables:
    """Some have no schedule. A plugin's `columns` are filled with random values of their kind."""
    random = Random(seed)
    horizon = random.randint(5, 7)

    def chance(probability: float) -> bool:
        return random.random() < probability

    units = [_unit(f"U{number}", random) for number in range(1, random.randint(3, 4) + 1)]
    if chance(0.3):
        units[1] = {**units[0], "unit": units[1]["unit"]}
    outages = [_outage(f"W{k + 1}", units[k % 3], horizon, random) for k in range(random.choice([2, 3, 4, 4, 4]))]
    if units[1]["capacity_mw"] == units[0]["capacity_mw"] and chance(0.7):
        outages[1] = {**outages[0], "outage": "W2", "unit": "U2"}
    names = [outage["outage"] for outage in outages]
    installed = sum(unit["capacity_mw"] for unit in units)
    settings = {
        "discount_rate": 0.5,
        "safety_margin": random.choice([0, 0.1]),
        "confidence": random.choice([None, 0.9]),
    }
    tables: _Tables = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items() if value],
        "units": units,
        "outages": outages,
        "periods": [_period(t, installed, random) for t in range(1, horizon + 1)],
        "start_costs": [
            {"outage": name, "period": t, "cost": round(random.uniform(-5, 40), 2)}
            for name in names[-2:]
            for t in range(1, horizon + 1)
        ],
        "groups": [
            {
                "group": "G",
                "units": "U1|U2|U3",
                **random.choice([{"max_out": 2}, {"max_out_mw": round(0.6 * installed, 1)}]),
            }
        ]
        * chance(0.4),
        "links": [_link(names, random) for _ in range(random.choice([0, 0, 1, 1, 2]))],
        "availability": [
            {"unit": "U3", "period": t, "capacity_mw": round(random.uniform(20, 60), 1)} for t in (1, 3) if chance(0.25)
        ],
        "load": [
            {
                "period": 2,
                "scenario": name,
                "probability": share,
                "hours": hours,
                "demand_mw": round(installed * random.uniform(0.2, 0.7), 1),
            }
            for name, share in (("low", 0.25), ("high", 0.75))
            for hours in (48, 120)
        ]
        * chance(0.5),
    }
    _fill(tables, list(columns), random)
    return {name: rows for name, rows in tables.items() if rows}


def _unit(name: str, random: Random) -> dict[str, Any]:
    return {
        "unit": name,
        "capacity_mw": round(random.uniform(20, 90), random.choice([0, 1, 2])),
        "marginal_cost": random.randint(5, 60),
        "forced_outage_rate": random.randint(2, 12) / 100,
        "mttr_hours": random.randint(10, 90),
    }


def _outage(name: str, unit: dict[str, Any], horizon: int, random: Random) -> dict[str, Any]:
    duration = random.choice([1, 1, 2, 2, 3])
    outage = {"outage": name, "unit": unit["unit"], "duration": duration, "preferred_start": random.randint(1, horizon)}
    outage["crew"] = "|".join(str(random.randint(2, 10) / 2) for _ in range(random.choice([1, 1, duration])))
    sometimes = {
        "earliest_start": (0.3, 2),
        "latest_end": (0.2, horizon - 1),
        "forbidden": (0.15, random.randint(1, horizon)),
        "fixed_start": (0.1, random.randint(-1, 3)),
        "derate_mw": (0.2, round(random.uniform(5, 19), 1)),
        "deferral_cost": (0.15, random.choice([0, 3, 2000.5])),
    }
    return outage | {column: value for column, (chance, value) in sometimes.items() if random.random() < chance}


def _period(number: int, installed: float, random: Random) -> dict[str, Any]:
    return {
        "period": number,
        "demand_mw": round(installed * random.uniform(0.1, 0.5), 1),
        "demand_sd_mw": random.choice([0, 0, 2.5]),
        "reserve_mw": random.choice([0, 0, 4.2]),
        "max_out": random.choice([None, None, None, 1, 2]),
        "crew_available": random.choice([None, 4.5, 6, 7, 7, 9]),
    }


def _link(names: list[str], random: Random) -> dict[str, Any]:
    (first, second) = random.sample(names, 2)
    gap = random.randint(-2, 1)
    most = random.choice([None, None, gap, gap + 2])
    return {"first": first, "second": second, "min_gap": gap, "max_gap": most, "from": random.choice(["end", "start"])}


def _fill(tables: _Tables, columns: list[Column], random: Random) -> None:
    own = {column.table for column in columns} - tables.keys()
    tables |= {name: [{}] for name in sorted(own)}
    for column in columns:
        if column.table == "settings":
            tables["settings"] += [{"setting": column.name, "value": _value(column, random)}] * (random.random() < 0.6)
            continue
        for row in tables[column.table]:
            if column.required or column.table in own or random.random() < 0.6:
                row.setdefault(column.name, _value(column, random))


def _value(column: Column, random: Random) -> Any:
    if column.choices:
        return random.choice(list(column.choices))
    low = 0 if column.minimum is None else column.minimum
    high = (1 if column.kind == "fraction" else low + 20) if column.maximum is None else min(column.maximum, low + 20)
    fixed = {"text": "AB", "unit": ["U1", "U2"], "outage": ["W1", "W2"], "names": ["U1|U2"], "flag": ["yes", "no"]}
    fixed |= {"date": ["2027-01-04"], "period": "123", "periods": ["1-2", "3"]}
    if column.kind in fixed:
        return random.choice(fixed[column.kind])
    return (
        random.randint(int(low) + (low % 1 > 0), int(high))
        if column.kind == "integer"
        else max(round(random.uniform(low, high), 2), low)
    )
