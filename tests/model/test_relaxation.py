"""The convex tangent and the search of neighbourhoods, and what they do for CP-SAT and HiGHS."""

import numpy as np
import pytest

import gms_cp
from gms_cp.plugin import Search, search_neighbourhoods, tangent_of, tighten
from gms_cp.solving.cpsat import driver
from helpers import model_of, problem, sample

FEASIBLE = [seed for seed in range(40) if sample(seed)[1]]
BEST_OF_FLEET_157 = 34_669_988_737


@pytest.mark.parametrize("objective", ["levelling", "levelling + 0.01*cost", "levelling + 300*min-reserve"])
def test_the_tangent_is_under_every_plan(objective):
    for found, plans in map(sample, FEASIBLE):
        model = tighten(model_of(found, objective))
        tangent = tangent_of(model, Search(model, work_limit=1e4))
        for starts in (model.nearest(plan.starts) for plan in plans[::3]):
            cost = model.value(starts)
            assert tangent.bound + tangent.reduced_costs[np.arange(model.size), starts].sum() <= cost + 1e-9 * abs(cost)


def test_the_tangent_of_two_equal_outages_in_two_periods_is_the_optimum():
    model = model_of(problem("unit,capacity_mw,duration / A,10,1 / B,10,1", demand=(0, 0)), "levelling")
    assert tangent_of(model, Search(model)).bound == pytest.approx(10**2 + 10**2, rel=1e-3)


@pytest.mark.parametrize("objective", ["levelling", "lateness"])
def test_neighbourhoods_improve_a_plan_and_prove_nothing(objective):
    fleet = gms_cp.load("dahal-21")
    model = tighten(model_of(fleet, objective))
    other = "lateness" if objective == "levelling" else "levelling"
    search = Search(model, work_limit=1e6)
    search.offer(model.nearest(gms_cp.solve(fleet, other, "anneal", work_limit=1e5).starts))
    first = search.value
    search_neighbourhoods(model, search, driver.optimise)
    assert search.value < first and search.bound == -np.inf


def test_cpsat_alone_is_near_the_best_on_a_large_fleet():
    result = gms_cp.solve("fleet-157", solver="cpsat", work_limit=3e6)
    assert 0.99 * BEST_OF_FLEET_157 < result.bound < BEST_OF_FLEET_157 < result.value < 1.01 * BEST_OF_FLEET_157
