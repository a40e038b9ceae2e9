"""Ceilings that whole outages imply and fractions of them do not: the dual-feasible functions of bin packing.

Three outages that need 6, 6 and 7 of 15 crew cannot run together, but a relaxation lets all but a part of one do so.
Each ceiling Σ amount ≤ limit therefore gains some on Σ f(amount). Two kinds of f are used:

- f(a) = ⌊a / step⌋. A sum of floors is at most the floor of the sum, and so at most ⌊limit / step⌋.
- With u the median limit and a threshold k ≤ u / 2: f(a) = u if a > u − k, 0 if a < k, and else a. An outage above
  u − k leaves room only for ones below k, which count as nothing. Without such an outage, no amount has grown. So
  the sum is at most u in the periods whose limit is at most u.

No schedule is cut off, so every bound and every proof of infeasibility on the new model holds for the old.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gms_cp.plugin import Ceiling, Floats, Load, Model

_THRESHOLDS = 3
"""Tried for each ceiling, from the smallest amount up."""


def with_rounded_ceilings(model: Model) -> Model:
    """The same schedules, with more ceilings for relaxations to keep."""
    implied = (rounded for ceiling in model.ceilings for rounded in _implied(ceiling) if len(rounded.load.uses) > 1)
    return replace(model, ceilings=(*model.ceilings, *implied))


def _implied(ceiling: Ceiling) -> Iterator[Ceiling]:
    limited = np.isfinite(ceiling.limit)
    amounts = np.unique(np.concatenate([[0], *(use.amounts.ravel() for use in ceiling.load.uses)]))[1:]
    if len(amounts) < 2 or not limited.any():
        return
    usual = np.floor(np.median(ceiling.limit[limited]))
    # Counted in steps of just over a half or a third of the limit, only one or two fit.
    for step in {usual // parts + 1 for parts in (2, 3)} - {1}:
        yield Ceiling(_mapped(ceiling.load, amounts, amounts // step), np.floor(ceiling.limit / step))

    for small in amounts[(amounts <= usual / 2) & (amounts > usual - amounts[-1])][:_THRESHOLDS]:
        load = _mapped(ceiling.load, amounts, np.where(amounts > usual - small, usual, amounts * (amounts >= small)))
        yield Ceiling(load, np.where(ceiling.limit <= usual, usual, np.inf))


def _mapped(load: Load, amounts: Floats, images: Floats) -> Load:
    """The load with each of the sorted `amounts` replaced by its image."""
    uses = (
        use._replace(amounts=images[np.searchsorted(amounts, use.amounts)] * (use.amounts > 0)) for use in load.uses
    )
    return Load(load.horizon, tuple(use for use in uses if use.amounts.any()))
