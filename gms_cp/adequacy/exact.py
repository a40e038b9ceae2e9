"""The figures of a plan where convolution serves: on one bus, or in two areas."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import lru_cache
from math import fsum

import numpy as np

from gms_cp.adequacy.areas import Areas
from gms_cp.adequacy.indices import RiskModel
from gms_cp.adequacy.table import Table, empty_table
from gms_cp.adequacy.tally import COLUMNS, ENERGY, HOURS, Figures
from gms_cp.adequacy.two_areas import blocks_of, shortfalls, transfers
from gms_cp.common.arrays import Floats
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Problem

_REMEMBERED_PERIODS = 10_000


def exact_figures(plan: Plan, in_full: bool = True) -> Figures:
    """The figures of a plan on one or two areas. Unless `in_full`, LOLF and those by area may be left at 0."""
    problem = plan.problem
    if len(problem.derived(Areas).shares) == 1:
        risks = problem.derived(RiskModel).by_period(plan)
        periods = np.array([(risk.lole, risk.days, risk.eens, risk.lolf or 0.0) for risk in risks])
        total = np.array(list(map(fsum, periods.T)))
        return Figures(total, periods, total[None])

    model = problem.derived(TwoAreas)
    numbers = range(1, problem.horizon + 1)
    rows = (model.figures(period, plan.lost_by_unit(period), plan.lines_out(period), in_full) for period in numbers)
    periods, areas = map(np.array, zip(*rows, strict=True))
    return Figures(periods.sum(axis=0), periods, areas.sum(axis=0))


class TwoAreas:
    """A problem of two areas with no storage, period by period."""

    def __init__(self, problem: Problem) -> None:
        self._areas = problem.derived(Areas)
        self._model = problem.derived(RiskModel)
        self._places = {unit.name: self._areas.of(unit.node) for unit in self._areas.units}
        self._blocks = [blocks_of(problem, period) for period in problem.periods]
        self._remembered = lru_cache(_REMEMBERED_PERIODS)(self._figures)

    def figures(
        self, period: int, lost: Mapping[str, Decimal], lines_out: Collection[str], in_full: bool
    ) -> tuple[Floats, Floats]:
        """A period's figures, and those of each area, given the MW that units lack and the lines that are out."""
        return self._remembered(period, frozenset(lost.items()), frozenset(filter(None, lines_out)), in_full)

    def _figures(
        self, period: int, lost: frozenset[tuple[str, Decimal]], lines_out: frozenset[str], in_full: bool
    ) -> tuple[Floats, Floats]:
        shares, step = self._areas.shares, self._model.step_mw
        fleet = self._model.fleet(period, dict(lost)).items()
        tables = [
            empty_table(in_full).adding(sorted(machine for name, machine in fleet if self._places[name] == area))
            for area in range(2)
        ]
        ties = transfers(self._areas.ties, lines_out)
        loads, hours, rises, days = self._blocks[period - 1]
        first = shortfalls(loads, shares[0], tables, ties, step, by_area=in_full)

        count = 0.0
        by_area = np.zeros((2, len(COLUMNS)))
        if in_full:
            count = max(float(first.frequency @ hours + first.chance @ rises), 0.0)
            swapped = [Table(table.chances, None) for table in reversed(tables)]
            second = shortfalls(loads, shares[1], swapped, ties, step, by_area=True)
            by_area[:, HOURS] = first.own_chance @ hours, second.own_chance @ hours
            by_area[:, ENERGY] = first.own_mw @ hours, second.own_mw @ hours
        return np.array([first.chance @ hours, first.chance @ days, first.mw @ hours, count]), by_area
