"""A rule that stays broken is told once."""

from pathlib import Path

import pytest

import gms_cp
from gms_cp.plugin import gathered
from helpers import folder, problem

UNITS = "unit,capacity_mw,duration / A,100,3 / B,100,3"


@pytest.mark.parametrize(("start", "runs"), [(1, [((1, 2), 60)]), (2, [((2,), 60), ((4,), 50)])])
def test_a_run_of_periods_is_one_violation_with_the_largest_amount(start, runs):
    found = problem(UNITS, [50, 60, 0, 50, 50])
    violations = gms_cp.evaluate(found, {"A": start, "B": start}).violations
    assert [(own.periods, own.amount) for own in gathered(violations, found.calendar)] == runs


def test_two_limits_of_one_rule_stay_apart():
    found = problem(UNITS, [0] * 4, groups="group,units,max_out / north,A|B,1 / coast,A|B,1")
    north, coast = gathered(gms_cp.evaluate(found, {"A": 1, "B": 1}).violations, found.calendar)
    assert "north" in north.message and "coast" in coast.message
    assert north.periods == coast.periods == (1, 2, 3)


@pytest.mark.parametrize("command", ["check", "show"])
def test_commands_tell_a_run_once_and_count_each_period(gms, command):
    folder(Path("x"), units=UNITS, periods="period,demand_mw / 1,50 / 2,60 / 3,50")
    Path("plan.csv").write_text("outage,start\nA,1\nB,1\n")
    text = " ".join(gms(command, "x", "plan.csv").out.split())
    assert "3 violations" in text and text.count("MW are available") == 1
    assert "The rule is broken in weeks 1-3, and by the most in week 2." in text
