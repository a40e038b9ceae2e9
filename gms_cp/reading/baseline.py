"""Starting from an earlier plan: what has begun stays where it is."""

from dataclasses import replace
from datetime import date
from math import ceil

from gms_cp.common.errors import Finding, refusal
from gms_cp.common.wording import listing
from gms_cp.domain.problem import Outage, Problem, booked_starts, pinned
from gms_cp.extending.registry import Registry
from gms_cp.reading.building.dating import Dating
from gms_cp.reading.log import Log
from gms_cp.reading.parsing.cells import Style
from gms_cp.reading.parsing.spelling import CellError
from gms_cp.reading.schedule import ScheduleSource, read_schedule
from gms_cp.reading.tabulating.headers import Header
from gms_cp.reading.tabulating.records import Record


def with_baseline(
    problem: Problem,
    baseline: ScheduleSource | None,
    since: int | date | str | None,
    max_moves: int | None,
    notes: list[Finding],
    plugins: Registry | None = None,
) -> Problem:
    """The problem as it stands for replanning: with its baseline, its first open period and its limit on moves.

    Outages that began before `since` are fixed where and how they began. Warnings are added to `notes`.
    """
    booked = booked_starts(problem)
    if baseline is None and max_moves is not None and booked:
        baseline = booked
    if baseline is None and max_moves is not None:
        raise refusal("Moves are counted from a baseline, and there is none", "Give --baseline.")
    if max_moves is not None and max_moves < 0:
        raise refusal(f"The number of moves cannot be {max_moves}", "Give 0 or more.")
    if baseline is None and since is None:
        return problem

    first_open = 1 if since is None else _first_open_period(problem, since, notes)
    starts, modes = (None, {}) if baseline is None else read_schedule(baseline, problem, notes, True, plugins)
    known = booked | dict(starts or {})

    log = Log(notes=notes)
    outages = []
    for outage in problem.outages:
        # A fixed_start in the instance is the later word on when work really began.
        start = known.get(outage.name) if outage.fixed_start is None else outage.fixed_start
        if start is not None and start < first_open:
            outage = _begun(problem, outage, start, modes.get(outage.name), first_open, log)
        outages.append(outage)
    log.raise_faults()

    return replace(
        problem,
        outages=tuple(outages),
        baseline=starts,
        baseline_modes=modes,
        first_open_period=first_open,
        max_moves=max_moves,
    )


def _begun(problem: Problem, outage: Outage, start: int, mode: str | None, first_open: int, log: Log) -> Outage:
    """An outage that has begun, pinned to its start and its mode."""
    if outage.fixed_start is not None and not outage.modes:
        return outage
    if mode is None and len(outage.modes) > 1:
        cause = f"{outage.name} began in {problem.calendar.describe(start)}, and its mode is not known"
        names = listing(own.name for own in outage.modes)
        log.faults.append(Finding(cause, f"Give a baseline whose column mode has one of: {names}."))
        return outage

    fixed = pinned(outage, start, mode)
    if outage.fixed_start is None:
        _note_if_outside_window(problem, fixed, start, first_open, log.notes)
    return fixed


def _note_if_outside_window(
    problem: Problem, outage: Outage, start: int, first_open: int, notes: list[Finding]
) -> None:
    """Warn of the open periods in which an outage that has begun runs against its window."""
    is_overdue = outage.latest_end is not None and outage.covers(start)[-1] > outage.latest_end
    is_late = start > outage.latest_start or is_overdue
    ahead = [period for period in outage.covers(start) if period >= first_open]
    if outside := [period for period in ahead if is_late or period in outage.forbidden]:
        when = problem.calendar.describe(*outside)
        notes.append(Finding(f"{outage.name} has begun and so stays, though it runs in {when}, outside its window"))


def _first_open_period(problem: Problem, since: int | date | str, notes: list[Finding]) -> int:
    """The first period that begins at or after the time that --from gives."""
    calendar = problem.calendar
    try:
        when = Style(date_order=problem.settings.get("date_order")).when(since)
    except CellError as error:
        raise refusal(f'--from "{since}": {error.cause}', error.remedy) from None
    if isinstance(when, date) and calendar.start_date is None:
        raise refusal("--from is a date, and period 1 has none", "Add the setting start_date, or give a period.")

    log = Log(notes=notes)
    record = Record("", 0, {"--from": (Header("--from"), since)})
    span = Dating(calendar, problem.horizon, log).span(record, "--from", when)
    log.raise_faults()
    assert span

    period = ceil(span.begins)
    if span.begins % 1 and period > 1:
        notes.append(
            Finding(f"{when} lies inside a {calendar.noun}, so the plan is open from {calendar.describe(period)}")
        )
    if period > problem.horizon:
        raise refusal(f'--from "{since}" leaves no period open', f"The last is {calendar.describe(problem.horizon)}.")
    return max(period, 1)
