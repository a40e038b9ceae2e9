"""Weighted sums of the active outages: what both limits and costs are made of."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gms_cp.common.decimals import exact
from gms_cp.common.errors import refusal
from gms_cp.domain.amounts import Amount, Amounts, ByMode, ByPeriod, ByStart, Profile, amount_in
from gms_cp.domain.losses import Loss, SettledWork, own_loss
from gms_cp.domain.modes import Mode
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Outage, Problem


def mw_out(problem: Problem, outages: Iterable[Outage] | None = None) -> dict[str, Amount]:
    """The MW lost to the given outages (default: all), with derates, overlaps and varying ratings."""
    every = problem.derived(_mw_out)
    return dict(every) if outages is None else {outage.name: every[outage.name] for outage in outages}


def _mw_out(problem: Problem) -> dict[str, Amount]:
    return {
        outage.name: _by_mode({own.mode: _mw_of(problem, own) for own in outage.in_each_mode()})
        for outage in problem.outages
    }


def _mw_of(problem: Problem, outage: Outage) -> Amount:
    """The MW lost to an outage in one mode."""
    settled = problem.derived(SettledWork)
    unit = problem.unit(outage.unit)
    if problem.is_settled(outage):
        return _in_place(outage, {period: float(own.lost) for period, own in settled.shares[outage.name].items()})
    if outage.stepped:
        return _in_steps(problem, outage)
    if unusual := unit.ratings.keys() | settled.beneath(unit.name).keys():
        usual = float(own_loss(outage).of(unit.capacity_mw))
        periods = range(1, problem.horizon + 1)
        return ByPeriod([problem.lost_mw(outage, period) if period in unusual else usual for period in periods])
    return problem.lost_mw(outage, 1)


def resource_use(problem: Problem, resource: str) -> dict[str, Amount]:
    """What the outages need of a resource, in every mode and from every start."""

    def need(way: Outage | Mode) -> Amount:
        use = way.use.get(resource, 0.0)
        return Profile(use) if isinstance(use, tuple) else use

    return {
        outage.name: _by_mode({mode.name: need(mode) for mode in outage.modes}) if outage.modes else need(outage)
        for outage in problem.outages
        if resource in outage.use or any(resource in mode.use for mode in outage.modes)
    }


def _by_mode(amounts: Mapping[str, Amount]) -> Amount:
    """An amount for each mode; or just one, if it holds in all."""
    first, *others = amounts.values()
    return first if all(not isinstance(other, ByStart) and other == first for other in others) else ByMode(amounts)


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
    last = min(outage.latest_start, problem.horizon - outage.duration + 1)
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


def sums(plan: Plan, amounts: Amounts) -> list[Decimal]:
    """The exact sum of the active outages' amounts, in each period of a plan."""
    totals = [Decimal(0)] * plan.problem.horizon
    for name, amount in amounts.items():
        if (start := plan.starts.get(name)) is not None:
            outage = plan.problem.outage(name)
            for period in range(max(start, 1), min(start + outage.duration, len(totals) + 1)):
                totals[period - 1] += exact(amount_in(amount, start, period, outage.mode))
    return totals


def levels(plan: Plan, amounts: Amounts) -> NDArray[np.float64]:
    """The sum of the active outages' amounts in each period of a plan, in floating point.

    A cost's amounts need not be decimals, and must not be rounded to any.
    """
    totals = np.zeros(plan.problem.horizon)
    for name, amount in amounts.items():
        if (start := plan.starts.get(name)) is not None:
            outage = plan.problem.outage(name)
            periods = range(max(start, 1), min(start + outage.duration, len(totals) + 1))
            if periods:
                own = [amount_in(amount, start, period, outage.mode) for period in periods]
                totals[periods.start - 1 : periods.stop - 1] += own
    return totals
