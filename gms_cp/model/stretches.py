"""An amount that varies by period, cut into the steady stretches that intervals can stand for."""

from collections.abc import Iterator
from itertools import groupby

from gms_cp.common.arrays import Floats


def stretches(amounts: Floats) -> Iterator[tuple[int, int, float]]:
    """The offset, length and amount of each run of equal amounts other than 0."""
    offset = 0
    for amount, run in groupby(amounts.tolist()):
        length = len(list(run))
        if amount:
            yield offset, length, amount
        offset += length
