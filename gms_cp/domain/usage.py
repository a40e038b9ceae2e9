"""Weighted sums of the active outages: what both limits and costs are made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gms_cp.common.decimals import exact
from gms_cp.common.errors import refusal
from gms_cp.domain.losses import Loss, SettledWork, own_loss
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Outage, Problem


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
    """The MW lost to the given outages (default: all), with derates, overlaps and varying ratings."""
    every = problem.derived(_mw_out)
    return dict(every) if outages is None else {outage.name: every[outage.name] for outage in outages}


def _mw_out(problem: Problem) -> dict[str, Amount]:
    settled = problem.derived(SettledWork)
    amounts: dict[str, Amount] = {}
    for outage in problem.outages:
        unit = problem.unit(outage.unit)
        if problem.is_settled(outage):
            shares = settled.shares[outage.name]
            amounts[outage.name] = _in_place(outage, {period: float(own.lost) for period, own in shares.items()})
        elif outage.stepped:
            amounts[outage.name] = _in_steps(problem, outage)
        elif unusual := unit.ratings.keys() | settled.beneath(unit.name).keys():
            usual = float(own_loss(outage).of(unit.capacity_mw))
            periods = range(1, problem.horizon + 1)
            lost = [problem.lost_mw(outage, period) if period in unusual else usual for period in periods]
            amounts[outage.name] = ByPeriod(lost)
        else:
            amounts[outage.name] = problem.lost_mw(outage, 1)
    return amounts


def units_out(problem: Problem, outages: Iterable[Outage]) -> dict[str, Amount]:
    """The units that the given outages take out. A unit counts once, however many outages lie on it."""
    settled = problem.derived(SettledWork)
    amounts: dict[str, Amount] = {}
    for outage in outages:
        if problem.is_settled(outage):
            shares = settled.shares[outage.name]
            amounts[outage.name] = _in_place(outage, {period: int(own.is_first) for period, own in shares.items()})
        elif beneath := settled.beneath(outage.unit):
            amounts[outage.name] = ByPeriod([int(period.number not in beneath) for period in problem.periods])
        else:
            amounts[outage.name] = 1
    return amounts


def _in_place(outage: Outage, by_period: Mapping[int, float]) -> Amount:
    """The amount of a settled outage, from its values in the periods of the horizon."""
    if len(set(by_period.values())) <= 1:
        return next(iter(by_period.values()), 0.0)
    assert outage.fixed_start is not None
    return Profile([by_period.get(period, 0.0) for period in outage.covers(outage.fixed_start)])


def _in_steps(problem: Problem, outage: Outage) -> Profile:
    """The MW that a stepped outage which can move takes in each of its own periods.

    An amount follows either the outage's periods or the horizon's, so each step must take the same everywhere.
    """
    unit = problem.unit(outage.unit)
    beneath = problem.derived(SettledWork).beneath(outage.unit)
    first = outage.earliest_start
    last = outage.latest_start
    if outage.fixed_start is not None:
        first = last = outage.fixed_start

    amounts: list[float] = []
    for step in range(outage.duration):
        own = own_loss(outage, step)
        periods = range(first + step, max(first, last) + step + 1)
        states = {(unit.rating(period), beneath.get(period, Loss())) for period in periods}
        lost = {float(under.beside(own).of(rating) - under.of(rating)) for rating, under in states}
        if len(lost) > 1:
            cause = (
                f"The steps of {outage.name} take more or less MW as it moves, since what {unit.name} can give varies"
            )
            raise refusal(cause, "Give each step an outage of its own, and link them with a max_gap of 0.")
        amounts += lost
    return Profile(amounts)


def amount_in(amount: Amount, start: int, period: int) -> float:
    """What an outage that begins at `start` adds to a sum in one of the periods that it covers."""
    if isinstance(amount, Profile):
        return amount.amounts[period - start]
    return amount.amounts[period - 1] if isinstance(amount, ByPeriod) else amount


def sums(plan: Plan, amounts: Amounts) -> list[Decimal]:
    """The exact sum of the active outages' amounts, in each period of a plan."""
    totals = [Decimal(0)] * plan.problem.horizon
    for name, amount in amounts.items():
        if (start := plan.starts.get(name)) is not None:
            stop = start + plan.problem.outage(name).duration
            for period in range(max(start, 1), min(stop, len(totals) + 1)):
                totals[period - 1] += exact(amount_in(amount, start, period))
    return totals


def levels(plan: Plan, amounts: Amounts) -> NDArray[np.float64]:
    """The sum of the active outages' amounts in each period of a plan, in floating point.

    A cost's amounts need not be decimals, and must not be rounded to any.
    """
    totals = np.zeros(plan.problem.horizon)
    for name, amount in amounts.items():
        if (start := plan.starts.get(name)) is not None:
            stop = start + plan.problem.outage(name).duration
            periods = range(max(start, 1), min(stop, len(totals) + 1))
            if periods:
                totals[periods.start - 1 : periods.stop - 1] += [amount_in(amount, start, period) for period in periods]
    return totals
