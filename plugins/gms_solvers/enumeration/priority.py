"""Taneja's priority list: hardest outage first, each to the start that adds least, going back when stuck."""

from math import inf

from gms_cp.plugin import Model, Search, tighten
from gms_solvers.enumeration.partial import Partial, hardest_first, schedules

_PASS_WORK = 3000
_GROWTH = 1.2
"""The first pass may take that much work for each outage, and each later pass this many times more."""


def solve(model: Model, search: Search) -> None:
    """The solver `priority-list`. It ends at its first schedule."""
    if (tight := tighten(model)) is None:
        search.prove(inf)
        return
    order = hardest_first(tight)
    allowance = float(_PASS_WORK * tight.size)
    while not search.done and _gives_up(partial := Partial(tight), order, search, allowance):
        # Going back one step at a time seldom undoes an early mistake, so the outage most often stuck goes first.
        stuck = int(partial.dead_ends.argmax())
        order = sorted(order, key=lambda outage: tight.owners[outage] != stuck)
        allowance = allowance * _GROWTH


def _gives_up(partial: Partial, order: list[int], search: Search, allowance: float) -> bool:
    """Search depth first for so much work. Returns whether no schedule was found."""
    child = search.child(partial.model)
    child.stop_when(lambda: child.work > allowance)
    if (first := next(schedules(partial, order, child, lambda: inf), None)) is not None:
        search.offer(first)
    elif not child.done:
        search.prove(inf)
    return first is None
