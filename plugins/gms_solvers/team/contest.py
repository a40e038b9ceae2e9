"""Sharing one thread among several methods, with most of the time going to whichever is gaining."""

from collections.abc import Callable, Mapping
from itertools import count

from gms_cp.plugin import Model, Search
from gms_solvers.relay import continuing
from gms_solvers.team import tuning
from gms_solvers.team.members import Members

Method = Callable[[Search], None]
"""It works until the search that it is given is done."""


def hold_contest(
    model: Model, search: Search, members: Members, methods: Mapping[str, Method], favourite: str = ""
) -> None:
    """Give the methods turns until the search is done. A `favourite` has the first turn, and a long one.

    The next turn goes to the method that has been charged least. A turn is charged at its length over the method's
    credit, which rises when it improves the best schedule and falls when not. So a method that gains gets most of the
    time, and none is starved. Each method's turns grow, since a better schedule takes ever longer to find.
    """
    charged = dict.fromkeys(methods, 0.0)
    lengths = dict.fromkeys(methods, 1.0)
    credit = dict.fromkeys(methods, 1.0)
    if favourite:
        charged[favourite] = -1.0
        lengths[favourite] = tuning.FAVOURITE_SHARE / tuning.TURN_SHARE
        credit[favourite] = tuning.CREDIT_FOR_A_GAIN
    seeds = count(search.seed)
    while not search.done:
        name = min(charged, key=charged.__getitem__)
        planned = tuning.TURN_SHARE * lengths[name]
        share = planned / max(1 - search.progress, planned)
        child = continuing(search, model, share, workers=1)
        if not search.repeatable:
            child.time_limit = min(child.time_limit, tuning.LONGEST_TURN_SECONDS * lengths[name])
        child.seed = next(seeds)
        if child.best is not None:
            child.hint = child.best
        before = child.value

        with members.turn(name):
            methods[name](child)
        search.spend(tuning.WORK_A_TURN)

        factor = tuning.CREDIT_FOR_A_GAIN if child.value < before else tuning.CREDIT_FOR_NONE
        credit[name] = min(max(credit[name] * factor, 1), tuning.MOST_CREDIT)
        charged[name] += lengths[name] / credit[name]
        lengths[name] = min(lengths[name] * tuning.TURN_GROWTH, 1 / tuning.TURN_SHARE)
