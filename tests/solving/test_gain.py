"""What a plan gains over a simple one."""

import pytest

import gms_cp
from helpers import problem


def test_a_plan_with_a_gap_is_set_beside_the_priority_list(gms):
    simple = gms_cp.solve("fleet-157", solver="priority-list")
    result = gms("solve", "fleet-157", "--work-limit", 5e5, "--json").json
    gained, left = simple.value - result["value"], result["value"] - result["bound"]
    assert result["gain"] == {"over": "priority-list", "value": simple.value, "gained": gained, "left": left}
    assert gained > 0 and left > 0


@pytest.mark.parametrize("objective", ["levelling", "min-reserve"])
def test_a_baseline_is_the_simple_plan_in_either_sense(objective):
    fleet = problem(demand=(0, 10, 20, 30))
    crowded = {"A": 3, "B": 4, "C": 3}
    result = gms_cp.solve(fleet, objective, baseline=crowded)
    before = gms_cp.evaluate(fleet, crowded, objective).value
    assert result.gain == gms_cp.Gain("baseline", before, abs(result.value - before), pytest.approx(0, abs=0.01))
    assert result.gain.gained > 0


def test_the_terminal_says_what_is_gained(gms):
    assert "better than the booked plan" in gms("solve", "booked-year", "--work-limit", 3e5).out


def test_a_booked_plan_is_the_simple_plan():
    booked = gms_cp.load("booked-year")
    gain = gms_cp.solve(booked, work_limit=3e5).gain
    assert (gain.over, gain.value) == ("booked", pytest.approx(gms_cp.evaluate(booked, booked.as_booked).value))


def test_a_baseline_that_breaks_a_rule_is_no_yardstick():
    assert gms_cp.solve(problem(), "levelling", baseline={"A": 1, "B": 1, "C": 1}).gain is None


def test_risk_is_set_beside_the_priority_list_too():
    simple = gms_cp.solve("ieee-rts-32", "lole", "priority-list")
    gain = gms_cp.solve("ieee-rts-32", "lole", "anneal", work_limit=1e5).gain
    assert (gain.over, gain.value) == ("priority-list", pytest.approx(simple.value))


def test_a_booked_value_that_no_valid_plan_has_is_marked():
    outages = [{"unit": "A", "start": 1, "end": 1, "flex_days": 14}, {"unit": "B", "duration": 1, "latest_end": 1}]
    tight = problem("unit,capacity_mw / A,50 / B,50", demand=(50, 50), outages=outages)
    assert "breaks a rule" in gms_cp.solve(tight).notes[-1]
