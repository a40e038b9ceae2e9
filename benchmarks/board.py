"""The planning board: the time from a key that moves an outage until the screen is redrawn."""

import asyncio
from pathlib import Path
from statistics import median
from time import perf_counter

from harness import Bench, table

_MOVES = 40
_SIZE = (160, 50)
_PAUSES = (0.03, 0.03, 0.03, 0.3)
"""Seconds between keys. After the long one the evaluator is at work behind the board, as it would be for a user."""


def board(bench: Bench) -> None:
    cases: list[tuple[str, str | Path, int]] = [("fleet-157", "fleet-157", 50)]
    if real := bench.unbundled("real"):
        cases.append(("France", real / "france", 50))
    if fleet := bench.unbundled("fleet-1570"):
        cases.append(("fleet-1570", fleet, 200))

    rows = []
    for name, instance, most in cases:
        plan = bench.scratch / f"board-{name}.csv"
        bench.solve(instance, "--time-limit", 5, "--output", plan)
        times = sorted(asyncio.run(move_times(instance, plan, bench.scratch)))
        usual = times[int(0.95 * len(times)) - 1]
        rows.append(
            [
                name,
                round(median(times)),
                round(usual),
                round(times[-1]),
                bench.target(f"slowest < {most}", times[-1] < most),
            ]
        )
    table("instance | median ms | 95% of moves | slowest | target", rows)


async def move_times(instance: str | Path, plan: Path, scratch: Path) -> list[float]:
    """The milliseconds of each move, until the terminal's codes for it are ready."""
    from textual.events import Key

    import gms_cp
    from gms_board import Board, Journal, Session

    class Timed(Board):
        drawn = asyncio.Event()
        before: object = None

        def _display(self, screen, renderable):
            # With no terminal, Textual leaves out this last step.
            if hasattr(renderable, "render_segments"):
                renderable.render_segments(self.console)
                is_whole = not any(part._repaint_regions for part in (self.above, self.chart, self.below))
                if is_whole and self.session.state is not self.before:
                    self.drawn.set()
            super()._display(screen, renderable)

    journal = Journal(scratch / "journal.json")
    journal.clear()
    app = Timed(Session(gms_cp.load(instance), plan, journal=journal))
    times = []
    async with app.run_test(size=_SIZE) as pilot:
        for number in range(_MOVES):
            if number % len(_PAUSES) == 0:
                await pilot.press("down")
            await asyncio.sleep(_PAUSES[number % len(_PAUSES)])

            app.before = app.session.state
            app.drawn.clear()
            is_early = app.session.state.places[app.chart.selected].start < app.session.problem.horizon / 2
            began = perf_counter()
            app.post_message(Key("right" if is_early else "left", None))
            await asyncio.wait_for(app.drawn.wait(), 10)
            times.append(1000 * (perf_counter() - began))
    return times
