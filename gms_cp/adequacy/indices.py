"""Loss-of-load indices of a problem, for any set of outages."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from functools import cached_property, lru_cache
from math import exp, gcd, log, log10
from typing import NamedTuple

import numpy as np

from gms_cp.adequacy.exposure import Exposure, courses, exposure
from gms_cp.adequacy.table import Machine, Table, empty_table, tables_over_time
from gms_cp.common.arrays import Floats
from gms_cp.common.decimals import DECIMALS, exact
from gms_cp.common.errors import Finding, refusal
from gms_cp.common.wording import listing
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Problem, Unit

_MOST_EXACT_STATES = 100_000
_ROUNDED_STATES = 50_000
_MOST_STATES = 2_000_000
_CACHED_NUMBERS = 10_000_000
_SLOPE_RISKS = (0.1, 0.1 / 260)


class Risk(NamedTuple):
    """The indices of one period. `lolf` is None without mean times; `lolp` is `lole` over the period's hours."""

    lolp: float
    lole: float
    eens: float
    lolf: float | None
    days: float


class RiskModel:
    """Get it as `problem.derived(RiskModel)`, once `missing` finds nothing. Ratings are rounded to `step_mw`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.step_mw, self.rounded = _step(problem)
        self._states = sum(round(_largest(unit) / self.step_mw) for unit in problem.units) + 1
        if self._states > _MOST_STATES:
            raise refusal(f"The outage table would have {self._states:,} states", "Raise risk_step_mw.", "settings")
        self._timed = all(_frequency(unit) is not None for unit in problem.units)
        self._rated = [unit for unit in problem.units if unit.ratings]
        self._varying = bool(self._rated) or any(map(problem.is_settled, problem.outages))
        self._whole = {unit.name: self._machine(unit, unit.capacity_mw) for unit in problem.units}
        kept = max(_CACHED_NUMBERS // self._states, 4)
        self._exposure = lru_cache(kept // 4)(self._expose)
        self._table = lru_cache(kept)(self._convolve)
        self._last: tuple[object, tuple[Risk, ...]] = (None, ())

    @staticmethod
    def missing(problem: Problem, frequency: bool = False) -> Iterator[Finding]:
        """The units that lack a rate or, for `frequency`, mean times."""
        if names := [unit.name for unit in problem.units if unit.forced_outage_rate is None]:
            remedy = "Give each one, or mttf_hours and mttr_hours. Write 0 for a unit that never fails."
            yield Finding(f"Risk needs a rate for {listing(names)}", remedy, "units", column="forced_outage_rate")
        elif frequency and (names := [unit.name for unit in problem.units if _frequency(unit) is None]):
            cause = f"The frequency of shortfalls needs a mean time for {listing(names)}"
            yield Finding(cause, "Give mttr_hours or mttf_hours.", "units", column="mttr_hours")

    def by_period(self, plan: Plan) -> tuple[Risk, ...]:
        last = self._last
        if last[0] != plan.starts:
            fleets = [self._fleet(t, plan.lost_by_unit(t)) for t in range(1, self.problem.horizon + 1)]
            tables = enumerate(tables_over_time(fleets, empty_table(self._timed)), 1)
            self._last = last = dict(plan.starts), tuple(self._risk(t, table) for t, table in tables)
        return last[1]

    def index(self, name: str, period: int, outages: Collection[str] = (), lost_mw: float = 0.0) -> float:
        """One field of `Risk` with these outages active, and `lost_mw` of firm capacity gone as well."""
        table = self._table(period if self._varying else 1, frozenset(outages), name == "lolf")
        return self._index(name, period, table, round(lost_mw / self.step_mw))

    def chance_out(self, at_least_mw: float) -> float:
        """The chance that so much capacity is broken down, with no maintenance."""
        beyond = np.arange(len(self._chances_out)) * self.step_mw >= at_least_mw - 1e-9
        return float(self._chances_out[beyond].sum())

    @cached_property
    def slope_mw(self) -> float | None:
        """Garver's m: the setting, or read off the table between two risks. None if the table is too flat."""
        if given := self.problem.settings.get("risk_slope_mw"):
            return given
        states = np.flatnonzero(self._chances_out)
        logs = np.log(self._chances_out[::-1].cumsum()[::-1][states])
        x, y = (np.abs(logs - log(risk)).argmin() for risk in _SLOPE_RISKS)
        x = min(x, y - 1)
        return (
            float((states[y] - states[x]) * self.step_mw / (logs[x] - logs[y]))
            if x >= 0 and logs[x] > logs[y]
            else None
        )

    def effective_mw(self, unit: Unit, capacity_mw: float) -> float:
        """The load that a unit of this size carries at constant risk: C − m ln(1 − r + r e^(C/m))."""
        slope = self.slope_mw
        rate = unit.forced_outage_rate
        if not rate or not slope:
            return capacity_mw * (1 - (rate or 0))
        return -slope * log((1 - rate) * exp(-capacity_mw / slope) + rate)

    def equivalent_load_mw(self, period: int) -> float:
        """The steady load whose risk is the mean risk of the period's loads, forecast error included."""
        own = self.problem.periods[period - 1]
        slope = self.slope_mw
        assert slope
        blocks = [
            (c.weight * h, mw) for c in courses(self.problem, own) for h, mw in zip(c.hours, c.loads, strict=True)
        ]
        hours, loads = np.array(blocks or [(1, own.demand_mw)]).T
        mean = np.average(np.exp((loads - loads.max()) / slope), weights=hours)
        return float(loads.max() + slope * log(mean) + own.demand_sd_mw**2 / (2 * slope))

    @cached_property
    def _chances_out(self) -> Floats:
        return empty_table(False).adding(self._whole.values()).chances[::-1]

    def _machine(self, unit: Unit, capacity_mw: float) -> Machine:
        return Machine(round(capacity_mw / self.step_mw), unit.forced_outage_rate or 0.0, _frequency(unit) or 0.0)

    def _fleet(self, period: int, lost: Mapping[str, Decimal]) -> dict[str, Machine]:
        """The units that run in a period, given the MW that each lacks."""
        fleet = dict(self._whole)
        for unit in (*self._rated, *map(self.problem.unit, lost)):
            fleet[unit.name] = self._machine(unit, max(float(exact(unit.rating(period)) - lost.get(unit.name, 0)), 0))
        return {name: machine for name, machine in fleet.items() if machine.steps}

    def _convolve(self, period: int, outages: frozenset[str], with_flows: bool) -> Table:
        lost: dict[str, Decimal] = defaultdict(Decimal)
        for outage in map(self.problem.outage, outages):
            lost[outage.unit] += exact(self.problem.lost_mw(outage, period))
        return empty_table(with_flows).adding(sorted(self._fleet(period, lost).values()))

    def _expose(self, period: int) -> tuple[Exposure, float]:
        own = self.problem.periods[period - 1]
        hours = sum(course.weight * course.hours.sum() for course in courses(self.problem, own))
        return exposure(self.problem, own, self.step_mw, self._states), float(hours) or 1.0

    def _risk(self, period: int, table: Table) -> Risk:
        known = {name: self._index(name, period, table) for name in Risk._fields if self._timed or name != "lolf"}
        return Risk(**{"lolf": None, **known})  # type: ignore[arg-type]

    def _index(self, name: str, period: int, table: Table, lost: int = 0) -> float:
        own, hours = self._exposure(period)

        def expected(states: Floats, weights: Floats) -> float:
            count = max(min(len(states) - lost, len(weights)), 0)
            below = states[:lost].sum() * weights[:1].sum()
            return float(np.einsum("i,i", states[lost : lost + count], weights[:count]) + below)

        if name == "lolf":
            assert table.flows is not None
            return max(expected(table.flows, own.hours) + expected(table.chances, own.rises), 0.0)
        weights = {"lolp": own.hours, "lole": own.hours, "eens": own.energy, "days": own.days}[name]
        return expected(table.chances, weights) / (hours if name == "lolp" else 1)


