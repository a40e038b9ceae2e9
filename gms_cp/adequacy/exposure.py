"""What a period's load makes of each level of capacity. An index is then one dot product with the table."""

from collections.abc import Iterator
from math import ceil, erfc, pi, sqrt
from typing import NamedTuple

import numpy as np

from gms_cp.common.arrays import Floats
from gms_cp.domain.problem import Period, Problem

_DAY = 24.0
_DEVIATIONS = 9
_HAIR_MW = 1e-9
_erfc = np.frompyfunc(erfc, 1, 1)


class Course(NamedTuple):
    """Blocks of load in order. They come round `weight` times, in expectation."""

    weight: float
    hours: Floats
    loads: Floats


class Exposure(NamedTuple):
    """By capacity in steps: hours short, MWh short, rises of load past it, and days whose peak is above it."""

    hours: Floats
    energy: Floats
    rises: Floats
    days: Floats


def courses(problem: Problem, period: Period) -> Iterator[Course]:
    share = problem.settings.get("load_exposure")
    for scenario in period.scenarios:
        hours = np.array(scenario.hours)
        loads = np.array(scenario.demand_mw)
        if share and len(hours) == 1:
            levels = loads[0] * np.array([1, problem.settings["base_load"]])
            course = Course(scenario.probability * hours[0] / _DAY, _DAY * np.array([share, 1 - share]), levels)
        else:
            course = Course(scenario.probability, hours, loads)
        if course.hours.any():
            yield Course(course.weight, course.hours[course.hours > 0], course.loads[course.hours > 0])


def exposure(problem: Problem, period: Period, step: float, states: int) -> Exposure:
    parts = [np.zeros((4, 0)), *(_weighted_loads(course) for course in courses(problem, period))]
    loads, hours, rises, days = np.concatenate(parts, axis=1)
    deviation = period.demand_sd_mw
    weights = np.array([hours, rises, days, hours * loads])
    # Below `certain`, capacity is short of the load whatever the forecast's error.
    certain = np.clip(np.ceil((loads - _DEVIATIONS * deviation - _HAIR_MW) / step), 0, states).astype(int)
    order = np.argsort(certain)
    from_each_on = weights[:, order[::-1]].cumsum(axis=1)[:, ::-1]
    sums = np.repeat(from_each_on, np.diff(certain[order], prepend=0), axis=1)
    sums[3] -= step * np.arange(sums.shape[1]) * sums[0]
    if deviation:
        sums = np.pad(sums, ((0, 0), (0, min(ceil(2 * _DEVIATIONS * deviation / step), states - sums.shape[1]))))
        for load, first, own in zip(loads, certain, weights.T, strict=True):
            z = (load - step * np.arange(first, sums.shape[1])[: ceil(2 * _DEVIATIONS * deviation / step)]) / deviation
            short = _erfc(-z / sqrt(2)).astype(float) / 2
            sums[:3, first : first + len(z)] += own[:3, None] * short
            sums[3, first : first + len(z)] += own[0] * deviation * (z * short + np.exp(-z * z / 2) / sqrt(2 * pi))
    return Exposure(sums[0], sums[3], sums[1], sums[2])


def _weighted_loads(course: Course) -> Floats:
    """Rows of load, hours, rises and days. A rise counts for its new load and against its old one."""
    weight, hours, loads = course
    rising = (loads > np.roll(loads, 1)).astype(float)
    ends = hours.cumsum()
    days = np.zeros(len(loads))
    for dawn in np.arange(0, min(ends[-1], 1e5) - 1e-9, _DAY):
        first, last = np.searchsorted(ends, [dawn + 1e-9, dawn + _DAY - 1e-9])
        days[first + loads[first : last + 1].argmax()] += min(ends[-1] - dawn, _DAY) / _DAY
    return np.array([loads, weight * hours, weight * (rising - np.roll(rising, -1)), weight * days])
