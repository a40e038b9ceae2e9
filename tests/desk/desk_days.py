"""Random days at the desk, and answers for them from the evaluator alone."""

from functools import cache
from random import Random

import gms_cp
from gms_cp.plugin import Capacity, Rule, Violation
from gms_cp.tools.samples import sample_tables


class OneOddUnit(Rule):
    """A stranger's rule as a constraint: U1 and U3 are never out together."""

    name = "one-odd-unit"

    def constraints(self, problem):
        load = {outage.name: 1 for outage in problem.outages if outage.unit in ("U1", "U3")}
        yield Capacity("one odd unit at a time", load, 1)


class QuietThird(Rule):
    """A stranger's rule that is only a check: at most 45 MW are out in period 3."""

    name = "quiet-third"

    def violations(self, plan):
        if (out := float(sum(plan.lost_by_unit(3).values()))) > 45:
            yield Violation("Too much is out in period 3.", "", (), (3,), out - 45)


class Day:
    """A sample instance in which the first outage has a start, and the others are requests."""

    def __init__(self, seed):
        random = Random(seed)
        self.tables = sample_tables(seed)
        self.tables.pop("start_costs")
        self.tables.pop("links", None)
        self.plugins = random.choice([[], [], [OneOddUnit()], [QuietThird()]])
        if random.random() < 0.25:
            self.tables["settings"].append({"setting": "max_lolp", "value": random.choice([0.05, 0.1, 0.2])})

        self.rows = [without(row, "fixed_start", "deferral_cost") for row in self.tables["outages"]]
        self.horizon = len(self.tables["periods"])
        self.requests = [
            without(row, "outage") | {"request": row["outage"], "priority": random.randint(1, 2)}
            for row in self.rows[1:]
        ]
        for request in self.requests:
            request["preferred_start"] = min(request["preferred_start"], self.horizon - request["duration"] + 1)
        self._all_optional = self.load(outages=[row | {"deferral_cost": 0} for row in self.rows])
        self.booked = {"W1": next((start for start in self.starts if self.is_valid({"W1": start})), None)}

    @property
    def starts(self):
        return range(1, self.horizon + 1)

    def load(self, **tables):
        return gms_cp.load(self.tables | tables, plugins=self.plugins)

    def evaluate(self, starts):
        return gms_cp.evaluate(self._all_optional, dict.fromkeys(self.names) | starts, plugins=self.plugins)

    def is_valid(self, starts):
        return self.evaluate(starts).valid

    @property
    def names(self):
        return [row["outage"] for row in self.rows]

    def decide(self, **arguments):
        problem = self.load(outages=self.rows[:1], requests=self.requests)
        return gms_cp.decide(problem, self.booked, plugins=self.plugins, **arguments)


def without(row, *columns):
    return {column: value for column, value in row.items() if column not in columns}


@cache
def days(count):
    """The first days that can be read, and whose first outage has a valid start."""
    found = []
    for seed in range(10 * count):
        try:
            day = Day(seed)
        except gms_cp.InputError:
            continue
        if day.booked["W1"] is not None:
            found.append(day)
        if len(found) == count:
            return found
    raise AssertionError("too few samples can be used")
