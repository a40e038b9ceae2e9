"""Telling what a change has made worse from what a plan broke already."""

from collections import defaultdict
from collections.abc import Sequence

from gms_cp.domain.constraints import Violation

_DUST = 1e-9
"""The share by which floating point may raise an amount that is in truth the same."""


def worsened(before: Sequence[Violation], after: Sequence[Violation]) -> list[Violation]:
    """The violations that are new or larger. One with no amount is the same only if its message is."""
    amounts: dict[object, list[float]] = defaultdict(list)
    for violation in before:
        amounts[_what(violation)].append(violation.amount or 0.0)

    # Several may be about one thing, such as two groups in one period. Each is matched with one that was no smaller.
    worse = []
    for violation in sorted(after, key=lambda own: -(own.amount or 0.0)):
        earlier = amounts[_what(violation)]
        if earlier and (violation.amount or 0.0) <= max(earlier) * (1 + _DUST):
            earlier.remove(max(earlier))
        else:
            worse.append(violation)
    return worse


def _what(violation: Violation) -> object:
    return violation.rule, violation.periods, violation.message if violation.amount is None else ""
