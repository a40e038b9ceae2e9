"""An objective at work on one problem: checked, with deferrals priced, and turned towards minimising."""

from dataclasses import dataclass
from functools import cached_property
from math import fsum, isfinite

from gms_cp.bases import Objective
from gms_cp.errors import InputError, PluginError, blaming
from gms_cp.plan import Plan
from gms_cp.problem import Problem
from gms_cp.terms import PlanCost, StartCost, Term


@dataclass(frozen=True)
class Goal:
    objective: Objective
    problem: Problem

    @property
    def sign(self) -> int:
        """The factor between a value and the cost that solvers minimise."""
        return -1 if self.objective.sense == "max" else 1

    def require_data(self) -> None:
        with blaming(self.objective):
            if findings := tuple(self.objective.missing(self.problem)):
                raise InputError(*findings)

    def own_value(self, plan: Plan) -> float:
        with blaming(self.objective):
            value = float(self.objective.value(plan))
        if not isfinite(value):
            raise PluginError(f"The {self.objective} gave the value {value}.")
        return value

    def value(self, plan: Plan) -> float:
        """The objective's value, made worse by the cost of each deferral."""
        return self.own_value(plan) + self.sign * fsum(outage.deferral_cost for outage in plan.deferred)

    @cached_property
    def own_terms(self) -> list[Term]:
        """Terms that add up to the objective's value alone, times `sign`."""
        with blaming(self.objective):
            terms = self.objective.terms(self.problem)
            return [term.times(self.sign) for term in ([PlanCost(self.objective.value)] if terms is None else terms)]

    @property
    def terms(self) -> list[Term]:
        """Terms that add up to `value`, times `sign`."""
        if not any(outage.deferral_cost for outage in self.problem.outages):
            return self.own_terms
        return [*self.own_terms, StartCost(lambda outage, start: 0.0, lambda outage: outage.deferral_cost)]
