"""From constraints and terms in the planner's words to the arrays of a `Model`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import floor, gcd, inf

import numpy as np

from gms_cp import terms as t
from gms_cp.amounts import DECIMALS, exact
from gms_cp.constraints import Capacity, Constraint, Lag, Limit, Starts
from gms_cp.errors import refusal
from gms_cp.loads import Amounts, ByPeriod, Profile
from gms_cp.model import (
    Budget,
    Ceiling,
    Cost,
    Curve,
    Floats,
    FreeCost,
    Ints,
    Load,
    Model,
    Precedence,
    SetCost,
    Use,
    Worst,
)
from gms_cp.plan import Plan
from gms_cp.problem import Problem

_EXACT_IN_FLOATS = 2**53
_REMEMBERED_SETS = 200_000


def compile_model(problem: Problem, constraints: Sequence[Constraint], terms: Iterable[t.Term] = ()) -> Model:
    """The model that minimises the terms within the constraints."""
    compiler = _Compiler(problem, [c for c in constraints if isinstance(c, Starts)])
    return replace(compiler.model(constraints), cost=compiler.cost(terms))


def compile_each(problem: Problem, constraints: Sequence[Constraint]) -> tuple[Model, list[Model]]:
    """The model of the `Starts` alone, and that model with each other constraint in turn."""
    compiler = _Compiler(problem, [c for c in constraints if isinstance(c, Starts)])
    return compiler.frame, [compiler.model([c]) for c in constraints if not isinstance(c, Starts)]


class _Compiler:
    def __init__(self, problem: Problem, windows: Sequence[Starts]) -> None:
        self.problem = problem
        self.horizon = horizon = problem.horizon
        self.index = {outage.name: i for i, outage in enumerate(problem.outages)}
        size = len(self.index)
        origins, durations = np.ones(size, np.int64), np.zeros(size, np.int64)
        allowed = np.zeros((size, horizon + 1), bool)
        for i, outage in enumerate(problem.outages):
            if outage.fixed_start is not None and problem.has_started(outage):
                origins[i], start = min(outage.fixed_start, 1), max(outage.fixed_start - 1, 0)
                durations[i] = np.clip(outage.duration + origins[i] - 1, 0, horizon - start)
                allowed[i, start] = True
            else:
                durations[i] = min(outage.duration, horizon)
                allowed[i, problem.first_open_period - 1 : max(horizon - outage.duration + 1, 0)] = True
                allowed[i, horizon] = outage.optional and outage.fixed_start is None
        for window in windows:
            permitted = np.zeros(horizon, bool)
            permitted[[start - 1 for start in window.allowed if 1 <= start <= horizon]] = True
            allowed[self._number(window.outage), :horizon] &= permitted
        self.frame = Model(tuple(self.index), origins, durations, allowed, (), (), (), Cost(np.zeros(allowed.shape)))

    def model(self, constraints: Sequence[Constraint]) -> Model:
        ceilings = (self.ceiling(c) for c in constraints if isinstance(c, Capacity))
        return replace(
            self.frame,
            ceilings=tuple(ceiling for ceiling in ceilings if ceiling),
            lags=tuple(self.lag(*side) for c in constraints if isinstance(c, Lag) for side in c.sides()),
            budgets=tuple(Budget(self.cost(c.terms), c.ceiling) for c in constraints if isinstance(c, Limit)),
        )

    def load(self, amounts: Amounts) -> Load:
        uses = []
        for name, amount in amounts.items():
            i = self._number(name)
            duration, done = int(self.frame.durations[i]), 1 - int(self.frame.origins[i])
            if isinstance(amount, ByPeriod):
                use = Use(i, duration, self._by_period(amount.amounts), by_period=True)
            else:
                given = amount.amounts if isinstance(amount, Profile) else amount
                whole = np.broadcast_to(np.asarray(given, float), self.problem.outages[i].duration)
                use = Use(i, duration, whole[done : done + duration])
            if duration and (rounded := use.amounts.round(DECIMALS)).any():
                uses.append(use._replace(amounts=rounded))
        return Load(self.horizon, tuple(uses))

    def ceiling(self, capacity: Capacity) -> Ceiling | None:
        """Amounts become whole multiples of their common step; a limit then rounds down with no loss."""
        limits = capacity.limits(self.horizon)
        if all(limit is None for limit in limits):
            return None
        load = self.load(capacity.load)
        amounts = {x for use in load.uses for x in use.amounts.tolist()}
        if min(amounts, default=0) < 0:
            raise refusal(f"{capacity.label} counts a negative amount", "Use amounts of 0 or more.")
        ticks = {x: int(exact(x).scaleb(DECIMALS)) for x in amounts}
        step = gcd(*ticks.values()) or 1
        uses = tuple(
            u._replace(amounts=np.array([ticks[x] // step for x in u.amounts.tolist()], float)) for u in load.uses
        )
        most = sum(use.amounts.max() for use in uses)
        if most >= _EXACT_IN_FLOATS:
            raise refusal(f"The amounts under {capacity.label} have too many digits", "Round them.")
        steps = {x: inf if x is None else max(floor(x.scaleb(DECIMALS)) // step, -1) for x in set(limits)}
        binding = np.array([steps[x] for x in limits], float)
        binding[binding >= most] = inf
        return Ceiling(Load(self.horizon, uses), binding) if np.isfinite(binding).any() else None

    def lag(self, first: str, second: str, least: int, price: float = 0.0) -> Precedence:
        i, j = self._number(first), self._number(second)
        return Precedence(i, j, least + int(self.frame.origins[i] - self.frame.origins[j]), price)

    def cost(self, terms: Iterable[t.Term]) -> Cost:
        start_costs = np.zeros(self.frame.allowed.shape)
        # The other parts are gathered around an empty table, which is cheap to add up.
        gathered = Cost(np.zeros(0))
        for term in terms:
            if term.weight < 0 and term.kind in ("curve", "peak", "shortfall"):
                cause = f"A {type(term).__name__} term is being maximised, which is not a convex problem"
                raise refusal(cause, "Minimise it, limit it from above, or give the objective no terms.")
            if term.weight:
                gathered += self._term(term, start_costs)
        if not np.isfinite(start_costs).all():
            raise ValueError("a start cost is not a finite number")
        return replace(gathered, start_costs=start_costs)

    def _term(self, term: t.Term, start_costs: Floats) -> Cost:
        nothing, weight = np.zeros(0), term.weight
        match term:
            case t.Constant():
                return Cost(nothing, weight * term.amount)
            case t.StartCost():
                self._add_start_costs(term, start_costs)
                return Cost(nothing)
            case t.Squares():
                none = np.zeros((self.horizon, 0))
                curve = Curve(self.load(term.load), weight, self._by_period(term.centre), none, none)
                return Cost(nothing, curves=(curve,))
            case t.Hinges():
                return self._hinges(term, start_costs)
            case t.Peak():
                return Cost(nothing, peaks=(Worst(self.load(term.load), self._by_period(term.base), weight),))
            case t.Shortfall():
                return Cost(nothing, shortfalls=(self.lag(term.first, term.second, term.at_least, weight),))
            case t.PeriodCost():
                return Cost(nothing, set_costs=(self._set_cost(term),))
            case t.PlanCost(cost=of_plan):

                def of_starts(starts: Ints) -> float:
                    return of_plan(Plan(self.problem, self.frame.in_periods(starts)))

                return Cost(nothing, free_costs=(FreeCost(of_starts, weight, term.cpsat),))
        raise TypeError(f"{term!r} is not a term")

    def _add_start_costs(self, term: t.StartCost, start_costs: Floats) -> None:
        for i, (outage, domain) in enumerate(zip(self.problem.outages, self.frame.domains, strict=True)):
            origin = int(self.frame.origins[i])
            costs = [
                term.deferred(outage) if start == self.horizon else term.cost(outage, start + origin)
                for start in domain.tolist()
            ]
            start_costs[i, domain] += term.weight * np.array(costs, float)

    def _hinges(self, term: t.Hinges, start_costs: Floats) -> Cost:
        """Hinges that are never reached are dropped; those always passed are linear, and so start costs."""
        load = self.load(term.load)
        knees, slopes = term.tables(self.horizon)
        if (slopes < 0).any():
            raise refusal("A Hinges term has a negative slope, so it is not convex", "Use slopes of 0 or more.")
        slopes = slopes * term.weight
        low, high = load.extremes(self.frame.cover)
        passed = knees <= low[:, None]
        linear = np.where(passed, slopes, 0).sum(axis=1)
        for use in load.uses if linear.any() else ():
            weights = (linear * use.amounts, np.ones(use.duration)) if use.by_period else (linear, use.amounts)
            start_costs[use.outage, : self.horizon - use.duration + 1] += np.correlate(*weights)
        cost = Cost(np.zeros(0), -float((slopes[passed] * knees[passed]).sum()))
        live = ~passed & (knees < high[:, None]) & (slopes > 0)
        if not live.any():
            return cost
        order = np.argsort(np.where(live, knees, inf), axis=1)[:, : live.sum(axis=1).max()]
        knees = np.take_along_axis(np.where(live, knees, high[:, None]), order, axis=1)
        slopes = np.take_along_axis(np.where(live, slopes, 0), order, axis=1)
        return replace(cost, curves=(Curve(load, 0.0, np.zeros(self.horizon), knees, slopes),))

    def _set_cost(self, term: t.PeriodCost) -> SetCost:
        names, subproblems = self.frame.names, term.subproblems

        @lru_cache(_REMEMBERED_SETS)
        def cost(period: int, active: frozenset[int]) -> float:
            return term.cost(period + 1, frozenset(names[i] for i in active))

        def aid(terms: Sequence[t.Term] | None) -> Cost | None:
            usable = terms is not None and term.weight > 0
            return self.cost(part.times(term.weight) for part in terms or ()) if usable else None

        programs = (lambda period: subproblems(period + 1)) if subproblems and term.weight > 0 else None
        return SetCost(cost, term.weight, aid(term.guide), aid(term.floor), programs, term.rising and term.weight > 0)

    def _by_period(self, numbers: object) -> Floats:
        given = np.asarray(numbers, float)
        if given.shape not in ((), (self.horizon,)) or not np.isfinite(given).all():
            raise ValueError(f"a term or load needs one finite number, or one for each of the {self.horizon} periods")
        return np.broadcast_to(given, self.horizon).copy()

    def _number(self, outage: str) -> int:
        if outage not in self.index:
            raise ValueError(f'it names "{outage}", which is no outage')
        return self.index[outage]
