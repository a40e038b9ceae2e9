"""Problems with nodes, lines and stores, and their risk by brute force."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product
from math import prod
from random import Random

import gms_cp
from gms_cp.plugin import Calendar, Line, Node, Outage, Period, Problem, Scenario, Unit


def grid(units, loads, shares=None, lines=(), stores=(), outages=(), hours=1.0):
    """A problem whose `loads` has a list of blocks for each period."""
    periods = tuple(
        Period(number=number, demand_mw=max(own), scenarios=(course(own, hours),))
        for number, own in enumerate(loads, 1)
    )
    nodes = tuple(Node(name=name, demand_share=share) for name, share in (shares or {}).items())
    parts = {"units": units, "lines": lines, "stores": stores, "outages": outages}
    return replace(_blank(), periods=periods, nodes=nodes, **{name: tuple(own) for name, own in parts.items()})


def with_own_loads(problem, loads):
    """The problem with each node's net load in each block of each period, as `loads[period - 1][node]`."""
    periods = []
    for period, by_node in zip(problem.periods, loads, strict=True):
        demand = [max(sum(block), 0) for block in zip(*by_node.values(), strict=True)]
        scenario = replace(course(demand), by_node={name: tuple(own) for name, own in by_node.items()})
        periods.append(replace(period, demand_mw=max(demand), scenarios=(scenario,)))
    return replace(problem, periods=tuple(periods))


@cache
def _blank():
    settings = gms_cp.load("taneja-reserve").settings
    return Problem(name="grid", calendar=Calendar(), settings=settings, units=(), outages=(), periods=())


def course(loads, hours=1.0, name="", probability=1.0):
    lengths = tuple(hours) if isinstance(hours, list) else (hours,) * len(loads)
    return Scenario(name=name, probability=probability, hours=lengths, demand_mw=tuple(loads))


def unit(name, mw, rate=0.0, node="", **more):
    return Unit(name=name, capacity_mw=mw, forced_outage_rate=rate, node=node, **more)


def line(ends, mw, rate=0.0, name=None, **more):
    return Line(name=name or ends, from_node=ends[0], to_node=ends[1], limit_mw=mw, forced_outage_rate=rate, **more)


def outage(name, horizon):
    return Outage(name=name, unit=name, duration=1, earliest_start=1, latest_start=horizon)


@cache
def rts():
    return gms_cp.load("ieee-rts-32")


def rts_areas(names, limit_mw):
    """Copies of the IEEE RTS in a row."""
    count = len(names)
    units = [replace(own, name=node + own.name, node=node) for node in names for own in rts().units]
    loads = [[count * mw for mw in period.scenarios[0].demand_mw] for period in rts().periods]
    lines = [line(names[place : place + 2], limit_mw) for place in range(count - 1)]
    return grid(units, loads, dict.fromkeys(names, 1 / count), lines)


def random_grid(seed, names):
    """Three periods, with failing units and lines, and an outage on two units and a line."""
    random = Random(seed)
    weights = [random.randint(place == 0, 4) for place in range(len(names))]
    units = [
        unit(f"U{number}", random.randint(4, 12), random.choice([0.1, 0.3]), random.choice(names), mttr_hours=3)
        for number in range(4)
    ]
    pairs = [*map("".join, combinations(names, 2))][:4]
    lines = [line(ends, random.randint(1, 6), random.choice([0, 0.2]), mttr_hours=2) for ends in pairs]
    lines.append(line(pairs[0][::-1], 2.5))
    units.append(Unit(name="work", capacity_mw=0, line=lines[0].name))
    loads = [[random.randint(5, 24) for _ in range(2)] for _ in range(3)]
    shares = {name: weight / sum(weights) for name, weight in zip(names, weights, strict=True)}
    return grid(units, loads, shares, lines, outages=[outage(name, 3) for name in ("U0", "U1", "work")])


def shed_by_node(problem, loads, working):
    """Each node's shortfall, from every set of nodes: the set that must shed the largest fraction is settled first."""
    demand = {node.name: float(mw) for node, mw in zip(problem.nodes, loads, strict=True)}

    def lack(inside):
        made = sum(own.capacity_mw for own in problem.units if own.name in working and own.node in inside)
        ties = (own for own in problem.lines if (own.from_node in inside) != (own.to_node in inside))
        return sum(map(demand.get, inside)) - made - sum(own.limit_mw for own in ties if own.name in working)

    lacks = {own: lack(own) for size in range(len(demand)) for own in combinations(demand, size + 1)}
    shed = {name: 0.0 for name, mw in demand.items() if mw <= 0}
    while len(shed) < len(demand):
        fraction, inside = max(
            ((mw - sum(shed.get(name, 0) for name in own)) / sum(demand[name] for name in own if name not in shed), own)
            for own, mw in lacks.items()
            if not shed.keys() >= set(own)
        )
        shed = {name: max(fraction, 0) * demand[name] for name in inside} | shed
    return shed


def by_brute_force(problem, starts):
    """LOLE and EENS in all, under the key None, and by node."""
    indices = {name: [0.0, 0.0] for name in (None, *(node.name for node in problem.nodes))}
    for period in problem.periods:
        out = {problem.unit(name).line or name for name, start in starts.items() if start == period.number}
        parts = [own for own in (*problem.units, *problem.lines) if own.name not in {*out, "work"}]
        ways = [
            [(True, 1 - rate), (False, rate)][: 1 + bool(rate)] for rate in (own.forced_outage_rate for own in parts)
        ]
        for states, load in product(product(*ways), problem.load_by_node(period.scenarios[0])):
            shed = shed_by_node(problem, load, {own.name for own, (up, _) in zip(parts, states, strict=True) if up})
            chance = prod(own for _, own in states)
            for name, mw in {None: sum(shed.values()), **shed}.items():
                indices[name][0] += chance * (mw > 1e-9)
                indices[name][1] += chance * mw
    return indices
