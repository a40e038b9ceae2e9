"""Objectives in which each outage's start has a price of its own."""

from collections.abc import Iterator
from functools import partial
from math import fsum

from gms_cp import Finding
from gms_cp.plugin import Objective, Outage, Plan, Problem, StartCost, Term, listing


class _ByStart(Objective):
    def price(self, problem: Problem, outage: Outage, start: int) -> float:
        raise NotImplementedError

    def value(self, plan: Plan) -> float:
        return fsum(self.price(plan.problem, outage, start) for outage, start in plan.scheduled)

    def terms(self, problem: Problem) -> list[Term]:
        return [StartCost(partial(self.price, problem))]


class Npv(_ByStart):
    """The present value of each outage's marginal cost, discounted from its start."""

    name = "npv"
    sense = "max"
    ignores = ("preferred_start", "start_costs")

    def price(self, problem: Problem, outage: Outage, start: int) -> float:
        rate = problem.settings["discount_rate"] / problem.calendar.periods_a_year
        return (problem.unit(outage.unit).marginal_cost or 0.0) * (1 + rate) ** -start

    def missing(self, problem: Problem) -> Iterator[Finding]:
        if problem.settings.get("discount_rate") is None:
            yield Finding("The objective npv needs the setting discount_rate", "Add it, such as 6%.", "settings")
        if names := dict.fromkeys(o.unit for o in problem.outages if problem.unit(o.unit).marginal_cost is None):
            yield Finding(
                f"The objective npv needs a price for {listing(names)}", "Fill it in.", "units", column="marginal_cost"
            )


class Lateness(_ByStart):
    """The periods by which outages start after their earliest start."""

    name = "lateness"
    unit = "periods"
    ignores = ("preferred_start", "start_costs")

    def price(self, problem: Problem, outage: Outage, start: int) -> float:
        return start - outage.earliest_start


class MaintenanceCost(_ByStart):
    """The sum of the start costs."""

    name = "maintenance-cost"
    ignores = ("preferred_start",)

    def price(self, problem: Problem, outage: Outage, start: int) -> float:
        return outage.start_costs.get(start, 0.0)

    def missing(self, problem: Problem) -> Iterator[Finding]:
        if not any(outage.start_costs for outage in problem.outages):
            yield Finding("The objective maintenance-cost needs the table start_costs", "Add it: outage, period, cost.")


class Deviation(Objective):
    """The periods by which outages start away from the baseline, or else from their preferred start."""

    name = "deviation"
    unit = "periods"
    ignores = ("start_costs",)

    def value(self, plan: Plan) -> float:
        starts = [*plan.scheduled, *((outage, None) for outage in plan.deferred)]
        return sum(_distance(plan.problem, outage, start) for outage, start in starts)

    def terms(self, problem: Problem) -> list[Term]:
        return [StartCost(partial(_distance, problem), lambda outage: _distance(problem, outage, None))]

    def missing(self, problem: Problem) -> Iterator[Finding]:
        if problem.baseline is None and all(o.preferred_start is None and not o.booking for o in problem.outages):
            remedy = "Fill in the column preferred_start, or give --baseline."
            yield Finding("The objective deviation has nothing to deviate from", remedy)


def _distance(problem: Problem, outage: Outage, start: int | None) -> int:
    """Against a baseline, deferral counts as a start just past the horizon: it is a move like any other."""
    if problem.baseline is not None and outage.name in problem.baseline:
        before, after = (problem.horizon + 1 if s is None else s for s in (problem.baseline[outage.name], start))
        return abs(after - before)
    return 0 if start is None or outage.preferred_start is None else abs(start - outage.preferred_start)
