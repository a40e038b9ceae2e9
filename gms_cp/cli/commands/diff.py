"""Compare two plans; with an instance first, their values too."""

from argparse import ArgumentParser, Namespace
from typing import Any

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, say, warn
from gms_cp.common.errors import Finding


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", nargs="?", help="to read dates and to value both plans")
    parser.add_argument("before", metavar="OLD", type=flags.path, help="the earlier plan")
    parser.add_argument("after", metavar="NEW", type=flags.path, help="the later plan")
    flags.add_as_booked(parser, "in place of OLD")
    flags.add_flex(parser)
    flags.add_objective(parser)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    from gms_cp.cli import common
    from gms_cp.domain.problem import booked_starts
    from gms_cp.evaluating.changes import changes
    from gms_cp.evaluating.evaluation import evaluate
    from gms_cp.reading.schedule import read_starts, read_starts_alone

    values = []
    if chosen.as_booked and chosen.instance is None:  # the first of two arguments is then the instance
        chosen.instance = str(chosen.before)
        chosen.before = None
    if chosen.instance is None:
        moved = changes(read_starts_alone(chosen.before), read_starts_alone(chosen.after))
    else:
        problem = common.opened(chosen)[0]
        notes: list[Finding] = []
        sources = (common.schedule_of(chosen, problem, chosen.before), chosen.after)
        plans = [booked_starts(problem) | read_starts(source, problem, notes, stale=True) for source in sources]
        for note in notes:
            warn(note)
        moved = changes(*plans)
        names = {outage.name for outage in problem.outages}
        arguments: dict[str, Any] = {
            "objective": flags.objective_of(chosen),
            "options": dict(chosen.option),
            "plugins": flags.plugin_paths(chosen),
        }
        old, new = (
            evaluate(problem, {name: plan[name] for name in plan if name in names}, **arguments) for plan in plans
        )
        before, after = ({r.objective: r.value or 0.0, **r.values, "violations": len(r.violations)} for r in (old, new))
        values = [
            {"measure": k, "before": before[k], "after": after[k], "change": after[k] - before[k]}
            for k in before
            if k in after
        ]
    if chosen.json:
        print_json({"changes": moved, "values": values})
        return Exit.FINE
    say(f"Outages that differ: {len(moved)}." if moved else "The plans have the same starts.")
    for rows, title in ((moved, "Changes"), (values, "Values")):
        if rows:
            print_table(rows, title)
    return Exit.FINE
