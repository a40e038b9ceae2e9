"""Validate an instance, and judge a schedule."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, say, warn


def configure(parser: ArgumentParser) -> None:
    flags.add_instance(parser)
    flags.add_schedule(parser)
    flags.add_objective(parser)
    parser.add_argument("--from", dest="since", metavar="DATE", help="judge a re-plan: earlier periods are past")
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    from dataclasses import asdict

    from gms_cp.cli import common
    from gms_cp.common.wording import counted, figure
    from gms_cp.domain.constraints import Violation
    from gms_cp.evaluating.evaluation import evaluate
    from gms_cp.solving.infeasibility.booked import broken_by_booked_work, way_round
    from gms_cp.solving.infeasibility.explanation import plain_conflict

    problem, plugins = common.opened(chosen)
    remedies: tuple[Violation, ...] = ()
    if (schedule := common.schedule_of(chosen, problem, chosen.schedule)) is not None:
        result = evaluate(
            problem,
            schedule,
            flags.objective_of(chosen),
            since=chosen.since,
            options=dict(chosen.option),
            plugins=flags.plugin_paths(chosen),
        )
        violations = result.violations
        content = result.to_dict()
        kept = "keeps every rule" if result.valid else f"has {counted(len(violations), 'violation')}"
        verdict = f"The schedule {kept}. {result.objective} = {figure(result.value or 0)}"
        for note in result.notes:
            warn(note)
    else:
        from gms_cp.compiling.rules import constraints_of
        from gms_cp.extending.bases import Rule
        from gms_cp.extending.combining import chosen_objective
        from gms_cp.extending.goal import Goal
        from gms_cp.extending.rulebook import Rulebook

        Goal(chosen_objective(problem, flags.objective_of(chosen), plugins), problem).require_data()
        constraints = constraints_of(Rulebook(problem, plugins.all(Rule)))
        booked = broken_by_booked_work(problem, constraints)
        violations = booked or plain_conflict(problem, constraints)
        remedies = way_round(problem, constraints, booked)
        content = {
            "valid": not violations,
            "violations": list(map(asdict, violations)),
            "cures": list(map(asdict, remedies)),
        }
        verdict = (
            "The data is readable, but these cannot all hold:"
            if violations
            else f"The data is sound: {common.size_of(problem)}."
        )
    if chosen.json:
        print_json(content | {"warnings": [note.message for note in problem.notes], "unused": problem.unused})
    else:
        say(verdict)
        for violation in violations:
            say(f"- {violation.message}")
        for remedy in remedies:
            say(remedy.message)
        if problem.unused:
            say(f"Not used by any rule: {', '.join(problem.unused)}.")
    return Exit.VIOLATIONS if violations else Exit.FINE
