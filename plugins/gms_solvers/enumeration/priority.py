"""Taneja's priority list: hardest outage first, each to the start that adds least, going back when stuck."""

from math import inf

from gms_cp.plugin import Model, Search, tighten
from gms_solvers.enumeration.partial import schedules


def solve(model: Model, search: Search) -> None:
    tight = tighten(model)
    first = None if tight is None else next(schedules(tight, search, lambda: inf), None)
    if first is not None:
        search.offer(first)
    elif not search.done:
        search.prove(inf)
