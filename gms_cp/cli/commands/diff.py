"""Compare two plans; with an instance first, their values too."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import TYPE_CHECKING

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, say, warn
from gms_cp.common.errors import Finding

if TYPE_CHECKING:
    from gms_cp.domain.problem import Problem


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms diff`."""
    parser.add_argument("instance", metavar="INSTANCE", nargs="?", help="to read dates and to value both plans")
    parser.add_argument("before", metavar="OLD", type=flags.path, help="the earlier plan")
    parser.add_argument("after", metavar="NEW", type=flags.path, help="the later plan")
    flags.add_as_booked(parser, "in place of OLD")
    flags.add_flex(parser)
    flags.add_objective(parser)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    """Print the outages whose starts differ, and with an instance the change in each value."""
    from gms_cp.cli import inputs
    from gms_cp.evaluating.changes import changes
    from gms_cp.reading.schedule import read_starts_alone

    if chosen.as_booked and chosen.instance is None:  # the first of two arguments is then the instance
        chosen.instance = str(chosen.before)
        chosen.before = None

    if chosen.instance is None:
        moved = changes(read_starts_alone(chosen.before), read_starts_alone(chosen.after))
        values = []
    else:
        problem, _ = inputs.opened(chosen)
        old, new = _read_plans(chosen, problem)
        moved = changes(old, new)
        before = _measures(chosen, problem, old)
        after = _measures(chosen, problem, new)
        values = [
            {"measure": name, "before": before[name], "after": after[name], "change": after[name] - before[name]}
            for name in before
            if name in after
        ]

    if chosen.json:
        print_json({"changes": moved, "values": values})
        return Exit.FINE
    say(f"Outages that differ: {len(moved)}." if moved else "The plans have the same starts.")
    if moved:
        print_table(moved, "Changes")
    if values:
        print_table(values, "Values")
    return Exit.FINE


def _read_plans(chosen: Namespace, problem: "Problem") -> list[dict[str, int | None]]:
    """The starts of the old plan and of the new. Either may name outages that the problem no longer has."""
    from gms_cp.cli.inputs import required_schedule
    from gms_cp.domain.problem import booked_starts
    from gms_cp.reading.schedule import read_starts

    notes: list[Finding] = []
    sources = (required_schedule(chosen, problem, chosen.before), chosen.after)
    plans = [booked_starts(problem) | read_starts(source, problem, notes, stale=True) for source in sources]
    for note in notes:
        warn(note)
    return plans


def _measures(chosen: Namespace, problem: "Problem", starts: Mapping[str, int | None]) -> dict[str, float]:
    """A plan's value by each objective, the chosen one first, and its number of violations."""
    from gms_cp.evaluating.evaluation import evaluate

    names = {outage.name for outage in problem.outages}
    result = evaluate(
        problem,
        {name: start for name, start in starts.items() if name in names},
        flags.objective_of(chosen),
        options=dict(chosen.option),
        plugins=flags.plugin_paths(chosen),
    )
    return {result.objective: result.value or 0.0, **result.values, "violations": len(result.violations)}
