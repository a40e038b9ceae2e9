"""Weighted sums of the active outages: what both limits and costs are made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from gms_cp.amounts import exact
from gms_cp.plan import Plan
from gms_cp.problem import Outage, Problem


@dataclass(frozen=True)
class Profile:
    """An amount for each period of the outage, wherever the outage lies."""

    amounts: Sequence[float]


@dataclass(frozen=True)
class ByPeriod:
    """An amount for each period of the horizon, counted while the outage is active."""

    amounts: Sequence[float]


Amount = float | Profile | ByPeriod
Amounts = Mapping[str, Amount]
"""What each outage, by name, adds to a sum while it is active."""


def mw_out(problem: Problem, outages: Iterable[Outage] | None = None) -> dict[str, Amount]:
    """The MW lost to the given outages (default: all), with derates and varying ratings."""
    return {
        outage.name: ByPeriod([problem.lost_mw(outage, p.number) for p in problem.periods])
        if problem.unit(outage.unit).ratings
        else problem.lost_mw(outage, 1)
        for outage in (problem.outages if outages is None else outages)
    }


def amount_in(amount: Amount, start: int, period: int) -> float:
    if isinstance(amount, Profile):
        return amount.amounts[period - start]
    return amount.amounts[period - 1] if isinstance(amount, ByPeriod) else amount


def sums(plan: Plan, amounts: Amounts) -> list[Decimal]:
    """The sum in each period of a plan."""
    totals = [Decimal(0)] * plan.problem.horizon
    for outage, start in plan.scheduled:
        if outage.name in amounts:
            for period in range(max(start, 1), min(start + outage.duration, len(totals) + 1)):
                totals[period - 1] += exact(amount_in(amounts[outage.name], start, period))
    return totals
