"""The steps that most commands take: find plugins, load the instance, deliver a result."""

import os
from argparse import Namespace
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import gettempdir

from gms_cp.cli.flags import plugin_paths
from gms_cp.cli.output import Exit, print_json, say, warn
from gms_cp.cli.streams import output_failure
from gms_cp.common.errors import Finding, InputError, PluginError, blaming, refusal
from gms_cp.common.interrupts import catching_stops
from gms_cp.common.wording import counted, listing
from gms_cp.domain.problem import Problem
from gms_cp.evaluating.result import Result
from gms_cp.extending.bases import Reporter
from gms_cp.extending.registry import Registry, registry
from gms_cp.reading.building.build import build_problem
from gms_cp.reading.tabulating.document import read_document
from gms_cp.reading.tabulating.opening import Source, locate
from gms_cp.reporting.atomic import check_target
from gms_cp.reporting.instances import write_instance
from gms_cp.reporting.reports import reporter_for, require_data, write

Schedule = Path | Mapping[str, int | None]


def plugins_of(chosen: Namespace) -> Registry:
    found = registry(plugin_paths(chosen))
    for fault in found.faults:
        warn(fault)
    return found


def opened(chosen: Namespace) -> tuple[Problem, Registry]:
    plugins = plugins_of(chosen)
    problem = build_problem(read_document(chosen.instance, plugins), chosen.flex)
    for note in problem.notes:
        warn(note)
    return problem, plugins


def schedule_of(chosen: Namespace, problem: Problem, given: Path | None, required: bool = False) -> Schedule | None:
    """The schedule that was given, or the booked one with --as-booked."""
    if given and chosen.as_booked:
        raise refusal(f"--as-booked stands in for a schedule, and {given} is given too", "Give one of the two.")
    if required and not given and not chosen.as_booked:
        raise refusal("There is no schedule", "Give its file, or --as-booked.")
    if not chosen.as_booked:
        return given
    booked = problem.as_booked
    if not booked and problem.outages:
        raise refusal("No outage has a booked, fixed or preferred start", "Give a schedule in place of --as-booked.")
    if lacking := [outage.name for outage in problem.outages if outage.name not in booked]:
        warn(f"These have no booked, fixed or preferred start, and are left out: {listing(lacking)}.")
    return booked


def check_outputs(chosen: Namespace, problem: Problem, plugins: Registry, *also_read: Path | None) -> None:
    inputs = [locate(chosen.instance), *map(Path, plugin_paths(chosen)), *(path for path in also_read if path)]
    inputs += _tables_under_other_names(chosen.instance, chosen.output, plugins)
    for target in chosen.output:
        require_data(reporter_for(target, plugins), problem)
        check_target(target, inputs, problem.tables.keys() & {column.table for column in plugins.columns})


def _tables_under_other_names(instance: str, targets: Sequence[Path], plugins: Registry) -> list[Path]:
    """The files of an instance's folder that are read as tables. They are looked for only if a target may be one."""
    folder = locate(instance)
    if not any(target.is_file() and target.resolve().parent == folder.resolve() for target in targets):
        return []
    document = read_document(instance, plugins)
    sheets = [table.sheet for table in document.tables.values()] + ([document.series.sheet] if document.series else [])
    return [path for path in folder.iterdir() if any(sheet.name == path.stem for sheet in sheets)]


def deliver(result: Result, chosen: Namespace, plugins: Registry) -> None:
    """Write and show a result. Files come first, and the plan is shown even if one fails; no signal stops either."""
    with catching_stops() as stop:
        stop.finishing = True
        written, findings = _write_files(result, chosen, plugins)
        shown = False
        try:
            _show(result, chosen, plugins, findings)
            shown = not output_failure()
        finally:
            for target in written:
                warn(f"Wrote {target}", "")
            if result.plan and result.solver and not shown and not written:
                _rescue(result)
    for finding in findings:
        warn(finding, "error: ")
    if findings:
        raise SystemExit(Exit.BAD_INPUT)


def _write_files(result: Result, chosen: Namespace, plugins: Registry) -> tuple[list[Path], list[Finding]]:
    written = []
    findings = list[Finding]()
    for target in chosen.output:
        if result.plan is None and (target.exists() or reporter_for(target, plugins).needs_plan):
            warn(f"There is no plan, so {target} is {'left as it was' if target.exists() else 'not written'}.")
            continue
        try:
            write(result, target, plugins=plugin_paths(chosen))
            written.append(target)
        except (InputError, PluginError) as error:
            findings += getattr(error, "findings", [Finding(str(error).rstrip("."))])
    return written, findings


def _show(result: Result, chosen: Namespace, plugins: Registry, findings: Sequence[Finding]) -> None:
    if getattr(chosen, "json", False):
        print_json(result.to_dict() | ({"errors": [{"message": f.message} for f in findings]} if findings else {}))
    else:
        with blaming(terminal := plugins.get(Reporter, "terminal")):
            terminal.show(result)


def _rescue(result: Result) -> None:
    """Save a plan that would otherwise reach nobody."""
    for folder in (Path(), Path(gettempdir())):
        with suppress(InputError, PluginError):
            write(result, path := folder / f"gms-plan-{datetime.now():%Y%m%d-%H%M%S}-{os.getpid()}.json")
            warn(f"The plan could not be shown, so it is saved as {path}", "")
            return


def save_instance(source: Source, target: Path, plugins: Registry, remarks: Sequence[str] = ()) -> None:
    """Validate an instance and write it in its plain spelling."""
    problem = build_problem(read_document(source, plugins))
    # Building fills in defaults, which the copy should not gain, so the tables are read afresh.
    changes = write_instance(read_document(source, plugins), target)
    for note in (*problem.notes, *changes):
        warn(note)
    say(f"Wrote {target}: {size_of(problem)}.")
    for remark in remarks:
        say(remark)


def size_of(problem: Problem) -> str:
    counts = ((len(problem.units), "unit"), (len(problem.outages), "outage"), (problem.horizon, problem.calendar.noun))
    return ", ".join(counted(*pair) for pair in counts)
