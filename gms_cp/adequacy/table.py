"""The capacity outage table. Units are only ever added: taking one out by deconvolution is unstable."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gms_cp.common.arrays import Floats


class Machine(NamedTuple):
    """A unit with two states: its size in steps, the chance that it is down, and its failures an hour."""

    steps: int
    rate: float
    frequency: float = 0.0


class Table(NamedTuple):
    """By available capacity in steps: the chance of each state, and its net flow upwards per hour.

    The flows of all the states below a level add up to how often capacity falls below that level.
    """

    chances: Floats
    flows: Floats | None

    def adding(self, machines: Iterable[Machine]) -> "Table":
        chances, flows = self
        for steps, rate, frequency in machines:
            if flows is not None:
                flows = _mixed(rate * flows + frequency * chances, (1 - rate) * flows - frequency * chances, steps)
            chances = _mixed(rate * chances, (1 - rate) * chances, steps)
        return Table(chances, flows)


def empty_table(with_flows: bool) -> Table:
    return Table(np.ones(1), np.zeros(1) if with_flows else None)


def _mixed(down: Floats, up: Floats, steps: int) -> Floats:
    both = np.concatenate([down, np.zeros(steps)])
    both[steps:] += up
    return both


def tables_over_time(fleets: Sequence[dict[str, Machine]], table: Table) -> Iterator[Table]:
    """A table for each fleet. What a run of fleets has in common is convolved once for the whole run."""
    common = {name: m for name, m in fleets[0].items() if all(fleet.get(name) == m for fleet in fleets)}
    table = table.adding(sorted(common.values()))
    rest = [{name: machine for name, machine in fleet.items() if name not in common} for fleet in fleets]
    if not any(rest):
        yield from [table] * len(rest)
    else:
        yield from tables_over_time(rest[: len(rest) // 2], table)
        yield from tables_over_time(rest[len(rest) // 2 :], table)
