"""Objectives on the reserve: available capacity less demand."""

from math import fsum

from gms_cp.plugin import Objective, Peak, Plan, Problem, Squares, Term, mw_out


def _reserve_without_maintenance(problem: Problem) -> list[float]:
    return [float(have - need) for have, need in zip(problem.installed_mw, problem.demand_mw, strict=True)]


class Levelling(Objective):
    """The sum of squared reserves, which is least when they are level."""

    name = "levelling"
    unit = "MW^2"
    ignores = ("preferred_start", "start_costs")

    def value(self, plan: Plan) -> float:
        return fsum(reserve**2 for reserve in plan.reserve_mw)

    def terms(self, problem: Problem) -> list[Term]:
        return [Squares(mw_out(problem), _reserve_without_maintenance(problem))]


class MinReserve(Objective):
    """The smallest reserve of any period."""

    name = "min-reserve"
    sense = "max"
    unit = "MW"
    ignores = ("preferred_start", "start_costs")

    def value(self, plan: Plan) -> float:
        return min(plan.reserve_mw)

    def terms(self, problem: Problem) -> list[Term]:
        return [Peak(mw_out(problem), [-mw for mw in _reserve_without_maintenance(problem)], weight=-1)]
