"""Random small networks, and their dispatch by a linear program that is written out afresh for each state."""

from dataclasses import replace
from functools import cache
from math import isfinite
from random import Random

import numpy as np
from scipy.optimize import linprog

import gms_cp
from gms_cp.testing import valid_plans

NODES = ["N1", "N2", "N3", "N4"]
PAIRS = [("N1", "N2"), ("N2", "N3"), ("N1", "N3"), ("N3", "N4"), ("N2", "N4"), ("N1", "N2")]


def grid_tables(seed):
    """Four nodes, with outages of units and of lines. MW and prices are sometimes of awkward sizes."""
    random = Random(seed)
    mw = random.choice([1, 1, 1e-3, 1e5])
    money = random.choice([1, 1, 1e-3, 1e4])
    security = random.choice([None, "intact", "intact", "n-1"])
    width = 1.8 if security == "n-1" else 1

    def amount(least, most):
        return round(random.randint(least, most) * mw, 6)

    lines = [
        {"line": f"L{number}", "from_node": origin, "to_node": target}
        | {"limit_mw": random.choice([None, *(round(width * amount(15, 70), 6) for _ in range(7))])}
        | {"reactance": random.choice([None, 0.05, 0.1, 0.1, 0.4])}
        for number, (origin, target) in enumerate(PAIRS[: random.randint(4 + (security == "n-1"), 6)], 1)
    ]
    units = [
        {"unit": f"U{number}", "capacity_mw": amount(50, 110), "node": random.choice(NODES)}
        | {"marginal_cost": random.randint(-3, 60) * money}
        for number in range(1, 5)
    ]
    outages = [
        {"outage": f"W{number}", "unit": f"U{number}", "duration": random.randint(1, 2)}
        | {"derate_mw": random.choice([None, None, amount(10, 40)])}
        for number in (1, 2)
    ]
    for line in random.sample(lines, random.randint(0, 2)):
        when = random.choice([{}, {}, {}, {"fixed_start": 0}])
        outages.append({"outage": f"On {line['line']}", "line": line["line"], "duration": 2, **when})

    shares = random.sample([0, 0.2, 0.3, 0.5], 4)
    settings = {"objective": "cost", "value_of_lost_load": 500 * money, "network_security": security}
    return {
        "settings": {name: value for name, value in settings.items() if value},
        "nodes": [{"node": node, "demand_share": share} for node, share in zip(NODES, shares, strict=True)],
        "lines": lines,
        "units": units,
        "outages": outages,
        "periods": [{"period": period, "demand_mw": amount(50, 140)} for period in range(1, 5)],
        "load": [{"period": 2, "hours": 84, "demand_mw": amount(20, 150)} for _ in range(2)],
    }


def with_own_loads(period, random):
    """The period with its load spread otherwise, and with supply left over at one node."""
    parts = dict(zip(NODES, random.sample([-0.5, 0.25, 0.5, 0.75], 4), strict=True))
    (scenario,) = period.scenarios
    by_node = {node: tuple(part * mw for mw in scenario.demand_mw) for node, part in parts.items()}
    return replace(period, scenarios=(replace(scenario, by_node=by_node),))


@cache
def small_grid(seed):
    """A problem, and all the plans that keep the built-in rules. In every third, nodes have loads of their own."""
    problem = gms_cp.load(grid_tables(seed))
    if seed % 3 == 1:
        problem = replace(problem, periods=tuple(with_own_loads(own, Random(seed)) for own in problem.periods))
    return problem, valid_plans(problem)


def loads_at(problem, period, demand):
    """Each node's load. A peak that is no block's differs from the highest block at the nodes that take power."""
    (scenario,) = problem.periods[period - 1].scenarios
    if not scenario.by_node:
        return [node.demand_share * demand for node in problem.nodes]
    block = demand if demand in scenario.demand_mw else max(scenario.demand_mw)
    parts = np.array([mw[0] / scenario.demand_mw[0] for mw in scenario.by_node.values()])
    return parts * block + (demand - block) * parts.clip(min=0) / parts.clip(min=0).sum()


def least_cost(plan, period, demand, prices, lost_load, also_out=None):
    """Columns: outputs, MW unserved, flows and angles. Lines that are out have no column."""
    problem = plan.problem
    lines = [line for line in problem.lines if line.name not in plan.lines_out(period) | {also_out}]
    size = float(max(problem.demand_mw))
    lost = plan.lost_by_unit(period)
    loads = [mw / size for mw in loads_at(problem, period, demand)]
    bounds = [(0, (unit.rating(period) - float(lost.get(unit.name, 0))) / size) for unit in problem.units]
    bounds += [sorted([0, load]) for load in loads]
    bounds += [(-own.limit_mw / size, own.limit_mw / size) if isfinite(own.limit_mw) else (None, None) for own in lines]
    bounds += [(None, None)] * len(NODES)

    shed, flow, angle = np.cumsum([len(problem.units), len(NODES), len(lines)])
    rows = np.zeros((len(NODES) + len(lines), len(bounds)))
    for place, unit in enumerate(problem.units):
        rows[NODES.index(unit.node), place] = 1
    rows[range(len(NODES)), range(shed, flow)] = 1
    for place, line in enumerate(lines):
        origin, target = NODES.index(line.from_node), NODES.index(line.to_node)
        rows[[origin, target], flow + place] = -1, 1
        if line.reactance:
            rows[len(NODES) + place, [flow + place, angle + origin, angle + target]] = line.reactance, -1, 1

    costs = np.zeros(len(bounds))
    costs[:flow] = np.array([*prices, *(lost_load * (load > 0) for load in loads)]) / lost_load * 1000
    solved = linprog(costs, A_eq=rows, b_eq=loads + [0] * len(lines), bounds=bounds)
    return solved.fun * size * lost_load / 1000


def true_cost(plan):
    problem = plan.problem
    prices = [unit.marginal_cost for unit in problem.units]
    return sum(
        scenario.probability
        * hours
        * least_cost(plan, period.number, mw, prices, problem.settings["value_of_lost_load"])
        for period in problem.periods
        for scenario in period.scenarios
        for hours, mw in zip(scenario.hours, scenario.demand_mw, strict=True)
    )


def true_shortfall(plan, period):
    problem = plan.problem
    further = [line.name for line in problem.lines] if problem.settings["network_security"] == "n-1" else []
    peak = float(problem.demand_mw[period - 1])
    return max(least_cost(plan, period, peak, [0] * len(problem.units), 1, line) for line in [None, *further])
