"""From constraints and terms in the planner's words to the arrays of a `Model`.

The constraints are compiled here, and the terms in `costs`. Both number outages and periods by one `Frame`.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from math import floor, gcd, inf

import numpy as np

from gms_cp.common.decimals import DECIMALS, exact
from gms_cp.common.errors import InputError, refusal
from gms_cp.compiling.costs import compile_cost
from gms_cp.compiling.frame import Frame
from gms_cp.domain.constraints import Capacity, Constraint, Lag, Limit, Starts
from gms_cp.domain.problem import Problem
from gms_cp.domain.terms import Term
from gms_cp.domain.usage import sums
from gms_cp.model.model import Budget, Ceiling, Load, Model

_EXACT_IN_FLOATS = 2**53
"""Whole numbers below this add up in floating point with no error."""


def compile_model(problem: Problem, constraints: Sequence[Constraint], terms: Iterable[Term] = ()) -> Model:
    """The model that minimises the terms within the constraints."""
    frame = _frame(problem, constraints)
    return replace(_constrained(frame, constraints), cost=compile_cost(frame, terms))


def compile_each(problem: Problem, constraints: Sequence[Constraint]) -> tuple[Model, list[Model]]:
    """The model of the `Starts` alone, and that model with each other constraint in turn."""
    frame = _frame(problem, constraints)
    others = [constraint for constraint in constraints if not isinstance(constraint, Starts)]
    return frame.model, [_constrained(frame, [constraint]) for constraint in others]


def _frame(problem: Problem, constraints: Sequence[Constraint]) -> Frame:
    return Frame(problem, [constraint for constraint in constraints if isinstance(constraint, Starts)])


def _constrained(frame: Frame, constraints: Sequence[Constraint]) -> Model:
    """The frame's model with the capacities, lags and limits among these constraints."""
    ceilings = list(frame.model.ceilings)
    for constraint in constraints:
        if isinstance(constraint, Capacity) and (ceiling := _ceiling(frame, constraint)):
            ceilings.append(ceiling)

    allowed = frame.model.allowed
    lags = []
    sides = (side for constraint in constraints if isinstance(constraint, Lag) for side in constraint.sides())
    for first, second, least in sides:
        if not frame.holds_either(first, second):
            lags.append(frame.lag(first, second, least))
            continue

        # With one end held, a lag only bars starts of the other. With both held, it is kept or broken already.
        outage, shortfalls = frame.held_lag(first, second, least)
        if outage is not None:
            allowed = allowed.copy()
            allowed[outage] &= shortfalls == 0
        elif shortfalls.any():
            ceilings.append(frame.impossible())

    limits = [constraint for constraint in constraints if isinstance(constraint, Limit)]
    budgets = tuple(Budget(compile_cost(frame, limit.terms), limit.ceiling) for limit in limits)
    return replace(frame.model, allowed=allowed, ceilings=tuple(ceilings), lags=tuple(lags), budgets=budgets)


def _ceiling(frame: Frame, capacity: Capacity) -> Ceiling | None:
    """A capacity in whole numbers; None if no schedule can exceed it.

    Amounts become whole multiples of their common step; a limit then rounds down with no loss.
    """
    limits = capacity.limits(frame.horizon)
    if all(limit is None for limit in limits):
        return None

    taken = sums(frame.held, capacity.load)
    limits = [None if limit is None else limit - level for limit, level in zip(limits, taken, strict=True)]
    load = frame.load(capacity.load)
    amounts = {amount for use in load.uses for amount in use.amounts.tolist()}
    if min(amounts, default=0) < 0:
        raise refusal(f"{capacity.label} counts a negative amount", "Use amounts of 0 or more.")

    # A tick is one in the last decimal place that counts.
    ticks = {amount: int(exact(amount).scaleb(DECIMALS)) for amount in amounts}
    step = gcd(*ticks.values()) or 1
    uses = []
    for use in load.uses:
        in_steps = np.array([ticks[amount] // step for amount in use.amounts.tolist()], float)
        if in_steps.any():
            uses.append(use._replace(amounts=in_steps))

    highest_load = sum(use.amounts.max() for use in uses)
    if highest_load >= _EXACT_IN_FLOATS:
        raise _too_many_digits(capacity, amounts)

    steps_within = {limit: _steps_within(limit, step) for limit in set(limits)}
    binding = np.array([steps_within[limit] for limit in limits], float)
    binding[binding >= highest_load] = inf
    if not np.isfinite(binding).any():
        return None
    return Ceiling(Load(frame.horizon, tuple(uses)), binding)


def _steps_within(limit: Decimal | None, step: int) -> float:
    """How many whole steps, of `step` ticks each, fit in a limit. Any limit below 0 gives -1."""
    if limit is None:
        return inf
    return max(floor(limit.scaleb(DECIMALS)) // step, -1)


def _too_many_digits(capacity: Capacity, amounts: Collection[float]) -> InputError:
    """The refusal of a limit that cannot be counted exactly in floating point."""
    finest = min(amounts, key=lambda amount: exact(amount).normalize().as_tuple().exponent)
    examples = " beside ".join(f"{exact(amount).normalize():,f}" for amount in (max(amounts), finest))
    cause = f"Its amounts have too many digits to be added up exactly, such as {examples} {capacity.unit}".strip()
    remedy = "Round them, so that their sum needs at most 15 digits, decimals included."
    return refusal(cause, remedy, capacity.label[:1].upper() + capacity.label[1:])
