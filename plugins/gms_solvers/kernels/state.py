"""The arrays that a kernel changes. Each thread has its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gms_cp.plugin import Floats, Ints
from gms_solvers.kernels.bundle import Bundle
from gms_solvers.kernels.tables import Tables

_REMEMBERED = 1 << 20
_GAUGES = np.dtype(
    [
        *((name, np.int64) for name in ("moved", "touched", "broken", "calls", "callback")),
        *((name, float) for name in ("penalty", "best")),
        ("signature", np.uint64),
    ]
)


@dataclass(frozen=True, eq=False)
class State(Bundle):
    """`trial` is `starts` with the outages in `moved` moved. `shifts` and `changes` are scratch, kept at 0.

    `set_keys` and `gauges.signature` are hashes of each period's outages and of the whole schedule, under
    which the answers of Python functions are remembered.
    """

    starts: Ints
    trial: Ints
    best: Ints
    moved: Ints
    levels: Floats
    shifts: Floats
    totals: Floats
    weights: Floats
    changes: Floats
    touched: Ints
    is_touched: Any
    set_keys: Any
    key_flips: Any
    answers: Floats
    memo_keys: Any
    memo_values: Floats
    random: Any
    gauges: Any


def new_state(tables: Tables, seed: int, callback: int) -> State:
    size = len(tables.outages)
    accounts = len(tables.caps)
    horizon = tables.marks.shape[1]
    memo = _REMEMBERED if len(tables.functions) else 1
    gauges = np.zeros(1, _GAUGES)
    gauges["best"] = np.inf
    gauges["callback"] = callback
    return State(
        starts=np.zeros(size, np.int64),
        trial=np.zeros(size, np.int64),
        best=np.zeros(size, np.int64),
        moved=np.zeros(size, np.int64),
        levels=np.zeros(tables.marks.shape),
        shifts=np.zeros(tables.marks.shape),
        totals=np.zeros(accounts),
        weights=np.ones(accounts),
        changes=np.zeros(accounts),
        touched=np.zeros(accounts, np.int64),
        is_touched=np.zeros(accounts, bool),
        set_keys=np.zeros(horizon, np.uint64),
        key_flips=np.zeros(horizon, np.uint64),
        answers=np.zeros((len(tables.functions), horizon)),
        memo_keys=np.zeros(memo, np.uint64),
        memo_values=np.zeros(memo),
        random=np.array([seed], np.uint64),
        gauges=gauges,
    )
