"""Give the further MW that could go out in each period."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms headroom`."""
    flags.add_standing(parser, since="leave out the periods before this date or period")
    parser.add_argument("--unit", metavar="NAME", help="take the MW from this unit (default: the whole fleet)")
    parser.add_argument(
        "--duration", metavar="LENGTH", help='list where an outage of the unit fits: periods, or such as "3 weeks"'
    )
    parser.add_argument("--mw", type=flags.amount, metavar="MW", help="make that outage a derate of so many MW")
    flags.add_outputs(parser, flags.DESK_FILES)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    """Work out the headroom, and deliver it."""
    from gms_cp.cli import answering, delivery, inputs
    from gms_cp.desk.answers import Headroom
    from gms_cp.desk.headroom import headroom

    problem, plugins = inputs.opened(chosen)
    delivery.check_outputs(chosen, problem, plugins, chosen.schedule, kind=Headroom)
    answering.check_terminal(chosen, plugins, Headroom)
    schedule = inputs.schedule_of(chosen, problem, chosen.schedule)

    arguments = flags.standing_arguments(chosen)
    answer = headroom(problem, schedule, unit=chosen.unit, duration=chosen.duration, mw=chosen.mw, **arguments)
    return answering.deliver(answer, chosen, plugins)
