"""What commands print. Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from enum import IntEnum
from typing import Any, TextIO

from gms_cp.common.errors import Finding
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.common.wording import figure, printable

_MOST_ERRORS = 200
_json_streams: list[TextIO] = []


class Exit(IntEnum):
    FINE = 0
    VIOLATIONS = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NOTHING_FOUND = 4


def say(text: object = "") -> None:
    print(printable(text, sys.stdout.encoding))


def warn(text: object, kind: str = "warning: ") -> None:
    print(printable(f"{kind}{getattr(text, 'message', text)}", sys.stderr.encoding), file=sys.stderr)


@contextmanager
def only_json() -> Iterator[None]:
    """Within the block, all but `print_json` goes to standard error, whatever a plugin prints."""
    _json_streams.append(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _json_streams.pop()


def print_json(content: Mapping[str, Any]) -> None:
    print(
        json.dumps({"format_version": FORMAT_VERSION, **content}, allow_nan=False, default=str),
        file=_json_streams[-1] if _json_streams else None,
    )


def complain(findings: Sequence[Finding], as_json: bool) -> None:
    for finding in findings[:_MOST_ERRORS]:
        warn(finding, "error: ")
    if len(findings) > _MOST_ERRORS:
        warn(f"... and {len(findings) - _MOST_ERRORS:,} more; --json lists them all.", "")
    if as_json:
        print_json({"errors": [{"message": finding.message, **asdict(finding)} for finding in findings]})


def print_table(rows: Iterable[Mapping[str, Any]], title: str = "") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def text(cell: object) -> Text:
        shown = figure(cell) if isinstance(cell, float) else "" if cell is None else cell
        return Text(printable(shown, sys.stdout.encoding))

    listed = list(rows)
    table = Table(box=None, pad_edge=False, header_style="dim")
    keys = list(dict.fromkeys(key for row in listed for key in row))
    for key in keys:
        numeric = any(isinstance(row.get(key), int | float) or str(row.get(key)).endswith("%") for row in listed)
        table.add_column(
            text(key.replace("_", " ")), justify="right" if numeric else "left", overflow="fold", no_wrap=numeric
        )
    for row in listed:
        table.add_row(*(text(row.get(key)) for key in keys))
    console = Console()
    if title:
        console.print(Text.assemble("\n", text(title), style="bold"))
    console.print(table)
