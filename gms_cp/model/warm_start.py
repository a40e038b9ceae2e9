"""A quick first schedule, for a solver that may be slow to find one."""

from contextlib import suppress

from gms_cp.model.model import Model
from gms_cp.model.search import Search

_SHARE = 0.2
_WORK_AN_OUTAGE = 20_000
"""A warm start may take that share of the limit, and this much work for each outage."""


def warm_start(model: Model, search: Search) -> None:
    """Offer a search that has no schedule the one of `priority-list`, if that finds one soon."""
    if search.best is not None or model.opaque:
        return
    child = search.child(model, share=_SHARE)
    child.stop_when(lambda: child.work > _WORK_AN_OUTAGE * model.size)
    with suppress(LookupError):  # a bare search knows no other solvers
        search.solver("priority-list").solve(model, child)
    if child.best is not None:
        search.offer(child.best)
