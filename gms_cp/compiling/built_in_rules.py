"""The rules of the instance format, stated as constraints for solvers."""

from collections import defaultdict
from collections.abc import Iterator

from gms_cp.common.wording import counted, listing
from gms_cp.domain.amounts import Profile
from gms_cp.domain.constraints import Capacity, Constraint, Lag, Limit, Starts
from gms_cp.domain.losses import SettledWork
from gms_cp.domain.problem import Link, Outage, Problem, describe_link, is_held
from gms_cp.domain.terms import StartCost
from gms_cp.domain.usage import mw_out, units_out

_CLASHES_NAMED = 3
"""How many of the outages in its way the label of an overlap names."""


def built_in_constraints(problem: Problem) -> Iterator[Constraint]:
    """The constraints of every built-in rule, over the whole horizon."""
    for outage in problem.outages:
        yield from _starts(problem, outage)
        yield from _clear_of_settled_work(problem, outage)
    yield from _capacities(problem)
    yield from (_lag(problem, link) for link in problem.links)
    if problem.max_moves is not None:
        yield _move_limit(problem, problem.max_moves)


def _starts(problem: Problem, outage: Outage) -> Iterator[Starts]:
    """The starts that an outage's window, fixed start and forbidden periods each leave it."""
    name = outage.name
    when = problem.calendar.describe
    window = range(outage.earliest_start, outage.latest_start + 1)
    last_possible = max(problem.horizon - outage.duration + 1, outage.fixed_start or 0)

    if not is_held(outage) and (outage.earliest_start > 1 or outage.latest_start < last_possible):
        label = f"{name} must start in {when(*window)}"
        if not window:
            label = f"{name} must start from {when(window.start)} on, yet by {when(outage.latest_start)}"
        yield Starts(label, name, window, rule="windows")

    if outage.fixed_start is not None and not is_held(outage):
        label = f"{name} is fixed to start in {when(outage.fixed_start)}"
        yield Starts(label, name, [outage.fixed_start], rule="fixed")

    if outage.forbidden:
        starts = range(1, problem.horizon + 1)
        clear = [start for start in starts if outage.forbidden.isdisjoint(outage.covers(start))]
        yield Starts(f"{name} may not touch {when(*outage.forbidden)}", name, clear, rule="forbidden")


def _clear_of_settled_work(problem: Problem, outage: Outage) -> Iterator[Starts]:
    """The starts that keep an outage clear of the settled work on its unit.

    On a unit with bookings, work may move onto a derate, and may stay wherever it was booked.
    """
    if problem.is_settled(outage):
        return

    settled = problem.derived(SettledWork)
    may_share = outage.unit in settled.booked_units
    barred: set[int] = set()
    names = []
    for other, start in settled.of_unit.get(outage.unit, ()):
        clashing = range(max(start - outage.duration + 1, 1), min(start + other.duration, problem.horizon + 1))
        if clashing and (problem.is_full(other) or not may_share):
            barred.update(clashing)
            if clashing.start <= outage.latest_start and outage.earliest_start < clashing.stop:
                names.append(other.name)

    if outage.booking:
        barred.discard(outage.booking.start)
    if barred:
        others = listing(names, _CLASHES_NAMED) or f"other work on {outage.unit}"
        label = f"{outage.name} may not overlap {others}"
        yield Starts(label, outage.name, set(range(1, problem.horizon + 1)) - barred, rule="overlap")


def _capacities(problem: Problem) -> Iterator[Capacity]:
    """The limits on reserve, resources, outages at once, groups, and work on one unit."""
    spare = [
        installed - required for installed, required in zip(problem.installed_mw, problem.required_mw, strict=True)
    ]
    yield Capacity("the reserve rule", mw_out(problem), spare, "MW", rule="reserve")

    for name in problem.resources:
        use = {outage.name: Profile(outage.use[name]) for outage in problem.outages if name in outage.use}
        available = [period.available.get(name) for period in problem.periods]
        yield Capacity(f"the {name} limit", use, available, name, rule=name)

    everyone = {outage.name: 1 for outage in problem.outages}
    most = [period.max_out for period in problem.periods]
    yield Capacity("the cap on outages at once", everyone, most, "outage", rule="max_out")

    of_unit: dict[str, list[Outage]] = defaultdict(list)
    for outage in problem.outages:
        of_unit[outage.unit].append(outage)

    for group in problem.groups:
        members = [outage for unit in group.units for outage in of_unit[unit]]
        label = f"the limit of group {group.name}"
        if group.max_out is not None:
            yield Capacity(label, units_out(problem, members), group.max_out, "outage", rule="groups")
        if group.max_out_mw is not None:
            yield Capacity(label, mw_out(problem, members), group.max_out_mw, "MW", rule="groups")

    for unit, outages in of_unit.items():
        moving = {outage.name: 1 for outage in outages if not problem.is_settled(outage)}
        if len(moving) > 1:
            yield Capacity(f"one outage at a time on {unit}", moving, 1, "outage", rule="overlap")


def _lag(problem: Problem, link: Link) -> Lag:
    """A link as a lag, which is counted from start to start."""
    lead = 0 if link.from_start else problem.outage(link.first).duration
    at_most = None if link.max_gap is None else lead + link.max_gap
    label = describe_link(problem, link)
    return Lag(label, link.first, link.second, lead + link.min_gap, at_most, rule="links")


def _move_limit(problem: Problem, most: int) -> Limit:
    """The limit on how many outages may leave their starts in the baseline."""
    baseline = problem.baseline or {}

    def moved(outage: Outage, start: int | None = None) -> float:
        """Whether a start, or with none a deferral, counts as a move."""
        return outage.fixed_start is None and baseline.get(outage.name, start) != start

    return Limit(f"at most {counted(most, 'outage')} may move", [StartCost(moved, moved)], most, rule="moves")
