"""What a plan gains over a simple one."""

import pytest

import gms_cp
from helpers import problem


def test_a_plan_with_a_gap_is_set_beside_the_priority_list(gms):
    simple = gms_cp.solve("ieee-rts-32", solver="priority-list")
    result = gms("solve", "ieee-rts-32", "--work-limit", 5e5, "--json").json
    gained, left = simple.value - result["value"], result["value"] - result["bound"]
    assert result["gain"] == {"over": "priority-list", "value": simple.value, "gained": gained, "left": left}
    assert gained > 0 and left > 0
    assert "better than a priority list" in gms("solve", "ieee-rts-32", "--work-limit", 5e5).out


@pytest.mark.parametrize("objective", ["levelling", "min-reserve"])
def test_a_baseline_is_the_simple_plan_in_either_sense(objective):
    fleet = problem(demand=(0, 10, 20, 30))
    crowded = {"A": 3, "B": 4, "C": 3}
    result = gms_cp.solve(fleet, objective, baseline=crowded)
    before = gms_cp.evaluate(fleet, crowded, objective).value
    assert result.gain == gms_cp.Gain("baseline", before, abs(result.value - before), pytest.approx(0, abs=0.01))
    assert result.gain.gained > 0


def test_a_booked_plan_is_the_simple_plan():
    booked = gms_cp.load("booked-year")
    gain = gms_cp.solve(booked, work_limit=3e5).gain
    assert (gain.over, gain.value) == ("booked", pytest.approx(gms_cp.evaluate(booked, booked.as_booked).value))


def test_a_baseline_that_breaks_a_rule_is_no_yardstick():
    assert gms_cp.solve(problem(), "levelling", baseline={"A": 1, "B": 1, "C": 1}).gain is None
