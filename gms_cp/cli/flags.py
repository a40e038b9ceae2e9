"""Arguments that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup
from pathlib import Path
from typing import Any


def fraction(text: str) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = -1
    if not 0 <= value < float("inf"):
        raise ArgumentTypeError(f'"{text}" is not a fraction such as 0.01 or 1%')
    return value


def share(text: str) -> float:
    """A fraction that is hardly ever above 1, so that a bare 20 is a slip for 20%."""
    if (value := fraction(text)) > 1 and not text.endswith("%"):
        raise ArgumentTypeError(f'"{text}" would be {100 * value:g}%. For a percentage, write {text}%')
    return value


def amount(text: str) -> float:
    if not 0 <= (value := float(text)) < float("inf"):
        raise ArgumentTypeError(f'"{text}" is not a number of 0 or more')
    return value


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 10**7:
        raise ArgumentTypeError(f'"{text}" is not a whole number from 1 to 10,000,000')
    return int(text)


def path(text: str) -> Path:
    return Path(text).expanduser()


def _option(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f'"{text}" is not KEY=VALUE')
    return key.strip(), value.strip()


def add_instance(parser: ArgumentParser, flex: bool = True) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help="a folder of CSV files, a workbook, or a bundled name")
    if flex:
        add_flex(parser)


def add_flex(parser: ArgumentParser) -> None:
    text = "let each booked full outage of a week or more move by this much"
    parser.add_argument("--flex", type=amount, metavar="DAYS", help=text)


def add_schedule(parser: ArgumentParser) -> None:
    text = "a CSV file or workbook with outage and start, or a saved result"
    parser.add_argument("schedule", metavar="SCHEDULE", type=path, nargs="?", help=text)
    add_as_booked(parser, "in place of SCHEDULE")


def add_as_booked(parser: "ArgumentParser | _ArgumentGroup", role: str) -> None:
    text = f"{role}: each outage at its booked, fixed or preferred start"
    parser.add_argument("--as-booked", action="store_true", help=text)


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--option", action="append", default=[], type=_option, metavar="KEY=VALUE", help="a plugin's option"
    )


def add_objective(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--objective", action="append", default=[], metavar="NAME", help='one, or a sum: "cost + 0.5*levelling"'
    )
    add_options(parser)


def add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        type=path,
        metavar="FILE",
        help="write .csv, .json, .xlsx, .html or .ics",
    )


def add_limits(parser: ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for building and search (default 10)")
    parser.add_argument("--work-limit", type=float, metavar="MOVES", help="a limit that repeats exactly, such as 2e7")
    parser.add_argument("--gap", type=fraction, default=0.0, metavar="FRACTION", help="stop at this proven gap")


def add_pool(parser: ArgumentParser, threads: bool = True) -> None:
    parser.add_argument("--workers", type=count, metavar="N", help="processes (default: enough to fill the cores)")
    if threads:
        parser.add_argument("--threads", type=count, default=1, metavar="N", help="for each solve (default 1)")
    parser.add_argument("--cluster", metavar="ADDRESS", help="run on this Dask scheduler instead")


def objective_of(chosen: Namespace) -> str | None:
    from gms_cp.common.errors import refusal

    if len(chosen.objective) > 1:
        raise refusal("--objective is given twice", 'Write a sum such as "cost + 2*levelling", or use --then.')
    return next(iter(chosen.objective), None)


def solve_arguments(chosen: Namespace) -> dict[str, Any]:
    limits = {name: getattr(chosen, name) for name in ("time_limit", "work_limit", "gap")}
    return {**limits, "options": dict(chosen.option), "plugins": plugin_paths(chosen)}


def plugin_paths(chosen: Namespace) -> list[str]:
    return [str(path(name).resolve()) for name in chosen.plugin]
