"""The tables modes and budgets, and the least use of a resource."""

import pytest

import gms_cp
from gms_cp import InputError
from gms_cp.plugin import Column, Rule
from helpers import problem, tables, warnings_of

UNITS = "unit,capacity_mw / A,60"
JOB = "outage,unit,duration,crew,derate_mw / X,A,3,4,20"
TWO_MODES = "outage,mode,duration,crew,cost / X,slow,,, / X,fast,2,9|7,50"
HORIZON = 6


def instance(outages=JOB, **more):
    return problem(UNITS, [0] * HORIZON, crew=10, outages=outages, **more)


def plugin_with(*declared):
    class Stranger(Rule):
        name = "stranger"
        columns = declared

    return Stranger()


def test_an_empty_cell_takes_the_value_of_the_outage():
    (outage,) = instance(modes=TWO_MODES).outages
    slow, fast = outage.modes
    assert (slow.name, slow.duration, slow.use, slow.derate_mw, slow.cost) == ("slow", 3, {"crew": (4,) * 3}, 20, 0)
    assert (fast.name, fast.duration, fast.use, fast.derate_mw, fast.cost) == ("fast", 2, {"crew": (9, 7)}, 20, 50)
    assert outage == outage.placed(1, "slow")


def test_the_mw_left_in_a_mode_replace_the_mw_lost_of_the_outage():
    (outage,) = instance(modes="outage,mode,available_mw / X,hot,55 / X,cold,0").outages
    assert [mode.derate_mw for mode in outage.modes] == [60 - 55, None]


def test_the_latest_start_is_that_of_the_quickest_mode():
    (outage,) = instance("outage,unit,duration,latest_end / X,A,3,5", modes=TWO_MODES).outages
    assert (outage.latest_start, outage.latest_end) == (5 - 2 + 1, 5)


def test_a_lone_mode_makes_a_plain_outage():
    found = instance(modes="outage,mode,duration,cost / X,hired,1,7")
    (outage,) = found.outages
    assert (found.has_placements, outage.mode, outage.duration, outage.mode_cost) == (False, "hired", 1, 7)


@pytest.mark.parametrize("where", [{"units": UNITS, "outages": "outage,unit / A,A"}, {"units": UNITS}])
def test_an_outage_needs_no_length_if_its_modes_have_one(where):
    (outage,) = problem(**where, modes="outage,mode,duration_days / A,one,7 / A,two,14").outages
    assert [mode.duration for mode in outage.modes] == [1, 2]


@pytest.mark.parametrize(
    ("outages", "modes", "words"),
    [
        ("outage,unit / X,A", "outage,mode,duration / X,a,1 / X,b,", "row 3, column mode.*has no length"),
        (JOB, "outage,mode / X,a / X,a", "Row 2 gives X a mode of this name too"),
        (JOB, "outage,mode / XX,a", 'no outage "XX". Did you mean "X"'),
        (JOB, "outage,mode,crew / X,a,1|2", 'modes, row 2.*2 amounts for 3 periods in the mode "a"'),
        ("outage,unit,duration,crew / X,A,2,1|2", "outage,mode,duration / X,a,3", "give that mode its own crew"),
        ("outage,unit,duration,fixed_start / X,A,3,0", TWO_MODES, "began before period 1"),
        ("outage,unit,start,end / X,A,1,2", TWO_MODES, "is booked, so there is no mode left to choose"),
        (f"outage,unit,duration,fixed_start / X,A,3,{HORIZON}", TWO_MODES, "none of the outage's modes ends inside"),
    ],
)
def test_faulty_modes_are_refused(outages, modes, words):
    with pytest.raises(InputError, match=words):
        instance(outages, modes=modes)


def test_a_cost_in_outages_stays_unread():
    found = instance("outage,unit,duration,cost / X,A,3,99", modes=TWO_MODES)
    assert (found.outages[0].mode_cost, found.unused) == (0, ("column cost of outages",))


def test_a_plugin_adds_columns_to_modes():
    noise = plugin_with(Column("modes", "noise", "number", ""), Column("outages", "noise", "number", ""))
    given = tables(UNITS, outages="outage,unit,duration,noise / X,A,1,3", modes="outage,mode,noise / X,a,8 / X,b,")
    (outage,) = gms_cp.load(given, plugins=[noise]).outages
    assert [mode.extra for mode in outage.modes] == [{"noise": 8}, {"noise": 3}]


def test_a_plugin_that_names_the_modes_keeps_the_table():
    found = gms_cp.load(tables(modes="outage,mode / A,x"), plugins=[plugin_with(Column("modes", "mode", "text", ""))])
    assert (found.tables["modes"], found.outage("A").mode) == (({"outage": "A", "mode": "x"},), "")


def test_tables_that_only_share_a_name_stay_as_they_came():
    found = problem(modes="unit,mode,pmin / A,night,5", budgets="year,total / 2027,9", nodes="node / N")
    assert set(found.unused) == {"table modes", "table budgets", "table nodes"}
    assert "Did you mean" not in warnings_of(found)


def test_an_outage_or_its_mode_uses_up_a_budget():
    found = instance(
        "outage,unit,duration,Spare parts / X,A,1,2",
        modes="outage,mode,spare_parts / X,mend, / X,swap,5",
        budgets="resource,total / Spare parts,6 / paint,1",
    )
    assert found.budgets == {"spare_parts": 6, "paint": 1}
    assert [mode.consumes for mode in found.outages[0].modes] == [{"spare_parts": 2}, {"spare_parts": 5}]
    assert "No outage uses paint, so its budget does nothing" in warnings_of(found)


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["crew"], "limits crew in each period"),
        (["reserve"], "the name of a rule"),
        (["duration"], "another column's name"),
        (["oil", "Oil"], "Row 2 has this budget too"),
    ],
)
def test_a_budget_needs_a_name_of_its_own(names, words):
    with pytest.raises(InputError, match=words):
        instance(budgets=[{"resource": name, "total": 1} for name in names])


def test_a_misspelt_header_does_not_switch_a_budget_off():
    with pytest.raises(InputError, match='Rename "totl" to total'):
        instance(budgets="resource,totl / oil,5")


def test_a_minimum_declares_only_a_resource_that_is_used():
    found = instance(periods="period,demand_mw,crew_minimum,level_minimum / 1,0,2,8 / 2,0,,8 / 3,0,0,8")
    assert (found.resources, found.unused) == (("crew",), ("column level_minimum of periods",))
    assert [period.minimum for period in found.periods] == [{"crew": 2}, {}, {}]


def test_a_minimum_above_the_maximum_is_refused():
    with pytest.raises(InputError, match=r"row 2, column crew_minimum.*more than the 4 crew available"):
        instance(periods="period,demand_mw,crew_available,crew_minimum / 1,0,4,5")