def _largest(unit: Unit) -> float:
    return max([unit.capacity_mw, *unit.ratings.values()])


def _frequency(unit: Unit) -> float | None:
    """Failures an hour, in the long run."""
    rate = unit.forced_outage_rate
    if rate is None or rate in (0, 1):
        return None if rate is None else 0.0
    return rate / unit.mttr_hours if unit.mttr_hours else (1 - rate) / unit.mttf_hours if unit.mttf_hours else None


def _step(problem: Problem) -> tuple[float, bool]:
    """The ratings' common step if the table stays small, else 1, 2 or 5 times a power of ten."""
    sizes = {mw for unit in problem.units for mw in (unit.capacity_mw, *unit.ratings.values())}
    sizes |= {mw for o in problem.outages for mw in (o.derate_mw, *o.derate_steps, *o.available_mw) if mw}
    common = gcd(*(int(exact(mw).scaleb(DECIMALS)) for mw in sizes)) / 10**DECIMALS or 1.0
    installed = sum(map(_largest, problem.units))
    step = problem.settings.get("risk_step_mw") or common
    if not problem.settings.get("risk_step_mw") and installed / common > _MOST_EXACT_STATES:
        power = 10.0 ** int(np.floor(log10(installed / _ROUNDED_STATES)))
        step = next(factor * power for factor in (1, 2, 5, 10) if installed / (factor * power) <= _ROUNDED_STATES)
    return step, exact(common) % exact(step) != 0
