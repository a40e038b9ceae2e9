"""From constraints and terms in the planner's words to the arrays of a `Model`."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import floor, fsum, gcd, inf

import numpy as np

from gms_cp.common.arrays import Floats, Ints
from gms_cp.common.decimals import DECIMALS, exact
from gms_cp.common.errors import InputError, refusal
from gms_cp.domain import terms as t
from gms_cp.domain.constraints import Capacity, Constraint, Lag, Limit, Starts
from gms_cp.domain.plan import Plan, held_plan
from gms_cp.domain.problem import Problem, is_held
from gms_cp.domain.subproblem import Subproblem, with_known_outages
from gms_cp.domain.usage import Amounts, ByPeriod, Profile, levels, sums
from gms_cp.model.model import Budget, Ceiling, Cost, Curve, FreeCost, Load, Model, Precedence, SetCost, Use, Worst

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


def _too_many_digits(capacity: Capacity, amounts: Collection[float]) -> InputError:
    """The refusal of a limit that cannot be counted exactly in floating point."""
    finest = min(amounts, key=lambda amount: exact(amount).normalize().as_tuple().exponent)
    examples = " beside ".join(f"{exact(amount).normalize():,f}" for amount in (max(amounts), finest))
    cause = f"Its amounts have too many digits to be added up exactly, such as {examples} {capacity.unit}".strip()
    remedy = "Round them, so that their sum needs at most 15 digits, decimals included."
    return refusal(cause, remedy, capacity.label[:1].upper() + capacity.label[1:])


class _Compiler:
    """Held outages stay out of the model. Their part in each constraint and term is a constant, and is folded in."""

    def __init__(self, problem: Problem, windows: Sequence[Starts]) -> None:
        self.problem = problem
        self.horizon = problem.horizon
        self.outages = [outage for outage in problem.outages if not is_held(outage)]
        self.index = {outage.name: i for i, outage in enumerate(self.outages)}
        self.held = problem.derived(held_plan)
        self.frame = self._frame(windows)

    def _frame(self, windows: Sequence[Starts]) -> Model:
        """The model with nothing but each outage's allowed starts."""
        problem = self.problem
        horizon = self.horizon
        size = len(self.outages)
        origins = np.ones(size, np.int64)
        durations = np.zeros(size, np.int64)
        allowed = np.zeros((size, horizon + 1), bool)
        for i, outage in enumerate(self.outages):
            if outage.fixed_start is not None and problem.is_settled(outage):
                # It is cut to the part that lies in the horizon, which may be nothing.
                start, stop = np.clip([outage.fixed_start - 1, outage.fixed_start - 1 + outage.duration], 0, horizon)
                durations[i] = stop - start
                start = min(start, horizon - 1)
                origins[i] = outage.fixed_start - start
                allowed[i, start] = True
            else:
                durations[i] = min(outage.duration, horizon)
                allowed[i, problem.first_open_period - 1 : max(horizon - outage.duration + 1, 0)] = True
                allowed[i, horizon] = outage.optional and outage.fixed_start is None

        impossible = False
        for window in windows:
            if window.outage in self.held.starts:
                impossible |= self.held.starts[window.outage] not in window.allowed
            else:
                permitted = np.zeros(horizon, bool)
                permitted[[start - 1 for start in window.allowed if 1 <= start <= horizon]] = True
                allowed[self._number(window.outage), :horizon] &= permitted

        held = {outage.name: outage.covers(start) for outage, start in self.held.scheduled}
        ceilings = (self._impossible(),) if impossible else ()
        nothing = Cost(np.zeros(allowed.shape))
        return Model(tuple(self.index), origins, durations, allowed, ceilings, (), (), nothing, held=held)

    def model(self, constraints: Sequence[Constraint]) -> Model:
        ceilings = [*self.frame.ceilings, *(self.ceiling(c) for c in constraints if isinstance(c, Capacity))]
        allowed = self.frame.allowed
        lags = []
        for first, second, least in (side for c in constraints if isinstance(c, Lag) for side in c.sides()):
            if not {first, second} & self.held.starts.keys():
                lags.append(self.lag(first, second, least))
                continue
            outage, shortfalls = self._held_lag(first, second, least)
            if outage is None:
                ceilings.append(self._impossible() if shortfalls.any() else None)
            else:
                allowed = allowed.copy()
                allowed[outage] &= shortfalls == 0
        return replace(
            self.frame,
            allowed=allowed,
            ceilings=tuple(ceiling for ceiling in ceilings if ceiling),
            lags=tuple(lags),
            budgets=tuple(Budget(self.cost(c.terms), c.ceiling) for c in constraints if isinstance(c, Limit)),
        )

    def _impossible(self) -> Ceiling:
        return Ceiling(Load(self.horizon, ()), np.full(self.horizon, -1.0))

    def _held_lag(self, first: str, second: str, least: int) -> tuple[int | None, Floats]:
        """For a lag with a held end: the other outage, if it is free, and the shortfall at each of its starts."""

        def periods(name: str) -> Ints:
            if name in self.frame.held:
                return np.full(self.horizon, self.frame.held[name].start)
            return np.arange(self.horizon) + self.frame.origins[self._number(name)]

        shortfalls = np.maximum(least - (periods(second) - periods(first)), 0)
        return self.index.get(first, self.index.get(second)), np.append(shortfalls, 0.0)

    def _held_levels(self, amounts: Amounts) -> Floats:
        return levels(self.held, amounts) if self.held.starts else np.zeros(self.horizon)

    def load(self, amounts: Amounts) -> Load:
        uses = []
        for name, amount in amounts.items():
            if name in self.held.starts:
                continue
            i = self._number(name)
            duration = int(self.frame.durations[i])
            done = max(1 - int(self.frame.origins[i]), 0)
            if isinstance(amount, ByPeriod):
                use = Use(i, duration, self._by_period(amount.amounts), by_period=True)
            else:
                given = amount.amounts if isinstance(amount, Profile) else amount
                whole = np.broadcast_to(np.asarray(given, float), self.outages[i].duration)
                use = Use(i, duration, whole[done : done + duration])
            if duration and use.amounts.any():
                uses.append(use._replace(amounts=use.amounts.copy()))
        return Load(self.horizon, tuple(uses))

    def ceiling(self, capacity: Capacity) -> Ceiling | None:
        """Amounts become whole multiples of their common step; a limit then rounds down with no loss."""
        limits = capacity.limits(self.horizon)
        if all(limit is None for limit in limits):
            return None
        taken = sums(self.held, capacity.load)
        limits = [None if limit is None else limit - level for limit, level in zip(limits, taken, strict=True)]
        load = self.load(capacity.load)
        amounts = {x for use in load.uses for x in use.amounts.tolist()}
        if min(amounts, default=0) < 0:
            raise refusal(f"{capacity.label} counts a negative amount", "Use amounts of 0 or more.")
        ticks = {x: int(exact(x).scaleb(DECIMALS)) for x in amounts}
        step = gcd(*ticks.values()) or 1
        uses = tuple(
            u._replace(amounts=np.array([ticks[x] // step for x in u.amounts.tolist()], float)) for u in load.uses
        )
        uses = tuple(use for use in uses if use.amounts.any())
        most = sum(use.amounts.max() for use in uses)
        if most >= _EXACT_IN_FLOATS:
            raise _too_many_digits(capacity, amounts)
        steps = {x: inf if x is None else max(floor(x.scaleb(DECIMALS)) // step, -1) for x in set(limits)}
        binding = np.array([steps[x] for x in limits], float)
        binding[binding >= most] = inf
        return Ceiling(Load(self.horizon, uses), binding) if np.isfinite(binding).any() else None

    def lag(self, first: str, second: str, least: int, price: float = 0.0) -> Precedence:
        i = self._number(first)
        j = self._number(second)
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
        nothing = np.zeros(0)
        weight = term.weight
        match term:
            case t.Constant():
                return Cost(nothing, weight * term.amount)
            case t.StartCost():
                self._add_start_costs(term, start_costs)
                return Cost(nothing, weight * fsum(term.cost(*placed) for placed in self.held.scheduled))
            case t.Squares():
                none = np.zeros((self.horizon, 0))
                centre = self._by_period(term.centre) - self._held_levels(term.load)
                curve = Curve(self.load(term.load), weight, centre, none, none)
                return Cost(nothing, curves=(curve,))
            case t.Hinges():
                return self._hinges(term, start_costs)
            case t.Peak():
                base = self._by_period(term.base) + self._held_levels(term.load)
                return Cost(nothing, peaks=(Worst(self.load(term.load), base, weight),))
            case t.Shortfall() if {term.first, term.second} & self.held.starts.keys():
                outage, shortfalls = self._held_lag(term.first, term.second, term.at_least)
                if outage is None:
                    return Cost(nothing, weight * shortfalls[0])
                start_costs[outage] += weight * shortfalls
                return Cost(nothing)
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
        for i, (outage, domain) in enumerate(zip(self.outages, self.frame.domains, strict=True)):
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
        knees = knees - self._held_levels(term.load)[:, None]
        slopes = slopes * term.weight
        low, high = load.extremes(self.frame.cover)
        passed = knees <= low[:, None]
        linear = np.where(passed, slopes, 0).sum(axis=1)
        if linear.any():
            for use in load.uses:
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
        names = self.frame.names
        held = [frozenset(outage.name for outage in active) for active in self.held.active]

        @lru_cache(_REMEMBERED_SETS)
        def cost(period: int, active: frozenset[int]) -> float:
            return term.cost(period + 1, held[period].union(names[i] for i in active))

        def aid(terms: Sequence[t.Term] | None) -> Cost | None:
            usable = terms is not None and term.weight > 0
            return self.cost(part.times(term.weight) for part in terms or ()) if usable else None

        def subproblems(period: int) -> Sequence[Subproblem]:
            assert term.subproblems
            own = term.subproblems(period + 1)
            return (
                [with_known_outages(part, self.held.starts, held[period]) for part in own] if self.frame.held else own
            )

        programs = subproblems if term.subproblems and term.weight > 0 else None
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
