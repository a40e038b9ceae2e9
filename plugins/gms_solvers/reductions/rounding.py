"""Ceilings that whole outages imply and fractions of them do not: the dual-feasible functions of bin packing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gms_cp.plugin import Ceiling, Floats, Load, Model

_THRESHOLDS = 3


def with_rounded_ceilings(model: Model) -> Model:
    implied = (rounded for ceiling in model.ceilings for rounded in _implied(ceiling) if len(rounded.load.uses) > 1)
    return replace(model, ceilings=(*model.ceilings, *implied))


def _implied(ceiling: Ceiling) -> Iterator[Ceiling]:
    limited = np.isfinite(ceiling.limit)
    amounts = np.unique(np.concatenate([[0], *(use.amounts for use in ceiling.load.uses)]))[1:]
    if len(amounts) < 2 or not limited.any():
        return
    usual = np.floor(np.median(ceiling.limit[limited]))
    # Counted in steps of just over a half or a third of the limit, only one or two fit.
    for step in {usual // parts + 1 for parts in (2, 3)} - {1}:
        yield Ceiling(_mapped(ceiling.load, amounts, amounts // step), np.floor(ceiling.limit / step))
    # What leaves room only for amounts below a threshold may as well take all, if those count as nothing.
    for small in amounts[(amounts <= usual / 2) & (amounts > usual - amounts[-1])][:_THRESHOLDS]:
        load = _mapped(ceiling.load, amounts, np.where(amounts > usual - small, usual, amounts * (amounts >= small)))
        yield Ceiling(load, np.where(ceiling.limit <= usual, usual, np.inf))


def _mapped(load: Load, amounts: Floats, images: Floats) -> Load:
    uses = (
        use._replace(amounts=images[np.searchsorted(amounts, use.amounts)] * (use.amounts > 0)) for use in load.uses
    )
    return Load(load.horizon, tuple(use for use in uses if use.amounts.any()))
