"""Small changes that would make a problem possible. Each is read off a schedule that it allows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from gms_cp.amounts import counted
from gms_cp.checks import constraint_violations
from gms_cp.compile import compile_model
from gms_cp.constraints import Capacity, Constraint, Lag, Limit, Starts, Violation
from gms_cp.errors import listing
from gms_cp.explain.conflict import Conflict
from gms_cp.explain.wording import measure, sentence
from gms_cp.loads import sums
from gms_cp.model import Ints, Model
from gms_cp.plan import Plan
from gms_cp.problem import Problem
from gms_cp.softening import relaxable, softened
from gms_cp.timeline import runs
from gms_cp.terms import Hinges, Peak, StartCost, value_of

Minimiser = Callable[[Model, float], Ints | None]
"""The best schedule found for a model, in a share of the time that is left."""
_MOST_STEPS = 6


def cures(
    problem: Problem, constraints: Sequence[Constraint], conflict: Conflict, minimise: Minimiser
) -> Iterator[Violation]:
    """One for each rule of the conflict that is enough alone, and one by deferring; else one on many rules."""
    windows = [c for c in constraints if isinstance(c, Starts) and c.outage in conflict.outages]
    open_to_change = [
        *relaxable(problem, constraints),
        *(c.rule for c in constraints if isinstance(c, Limit)),
    ]
    rules = [
        rule for rule in dict.fromkeys(c.rule for c in (*conflict.rules, *windows)) if rule in open_to_change
    ]
    found = False
    for turn, rule in enumerate(rules):
        if cure := _by_relaxing(
            problem, constraints, [rule], lambda m, t=turn: minimise(m, 1 / (len(rules) + 1 - t))
        ):
            found = True
            yield cure
    if cure := _by_deferring(problem, constraints, lambda model: minimise(model, 1 if found else 0.4)):
        yield cure
    if not found and (cure := _by_relaxing(problem, constraints, open_to_change, lambda m: minimise(m, 1))):
        yield cure


def _by_relaxing(
    problem: Problem,
    constraints: Sequence[Constraint],
    rules: Sequence[str],
    minimise: Callable[[Model], Ints | None],
) -> Violation | None:
    hard, breach = softened(problem, constraints, rules)
    soft = [constraint for constraint in constraints if constraint.rule in rules]
    breach = breach or [term for c in soft if isinstance(c, Limit) for term in c.terms]
    if len(soft) == 1 and isinstance(limit := soft[0], Capacity) and isinstance(total := breach[0], Hinges):
        # A little more in several periods is easier to find than a great deal in one.
        knees, slopes = total.tables(problem.horizon)
        excess = Peak(limit.load, np.where(slopes > 0, -knees, -1e9)[:, 0])
        breach.append(excess.times(slopes.max() * problem.horizon / 10))
    model = compile_model(problem, hard, breach)
    if (starts := minimise(model)) is None:
        return None
    plan = Plan(problem, model.in_periods(starts))
    broken = [(c, found) for c in soft if (found := list(constraint_violations(plan, c)))]
    steps = [_step(plan, constraint, found[0]) for constraint, found in broken]
    more = (
        [f"make {counted(len(steps) - _MOST_STEPS, 'more such change')}"] if len(steps) > _MOST_STEPS else []
    )
    violations = [violation for _, found in broken for violation in found]
    return Violation(
        sentence("; and ".join(steps[:_MOST_STEPS] + more)),
        ",".join(dict.fromkeys(constraint.rule for constraint, _ in broken)),
        tuple(dict.fromkeys(name for violation in violations for name in violation.outages)),
        tuple(sorted({period for violation in violations for period in violation.periods})),
    )


def _step(plan: Plan, constraint: Constraint, first: Violation) -> str:
    calendar = plan.problem.calendar
    match constraint:
        case Capacity(load=load, unit=unit):
            periods: dict[Decimal, list[int]] = defaultdict(list)
            for t, (level, limit) in enumerate(
                zip(sums(plan, load), constraint.limits(plan.problem.horizon), strict=True), 1
            ):
                if limit is not None and level > limit:
                    periods[level - limit].append(t)
            every = sorted(t for own in periods.values() for t in own)
            if len(runs(every)) > _MOST_STEPS:
                span = calendar.describe(*range(every[0], every[-1] + 1))
                return f"ease {constraint.label} by {measure(max(periods), unit)} throughout {span}"
            if len(periods) > 3:
                return f"ease {constraint.label} by up to {measure(max(periods), unit)} in {calendar.describe(*every)}"
            amounts = " and ".join(
                f"{measure(x, unit)} in {calendar.describe(*own)}" for x, own in periods.items()
            )
            return f"ease {constraint.label} by {amounts}"
        case Starts(outage=name):
            outage, start = plan.problem.outage(name), first.periods[0]
            step = f"let {name} start in {calendar.describe(start)}"
            outside = max(outage.earliest_start - start, start - outage.latest_start)
            if constraint.rule == "windows":
                return f"widen the window of {name} by {counted(outside, calendar.noun)}, to start in {calendar.describe(start)}"
            return f"{step}, in spite of its {'forbidden periods' if constraint.rule == 'forbidden' else 'fixed start' if constraint.rule == 'fixed' else constraint.rule}"
        case Lag():
            return f'ease "{constraint.label}" by {counted(first.amount or 0, calendar.noun)}'
    assert isinstance(constraint, Limit)
    return (
        f'ease "{constraint.label}" by {measure(value_of(constraint.terms, plan) - constraint.at_most, "")}'
    )


def _by_deferring(
    problem: Problem, constraints: Sequence[Constraint], minimise: Callable[[Model], Ints | None]
) -> Violation | None:
    if any(isinstance(constraint, Limit) for constraint in constraints):
        return None
    needed = {outage.name for outage in problem.outages if not outage.optional}
    lenient = replace(problem, outages=tuple(replace(outage, optional=True) for outage in problem.outages))
    model = compile_model(
        lenient, constraints, [StartCost(lambda *_: 0.0, lambda outage: outage.name in needed)]
    )
    if (starts := minimise(model)) is None:
        return None
    names = tuple(
        name for name, start in model.in_periods(starts).items() if start is None and name in needed
    )
    return Violation(f"Defer {listing(names, 12)} beyond the horizon.", "outages", names)
