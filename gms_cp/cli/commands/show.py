"""Draw or report a schedule, without solving."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit


def configure(parser: ArgumentParser) -> None:
    flags.add_instance(parser)
    flags.add_schedule(parser)
    flags.add_objective(parser)
    parser.add_argument("--from", dest="since", metavar="DATE", help="judge a re-plan: earlier periods are past")
    flags.add_outputs(parser)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    from gms_cp.cli import common
    from gms_cp.evaluating.evaluation import evaluate

    problem, plugins = common.opened(chosen)
    common.check_outputs(chosen, problem, plugins, chosen.schedule)
    arguments = {"since": chosen.since, "options": dict(chosen.option), "plugins": flags.plugin_paths(chosen)}
    schedule = common.schedule_of(chosen, problem, chosen.schedule, required=True)
    result = evaluate(problem, schedule, flags.objective_of(chosen), **arguments)
    common.deliver(result, chosen, plugins)
    return Exit.FINE if result.valid else Exit.VIOLATIONS
