"""Pinned outages that overlap on a unit, or leave the horizon."""

import pytest

import gms_cp
from helpers import EXACT, problem

UNITS = "unit,capacity_mw,forced_outage_rate,marginal_cost / Alder,300,0.1,10 / Birch,200,0.1,20 / Cedar,200,0.1,30"


def pinned(outages, demand, **more):
    return problem(UNITS, demand, outages=f"outage,unit,fixed_start,duration,derate_mw / {outages}", **more)


def test_a_derate_under_a_full_outage_takes_no_more_than_the_unit():
    result = gms_cp.solve(pinned("fan,Alder,1,5,100 / boiler,Alder,3,1,", [350] * 5))
    assert (result.status, result.value) == ("optimal", 4 * 250**2 + 50**2)


def test_overlapping_derates_add_up_to_at_most_the_rating():
    found = pinned("fan,Alder,1,3,100 / pump,Alder,2,2,150 / mill,Alder,3,1,150", [0] * 3)
    assert gms_cp.evaluate(found, found.as_booked).plan.available_mw == (600, 450, 400)


@pytest.mark.parametrize("solver", EXACT)
def test_a_pinned_outage_may_run_past_the_horizon_or_lie_beyond_it(solver):
    found = pinned("rotor,Alder,5,30, / later,Birch,12,2, / valve,Cedar,,1,", [300] * 7)
    result = gms_cp.solve(found, "lateness", solver)
    assert (result.status, result.starts) == ("optimal", {"rotor": 5, "later": 12, "valve": 1})
    assert result.plan.reserve_mw == (200, 400, 400, 400, 100, 100, 100)


def test_a_deadline_holds_past_the_horizon():
    found = problem(UNITS, [0] * 7, outages="outage,unit,fixed_start,duration,latest_end / rotor,Alder,5,30,20")
    assert gms_cp.solve(found).status == "infeasible"
    assert [broken.rule for broken in gms_cp.evaluate(found, found.as_booked).violations] == ["windows"]


def test_without_bookings_an_outage_that_moves_overlaps_no_other():
    found = pinned("fan,Alder,-1,4,100 / boiler,Alder,,1,", [0, 0, 300])
    assert gms_cp.solve(found).starts["boiler"] == 3
    assert [broken.rule for broken in gms_cp.evaluate(found, {"fan": -1, "boiler": 2}).violations] == ["overlap"]


@pytest.mark.parametrize("objective", ["levelling", "cost", "commitment-cost", "lole", "risk-levelling"])
def test_work_that_overran_into_the_next_job_can_be_re_planned(objective):
    found = pinned("overhaul,Alder,,3,200 / test,Alder,,1,200 / valve,Birch,,1,", [100, 100, 100, 300, 100])
    result = gms_cp.solve(found, objective, baseline={"overhaul": 1, "test": 3, "valve": 4}, since=4)
    assert result.plan.available_mw[:3] == (500, 500, 400)
    assert result.status == "optimal"
