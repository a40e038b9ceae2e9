"""The loss of load as a convolution: its floor, and the walk on its outage tables, against the exact index."""

from dataclasses import replace

import numpy as np
import pytest

import gms_cp
from gms_cp.plugin import Search, tighten
from gms_cp.testing import check_objective
from gms_objectives.risk import Lole
from gms_solvers.bounds import risk_floor
from gms_solvers.heuristics.risk_walk import RiskWalk
from gms_solvers.kernels.convolving import walk_on_tables
from helpers import model_of, sample

FEASIBLE = [seed for seed in range(30) if sample(seed)[1]]


@pytest.mark.parametrize("index", ["lole", "eens"])
@pytest.mark.parametrize("cells", [7, 300])
def test_the_floor_is_under_every_valid_plan(index, cells, monkeypatch):
    """The samples have derates, ratings that vary and work under way. A table of few cells rounds heavily."""
    monkeypatch.setattr(risk_floor, "_MOST_WEIGHTS", cells)
    monkeypatch.setattr(risk_floor, "_MOST_LOSSES", cells)
    shares = []
    for found, plans in map(sample, FEASIBLE):
        model = tighten(model_of(found, index))
        schedules = [model.nearest(plan.starts) for plan in plans[::2]]
        floored = risk_floor.with_floor(model, schedules[0], lambda: False)
        for starts in schedules:
            assert floored.value(starts) <= model.value(starts) * (1 + 1e-9) + 1e-9
        shares.append(floored.value(schedules[0]) / (model.value(schedules[0]) or 1))
    assert cells < 300 or np.median(shares) > 0.5


def test_the_floor_of_a_real_fleet_beats_the_bound_of_no_maintenance():
    result = gms_cp.solve("ieee-rts-32", "lole", work_limit=1e6)
    without_maintenance = gms_cp.assess_risk("ieee-rts-32").lole_hours
    assert 1.4 * without_maintenance < result.bound < result.value


@pytest.mark.parametrize("index", ["lole", "eens"])
def test_the_walk_follows_the_exact_index_through_many_moves(index):
    model = tighten(model_of(gms_cp.load("ieee-rts-32"), index))
    first = model.nearest(gms_cp.solve("ieee-rts-32", solver="priority-list").starts)
    walk = RiskWalk(model)
    view = walk._view(first, np.random.default_rng(0))
    assert walk_on_tables(walk.tables, view, view.totals[0] / 200, 20_000) > 200
    for starts, total in zip((view.starts, view.best), view.totals, strict=True):
        assert model.feasible(starts)
        assert total == pytest.approx(model.value(starts), rel=0.01)


def test_the_walk_improves_a_poor_plan():
    model = tighten(model_of(gms_cp.load("ieee-rts-32"), "lole"))
    search = Search(model, work_limit=1e6)
    search.offer(model.nearest(gms_cp.solve("ieee-rts-32", "lateness", "priority-list").starts))
    poor = search.value
    RiskWalk(model).run(search)
    assert search.value < 0.7 * poor


def test_the_kit_catches_a_wrong_convolution():
    class Halved(Lole):
        def terms(self, problem):
            (term,) = super().terms(problem)
            return [replace(term, convolution=replace(term.convolution, penalty=term.convolution.penalty / 2))]

    with pytest.raises(AssertionError, match="convolution misses"):
        check_objective(Halved(), [sample(seed)[0] for seed in FEASIBLE])
