"""Write a small solvable instance to start from, with every column explained."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms init`."""
    parser.add_argument("target", metavar="TARGET", type=flags.path, help="a new .xlsx file or folder")


def run(chosen: Namespace) -> int:
    """Write the template, and say how to solve it."""
    from gms_cp.cli import inputs, saving
    from gms_cp.tools.template import template

    plugins = inputs.plugins_of(chosen)
    saving.save_instance(template(plugins), chosen.target, plugins, [f"Edit it, then run: gms solve {chosen.target}"])
    return Exit.FINE
