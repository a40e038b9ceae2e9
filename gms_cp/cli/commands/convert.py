"""Copy an instance from a folder to a workbook, or back."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit


def configure(parser: ArgumentParser) -> None:
    flags.add_instance(parser, flex=False)
    parser.add_argument("target", metavar="TARGET", type=flags.path, help="a new .xlsx file or folder")


def run(chosen: Namespace) -> int:
    from gms_cp.cli import common

    common.save_instance(chosen.instance, chosen.target, common.plugins_of(chosen))
    return Exit.FINE
