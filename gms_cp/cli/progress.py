"""Progress on standard error: live on a terminal, and a line now and then elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from gms_cp.cli.output import warn
from gms_cp.common.wording import figure, percent, printable
from gms_cp.solving.runner import Progress

_SECONDS_BETWEEN_LINES = 3.0
_SECONDS_TO_LOAD = 2.5
_COMPILING = "Compiling the search kernels. This happens once, and does not count against the time limit."


def _line(progress: Progress) -> str:
    figures = {"best": progress.value, "bound": progress.bound}
    parts = [f"{label} {figure(number, 2)}" for label, number in figures.items() if number is not None]
    parts += [] if progress.gap is None else [f"gap {percent(progress.gap, round_up=True)}"]
    return "  ".join([f"{progress.seconds:5.1f} s", progress.stage, *parts])


@contextmanager
def solve_progress() -> Iterator[Callable[[Progress], None]]:
    told: set[str] = set()
    with _status() as show:

        def update(progress: Progress) -> None:
            if progress.stage != "preparing":
                show(_line(progress))
            elif progress.seconds > _SECONDS_TO_LOAD and not told:
                told.add(_COMPILING)
                warn(_COMPILING, "")

        yield update


@contextmanager
def _status() -> Iterator[Callable[[str], None]]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        with Live(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False) as live:
            yield lambda line: live.update(Text(printable(line, sys.stderr.encoding), no_wrap=True), refresh=True)
        return
    last = monotonic()

    def now_and_then(line: str) -> None:
        nonlocal last
        if monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = monotonic()
            warn(line, "")

    yield now_and_then


@contextmanager
def progress_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():
        with _status() as show:
            yield lambda done, total: show(f"{done} of {total} {noun}")
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), noun, progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(noun, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
