"""What most commands begin with: the plugins, the instance and the schedule that the arguments name."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from gms_cp.cli.flags import plugin_paths
from gms_cp.cli.output import warn
from gms_cp.common.errors import refusal
from gms_cp.common.wording import counted, listing
from gms_cp.domain.problem import Problem
from gms_cp.extending.registry import Registry, registry
from gms_cp.reading.building.build import build_problem
from gms_cp.reading.tabulating.document import read_document

Schedule = Path | Mapping[str, int | None]


def plugins_of(chosen: Namespace) -> Registry:
    """The installed plugins and those of --plugin, with a warning for each that was skipped."""
    found = registry(plugin_paths(chosen))
    for fault in found.faults:
        warn(fault)
    return found


def opened(chosen: Namespace) -> tuple[Problem, Registry]:
    """The problem that INSTANCE names, and the plugins. Any doubts about the data are printed."""
    plugins = plugins_of(chosen)
    problem = build_problem(read_document(chosen.instance, plugins), chosen.flex)
    for note in problem.notes:
        warn(note)
    return problem, plugins


def schedule_of(chosen: Namespace, problem: Problem, given: Path | None) -> Schedule | None:
    """The schedule that was given, or the booked one with --as-booked; None if there is neither."""
    if given and chosen.as_booked:
        raise refusal(f"--as-booked stands in for a schedule, and {given} is given too", "Give one of the two.")
    if not chosen.as_booked:
        return given

    booked = problem.as_booked
    if not booked and problem.outages:
        raise refusal("No outage has a booked, fixed or preferred start", "Give a schedule in place of --as-booked.")
    if lacking := [outage.name for outage in problem.outages if outage.name not in booked]:
        warn(f"These have no booked, fixed or preferred start, and are left out: {listing(lacking)}.")
    return booked


def required_schedule(chosen: Namespace, problem: Problem, given: Path | None) -> Schedule:
    """The schedule of a command that cannot do without one."""
    schedule = schedule_of(chosen, problem, given)
    if schedule is None:
        raise refusal("There is no schedule", "Give its file, or --as-booked.")
    return schedule


def size_of(problem: Problem) -> str:
    """A problem's size in words, such as "6 units, 7 outages, 13 weeks"."""
    units = counted(len(problem.units), "unit")
    outages = counted(len(problem.outages), "outage")
    periods = counted(problem.horizon, problem.calendar.noun)
    return f"{units}, {outages}, {periods}"
