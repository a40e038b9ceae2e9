"""Random small networks, and their dispatch by a linear program that is written out afresh for each state."""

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


@cache
def small_grid(seed):
    """A problem, and all the plans that keep the built-in rules."""
    problem = gms_cp.load(grid_tables(seed))
    return problem, valid_plans(problem)


def least_cost(plan, period, demand, prices, lost_load, also_out=None):
    """Columns: outputs, MW unserved, flows and angles. Lines that are out have no column."""
    problem = plan.problem
    lines = [line for line in problem.lines if line.name not in plan.lines_out(period) | {also_out}]
    size = float(max(problem.demand_mw))
    lost = plan.lost_by_unit(period)
    loads = [node.demand_share * demand / size for node in problem.nodes]
    bounds = [(0, (unit.rating(period) - float(lost.get(unit.name, 0))) / size) for unit in problem.units]
    bounds += [(0, load) for load in loads]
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
    costs[:flow] = np.array([*prices, *[lost_load] * len(NODES)]) / lost_load * 1000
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
