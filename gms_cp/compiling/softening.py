"""Turning rules into costs, so that the plan which breaks them least can be found."""

from collections.abc import Collection, Iterator, Sequence
from statistics import fmean

from gms_cp.common.errors import Finding, InputError, refusal
from gms_cp.common.wording import suggestion
from gms_cp.domain.amounts import numbers_in, scaled
from gms_cp.domain.constraints import Constraint, Lag, LoadLimit, Minimum, Starts
from gms_cp.domain.problem import Outage, Problem
from gms_cp.domain.terms import Hinges, StartCost, Term

_BUILT_IN = ("reserve", "max_out", "groups", "links", "windows", "forbidden", "fixed")


def relaxable(problem: Problem, constraints: Sequence[Constraint]) -> list[str]:
    """The names of the rules that can be relaxed.

    Overlaps and limits on terms are not among them. A unit cannot be out twice at once, and a limit on terms has no
    natural measure of excess.
    """
    hard = {constraint.rule for constraint in constraints if not isinstance(constraint, Starts | LoadLimit | Lag)}
    hard.add("overlap")
    rules = dict.fromkeys([*_BUILT_IN, *problem.resources, *(constraint.rule for constraint in constraints)])
    return [rule for rule in rules if rule not in hard]


def rules_to_relax(wanted: Sequence[str], problem: Problem, constraints: Sequence[Constraint]) -> tuple[str, ...]:
    """The rules that --relax names, with "all" and "resources" spelt out. Any other name is refused."""
    known = relaxable(problem, constraints)
    meanings = {"all": known, "resources": list(problem.resources), **{rule: [rule] for rule in known}}

    names = [name.strip() for item in wanted for name in item.split(",") if name.strip()]
    if budgets := [name for name in names if name in problem.budgets]:
        remedy = "Raise its total in the table budgets. Where there is no plan, the cures say by how much."
        raise refusal(f'"{budgets[0]}" is a budget, which cannot be relaxed', remedy)
    if unknown := [name for name in names if name not in meanings]:
        raise InputError(
            *(Finding(f'"{name}" is not a rule that can be relaxed', suggestion(name, meanings)) for name in unknown)
        )
    return tuple(dict.fromkeys(rule for name in names for rule in meanings[name]))


def softened(
    problem: Problem, constraints: Sequence[Constraint], rules: Collection[str]
) -> tuple[list[Constraint], list[Term]]:
    """The constraints that stay, and terms that measure the breach of the others.

    One unit of breach is a period outside a window or short of a link, or one typical outage too many in a period.
    """
    soft = [constraint for constraint in constraints if constraint.rule in rules]
    terms = [term for constraint in soft for term in _breach(problem, constraint)]

    windows: dict[str, list[Starts]] = {}
    for window in soft:
        if isinstance(window, Starts):
            windows.setdefault(window.outage, []).append(window)

    def outside(outage: Outage, start: int) -> float:
        """How far a start lies outside the outage's relaxed windows, all added up."""
        return sum(_distance(window, outage, start) for window in windows.get(outage.name, ()))

    if windows:
        terms.append(StartCost(outside))
    hard = [constraint for constraint in constraints if constraint.rule not in rules]
    return hard, terms


def _breach(problem: Problem, constraint: Constraint) -> Iterator[Term]:
    """Terms that measure how far a plan breaks a lag, a capacity or a minimum."""
    if isinstance(constraint, Lag):
        yield from constraint.shortfalls()
    elif isinstance(constraint, LoadLimit):
        limits = constraint.limits(problem.horizon)
        sizes = [max(numbers_in(amount), default=0) for amount in constraint.load.values()]
        typical_size = fmean(sizes or [1]) or 1
        slope = 1 / typical_size
        if any(limit is not None for limit in limits):
            side = -1 if isinstance(constraint, Minimum) else 1
            knees = [side * float(limit or 0) for limit in limits]
            slopes = [0 if limit is None else slope for limit in limits]
            yield Hinges({name: scaled(own, side) for name, own in constraint.load.items()}, knees, slopes)


def _distance(window: Starts, outage: Outage, start: int) -> int:
    """How far a placed outage's start lies from an allowed one, plus the periods that it should stay clear of."""
    touched = sum(period in window.clear_of for period in outage.covers(start)) if window.clear_of else 0
    allowed = window.allowed
    if isinstance(allowed, range) and allowed.step == 1:  # it may be empty, with its ends the wrong way round
        return touched + max(allowed.start - start, 0) + max(start - allowed.stop + 1, 0)
    if start in allowed:
        return touched
    return touched + min(abs(start - other) for other in allowed or [-1])
