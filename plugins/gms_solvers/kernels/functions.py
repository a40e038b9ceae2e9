"""Pricing the terms that only a Python function can answer, asking each question once."""

from typing import Any

import numpy as np

from gms_solvers.kernels.jit import call_back, inlined, scramble
from gms_solvers.kernels.state import State
from gms_solvers.kernels.tables import Tables

WHOLE_PLAN = -1


@inlined
def start_key(outage: int, start: int) -> Any:
    return scramble(((outage + 1) << 20) + start)


@inlined
def trial_signature(s: State) -> Any:
    signature = s.gauges[0].signature
    for k in range(s.gauges[0].moved):
        i = s.moved[k]
        signature ^= start_key(i, s.starts[i]) ^ start_key(i, s.trial[i])
    return signature


@inlined
def flip(keys: Any, outage: int, start: int, duration: int) -> None:
    for period in range(start, min(start + duration, len(keys))):
        keys[period] ^= scramble(outage + 1)


@inlined
def answer(s: State, function: int, period: int, key: Any) -> float:
    """The function's value for the trial schedule, whose hash is `key`."""
    key ^= scramble(-((function << 20) + period + 2))
    slot = key & np.uint64(len(s.memo_keys) - 1)
    if s.memo_keys[slot] != key:
        s.memo_keys[slot] = key
        s.memo_values[slot] = call_back(s.gauges[0].callback, function, period)
        s.gauges[0].calls += 1
    return s.memo_values[slot]


@inlined
def function_change(t: Tables, s: State, function: int, keep: bool) -> float:
    """What the trial changes in one function, once `key_flips` is set."""
    by_period = t.functions[function].by_period
    change = 0.0
    for place in range(len(s.set_keys) if by_period else 1):
        if s.key_flips[place] or not by_period:
            key = s.set_keys[place] ^ s.key_flips[place] if by_period else trial_signature(s)
            value = answer(s, function, place if by_period else WHOLE_PLAN, key)
            change += value - s.answers[function, place]
            if keep:
                s.answers[function, place] = value
    return change


@inlined
def flip_moved(t: Tables, s: State, keys: Any) -> None:
    for k in range(s.gauges[0].moved):
        i = s.moved[k]
        flip(keys, i, s.starts[i], t.outages[i].duration)
        flip(keys, i, s.trial[i], t.outages[i].duration)
