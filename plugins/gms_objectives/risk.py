"""Objectives on the risk of not meeting load."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from math import fsum

import numpy as np

from gms_cp import Finding
from gms_cp.plugin import (
    Amounts,
    ByPeriod,
    Constant,
    Floats,
    Hinges,
    Objective,
    Outage,
    PeriodCost,
    Plan,
    Problem,
    Profile,
    RiskModel,
    Rows,
    Squares,
    Term,
    Unit,
)

_GUIDE_KNEES = 24


def mw_out_as(problem: Problem, measure: Callable[[Unit, float, int], float], by_time: bool = False) -> Amounts:
    """What each outage takes away of `measure(unit, MW, period)`. A stepped outage that moves counts at its worst.

    Unless `by_time` is set, the measure must be the same in every period.
    """
    periods = range(1, problem.horizon + 1)
    varying = {unit.name for unit in problem.units if unit.ratings}
    varying |= {outage.unit for outage in problem.outages if problem.is_settled(outage)}

    def lost(outage: Outage, period: int) -> float:
        unit = problem.unit(outage.unit)
        before = problem.mw_before(outage, period)
        return measure(unit, before, period) - measure(unit, before - problem.lost_mw(outage, period), period)

    amounts: dict[str, float | Profile | ByPeriod] = {}
    for outage in problem.outages:
        if outage.fixed_start is not None and problem.is_settled(outage):
            covered = outage.covers(outage.fixed_start)
            amounts[outage.name] = Profile([lost(outage, t) if t in periods else 0.0 for t in covered])
        else:
            by_period = [lost(outage, t) for t in (periods if by_time or outage.unit in varying else [1])]
            amounts[outage.name] = ByPeriod(by_period) if len(set(by_period)) > 1 else by_period[0]
    return amounts


def effective_mw_out(problem: Problem) -> Amounts:
    """The effective capability that each outage takes away."""
    model = problem.derived(RiskModel)
    return mw_out_as(problem, lambda unit, mw, _: model.effective_mw(unit, mw))


def has_moving_steps(problem: Problem) -> bool:
    """Whether the outages active in a period fail to tell its loss, as that turns on how far one has come."""
    return any(outage.stepped and not problem.is_settled(outage) for outage in problem.outages)


def index_curves(problem: Problem, index: str) -> tuple[Floats, Floats]:
    """For each period, firm MW lost and the index that would follow, up to a little past the reserve rule."""
    model = problem.derived(RiskModel)
    spare = np.array([float(a - b) for a, b in zip(problem.installed_mw, problem.required_mw, strict=True)])
    losses = np.maximum(1.1 * spare, _GUIDE_KNEES * model.step_mw)[:, None] * np.linspace(0, 1, _GUIDE_KNEES + 1)
    return losses, np.array([[model.index(index, t, (), mw) for mw in row] for t, row in enumerate(losses.tolist(), 1)])


class RiskLevelling(Objective):
    """The sum of squared effective reserves (Garver), which is least when risk is level."""

    name = "risk-levelling"
    unit = "MW^2"
    ignores = ("preferred_start", "start_costs")

    def value(self, plan: Plan) -> float:
        problem = plan.problem
        model = plan.problem.derived(RiskModel)
        reserves = list(problem.derived(_effective_reserves))
        for t in range(1, problem.horizon + 1):
            for name, lost in plan.lost_by_unit(t).items():
                unit = problem.unit(name)
                reserves[t - 1] -= model.effective_mw(unit, unit.rating(t))
                reserves[t - 1] += model.effective_mw(unit, unit.rating(t) - float(lost))
        return fsum(reserve**2 for reserve in reserves)

    def terms(self, problem: Problem) -> list[Term] | None:
        if has_moving_steps(problem):
            return None
        return [Squares(effective_mw_out(problem), problem.derived(_effective_reserves))]

    def missing(self, problem: Problem) -> Iterator[Finding]:
        yield from (lacking := list(RiskModel.missing(problem)))
        if not lacking and problem.derived(RiskModel).slope_mw is None:
            yield Finding("The outage table is too flat to give a risk slope", "Set risk_slope_mw.", "settings")

    def details(self, plan: Plan) -> Mapping[str, Rows]:
        model = plan.problem.derived(RiskModel)
        units = [
            {
                "unit": unit.name,
                "capacity_mw": unit.capacity_mw,
                "effective_mw": model.effective_mw(unit, unit.capacity_mw),
            }
            for unit in plan.problem.units
        ]
        return {"Risk slope": [{"slope_mw": model.slope_mw}], "Effective capability": units}


def _effective_reserves(problem: Problem) -> list[float]:
    model = problem.derived(RiskModel)
    varying = [unit for unit in problem.units if unit.ratings]
    steady = fsum(model.effective_mw(unit, unit.capacity_mw) for unit in problem.units if not unit.ratings)
    return [
        steady + fsum(model.effective_mw(unit, unit.rating(t)) for unit in varying) - model.equivalent_load_mw(t)
        for t in range(1, problem.horizon + 1)
    ]


class _Index(Objective):
    """A field of `Risk`, added up. Its guide treats each outage as firm capacity of its effective size."""

    rising = True
    ignores = ("preferred_start", "start_costs")

    def value(self, plan: Plan) -> float:
        return fsum(getattr(risk, self.name) for risk in plan.problem.derived(RiskModel).by_period(plan))

    def terms(self, problem: Problem) -> list[Term] | None:
        if has_moving_steps(problem):
            return None
        losses, values = index_curves(problem, self.name)
        slopes = np.maximum.accumulate((np.diff(values) / np.diff(losses)).clip(min=0), axis=1)
        guide = [
            Hinges(effective_mw_out(problem), losses[:, :-1], np.diff(slopes, prepend=0)),
            Constant(values[:, 0].sum()),
        ]
        return [PeriodCost(partial(problem.derived(RiskModel).index, self.name), guide, rising=self.rising)]

    def missing(self, problem: Problem) -> Iterable[Finding]:
        return RiskModel.missing(problem, frequency=self.name == "lolf")


class Lole(_Index):
    """The expected hours in which available capacity is below the load."""

    name = "lole"
    unit = "h"


class Eens(_Index):
    """The expected energy not served."""

    name = "eens"
    unit = "MWh"


class Lolf(_Index):
    """The expected number of shortfalls."""

    name = "lolf"
    rising = False  # a shortfall that never ends counts only once
