"""Rules on risk. Each states a limit of 0 on its total excess, and checks a plan period by period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from math import sqrt
from statistics import NormalDist

import numpy as np

from gms_cp import Finding, InputError
from gms_cp.plugin import (
    Column,
    Hinges,
    Limit,
    Period,
    PeriodCost,
    Plan,
    PlanCost,
    Problem,
    RiskModel,
    Rule,
    Unit,
    Violation,
    figure,
)
from gms_objectives.risk import effective_mw_out, has_moving_steps, index_curves, mw_out_as

_NOISE = 1e-9


def _require(findings: Iterable[Finding]) -> None:
    if lacking := tuple(findings):
        raise InputError(*lacking)


def _open_periods(problem: Problem) -> tuple[Period, ...]:
    return problem.periods[problem.first_open_period - 1 :]


def _by_its_check(rule: Rule, label: str) -> Limit:
    """For problems in which only a whole plan can be judged."""
    return Limit(label, [PlanCost(lambda plan: len(list(rule.violations(plan) or ())))], 0)


def _broken(plan: Plan, period: int, text: str, amount: float) -> Violation:
    names = tuple(outage.name for outage in plan.active[period - 1])
    return Violation(f"In {plan.problem.calendar.describe(period)}, {text}.", "", names, (period,), amount)


class RiskCap(Rule):
    """A cap on each period's loss-of-load probability."""

    name = "risk-cap"
    columns = (
        Column(
            "settings",
            "max_lolp",
            "fraction",
            "The most loss-of-load probability in any period.",
            minimum=1e-300,
            maximum=1,
        ),
        Column("periods", "max_lolp", "fraction", "The same for one period.", minimum=1e-300, maximum=1),
    )

    def constraints(self, problem: Problem) -> Iterator[Limit]:
        if not (caps := self._caps(problem)):
            return
        model = problem.derived(RiskModel)
        (losses, risks) = index_curves(problem, "lolp")

        def excess(period: int, active: frozenset[str]) -> float:
            ratio = model.index("lolp", period, active) / caps[period] if period in caps else 0.0
            return 0.0 if ratio <= 1 + _NOISE else 0.1 + float(np.log(ratio))

        logs = np.log(np.maximum.accumulate(risks, axis=1) + 1e-308)
        room = [np.interp(np.log(caps.get(t, 1)), logs[t - 1], losses[t - 1]) for t in range(1, problem.horizon + 1)]
        guide = [Hinges(effective_mw_out(problem), room, 1 / (model.slope_mw or 1))]
        low = min(caps.values())
        high = max(caps.values())
        label = f"no period's risk may pass {figure(low, 6) if low == high else 'its max_lolp'}"
        if has_moving_steps(problem):
            yield _by_its_check(self, label)
        else:
            yield Limit(label, [PeriodCost(excess, guide, rising=True)], 0)

    def violations(self, plan: Plan) -> Iterator[Violation]:
        for period, cap in self._caps(plan.problem).items():
            lolp = plan.problem.derived(RiskModel).by_period(plan)[period - 1].lolp
            if lolp > cap * (1 + 2 * _NOISE):
                yield _broken(
                    plan, period, f"the loss-of-load probability is {lolp:.4g} and may be {cap:.4g}", lolp - cap
                )

    @staticmethod
    def _caps(problem: Problem) -> dict[int, float]:
        usual = problem.settings.get("max_lolp")
        caps = {p.number: cap for p in _open_periods(problem) if (cap := p.extra.get("max_lolp", usual))}
        _require(RiskModel.missing(problem) if caps else ())
        return caps


class ChanceReserve(Rule):
    """The reserve rule must hold at the set confidence, counting forced outages as well as demand's error."""

    name = "chance-reserve"
    columns = (
        Column(
            "settings",
            "count_forced_outages",
            "flag",
            "Yes to hold the reserve rule at `confidence` with forced outages too.",
        ),
    )

    def constraints(self, problem: Problem) -> Iterator[Limit]:
        if problem.settings.get("count_forced_outages"):
            chance = problem.derived(_NormalReserve)

            def excess(period: int, active: frozenset[str]) -> float:
                lost: dict[str, float] = defaultdict(float)
                for outage in map(problem.outage, sorted(active)):
                    lost[outage.unit] += problem.lost_mw(outage, period)
                missing = chance.missing_mw(period, lost) if period >= problem.first_open_period else 0.0
                return missing + 1e-3 if missing > _NOISE else 0.0

            label = "the reserve must hold at its confidence with forced outages counted"
            if has_moving_steps(problem):
                yield _by_its_check(self, label)
            else:
                yield Limit(label, [PeriodCost(excess, [chance.tangent()])], 0)

    def violations(self, plan: Plan) -> Iterator[Violation]:
        if plan.problem.settings.get("count_forced_outages"):
            for period in _open_periods(plan.problem):
                t = period.number
                missing = plan.problem.derived(_NormalReserve).missing_mw(t, plan.lost_by_unit(t))
                if missing > 2 * _NOISE:
                    yield _broken(
                        plan, t, f"with forced outages counted, {figure(missing, 2)} MW of reserve are missing", missing
                    )


class _NormalReserve:
    """Capacity has mean Σ(1 − q)C and variance Σq(1 − q)C². z deviations are taken from the reserve."""

    def __init__(self, problem: Problem) -> None:
        _require(RiskModel.missing(problem))
        if not problem.settings.get("confidence"):
            _require([Finding("count_forced_outages needs the setting confidence", "Add it, such as 99%.", "settings")])
        self.problem = problem
        self.z = NormalDist().inv_cdf(problem.settings["confidence"])
        factor = 1 + problem.settings["safety_margin"]
        self.moments = [
            sum(_moments(unit, unit.rating(p.number)) for unit in problem.units)
            + np.array([-factor * p.demand_mw - p.reserve_mw, (factor * p.demand_sd_mw) ** 2])
            for p in problem.periods
        ]

    def missing_mw(self, period: int, lost: Mapping[str, float | Decimal]) -> float:
        """The reserve that is missing in a period, given the MW that each unit lacks."""
        moments = self.moments[period - 1]
        for name in sorted(lost):
            unit = self.problem.unit(name)
            rating = unit.rating(period)
            moments = moments - _moments(unit, rating) + _moments(unit, rating - float(lost[name]))
        mean, variance = moments
        return self.z * sqrt(max(variance, 0)) - mean

    def tangent(self) -> Hinges:
        """The square root's tangent at no maintenance, which errs on the safe side."""
        periods = range(1, self.problem.horizon + 1)
        rates = [np.array([1, -self.z / (2 * sqrt(variance) or 1)]) for _, variance in self.moments]
        load = mw_out_as(self.problem, lambda unit, mw, t: float(rates[t - 1] @ _moments(unit, mw)), by_time=True)
        room = [-self.missing_mw(t, {}) for t in periods]
        return Hinges(load, room, [t >= self.problem.first_open_period for t in periods])


def _moments(unit: Unit, mw: float) -> np.ndarray:
    rate = unit.forced_outage_rate or 0.0
    return np.array([(1 - rate) * mw, rate * (1 - rate) * mw**2])
