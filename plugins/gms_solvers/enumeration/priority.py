"""Taneja's priority list: hardest outage first, each to the start that adds least, going back when stuck."""

from math import inf

from gms_cp.plugin import Model, Search, tighten
from gms_solvers.enumeration.partial import schedules

_WARM_SHARE, _WARM_WORK = 0.2, 10_000


def solve(model: Model, search: Search) -> None:
    tight = tighten(model)
    first = None if tight is None else next(schedules(tight, search, lambda: inf), None)
    if first is not None:
        search.offer(first)
    elif not search.done:
        search.prove(inf)


def warm_start(model: Model, search: Search) -> None:
    """A quick first schedule for a solver that may be slow to find one."""
    if search.best is None and not model.opaque:
        child = search.child(model, share=_WARM_SHARE)
        child.stop_when(lambda: child.work > _WARM_WORK * model.size)
        if (first := next(schedules(model, child, lambda: inf), None)) is not None:
            search.offer(first)
