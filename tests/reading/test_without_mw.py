"""Instances that give no capacity and no demand."""

import pytest

import gms_cp
from helpers import rows

JOBS = "outage,duration,crew / X,2,1 / Y,1,2"
PERIODS = "period,crew_available / 1,2 / 2,2 / 3,2"


def load(**tables):
    return gms_cp.load({name: rows(text) for name, text in {"outages": JOBS, "periods": PERIODS, **tables}.items()})


def test_each_outage_is_on_a_unit_of_its_own_name():
    found = load()
    assert [(unit.name, unit.capacity_mw) for unit in found.units] == [("X", 0), ("Y", 0)]
    assert [outage.unit for outage in found.outages] == ["X", "Y"]
    assert (found.has_mw, found.demand_mw, found.notes, found.unused) == (False, (0, 0, 0), (), ())


@pytest.mark.parametrize("more", [{}, {"units": "unit / Crane"}])
def test_outages_may_still_share_a_unit(more):
    found = load(outages="outage,unit,duration / X,Crane,1 / Y,Crane,1 / Z,,1", periods="period / 1 / 2", **more)
    assert [outage.unit for outage in found.outages] == ["Crane", "Crane", "Z"]
    assert [unit.name for unit in found.units] == ["Crane", "Z"]


@pytest.mark.parametrize(
    ("more", "objective"),
    [
        ({}, "lateness"),
        ({"start_costs": "outage,period,cost / X,1,5"}, "maintenance-cost"),
        ({"modes": "outage,mode,cost / X,a, / X,b,5"}, "maintenance-cost"),
        ({"settings": "setting,value / objective,deviation"}, "deviation"),
    ],
)
def test_the_default_objective_needs_no_mw(more, objective):
    assert load(**more).settings["objective"] == objective


@pytest.mark.parametrize(
    "more",
    [
        {"units": "unit,capacity_mw / X,5", "periods": "period,demnd / 1,2"},
        {"units": "unit,capcity / X,5", "periods": "period,demand_mw / 1,2"},
        {"units": "unit,capcity / X,5", "periods": "period,demnd / 1,2"},
        {"units": "unit,Größe / X,5", "periods": "period,Bedarf / 1,2"},
        {"periods": "period,Last / 1,2"},
        {"fleet": "unit,capacity_mw / X,5"},
        {"outages": "unit,duration,derate_mw / X,1,5"},
    ],
)
def test_an_instance_that_gives_some_mw_needs_them_all(more):
    with pytest.raises(gms_cp.InputError, match=r"capacity_mw|demand_mw"):
        load(**{"outages": "unit,duration / X,1"} | more)
