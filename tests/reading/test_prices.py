"""Prices in the series, in load blocks and in periods."""

import pytest

import gms_cp
from helpers import folder, problem, warnings_of

DAILY = {"period": "day"}


def prices_of(found):
    return [scenario.price for period in found.periods for scenario in period.scenarios]


def test_a_block_with_no_price_takes_that_of_its_period():
    found = problem(
        periods="period,demand_mw,Price (ct/kWh) / 1,9,4 / 2,9,-1 / 3,9,",
        load="period,hours,demand_mw,price / 1,68,9,70 / 1,100,5, / 3,68,9,70 / 3,100,5,",
    )
    assert prices_of(found) == [(70, 40), (-10,), ()]
    assert "row 5, column price: This block has no price" in warnings_of(found)
    assert found.unused == ()


def test_the_prices_of_nodes_are_weighted_by_their_demand():
    series = """time,node,demand_mw,price
        2027-01-04 00:00,N,30,10
        2027-01-04 00:00,S,10,50
        2027-01-04 12:00,N,0,-4
        2027-01-04 12:00,S,0,-8"""
    found = problem(demand=[40], series=series, settings=DAILY)
    assert prices_of(found) == [((30 * 10 + 10 * 50) / 40, (-4 - 8) / 2)]


def test_a_row_of_units_holds_for_prices_too():
    found = problem(periods="period,demand_mw,price / -,MW,ct/kWh / 1,9,4")
    assert prices_of(found) == [(40,)]


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("price", ("5", "high"), "not a number"),
        ("price", ("5", ""), "cell is empty"),
        ("price (€/GJ)", ("5", "6"), "does not suit"),
        ("price ($/MWh)", ("5", "6"), "the costs are in €"),
    ],
)
def test_prices_that_cannot_be_read_do_not_stop_the_instance(header, cells, words):
    series = f"time,demand_mw,{header} / 2027-01-04,9,{cells[0]} / 2027-01-05,9,{cells[1]}"
    found = problem("unit,capacity_mw,marginal_cost (€/MWh) / A,60,5", [9, 9], series=series, settings=DAILY)
    assert (prices_of(found), found.unused) == ([(), ()], (f"column {header} of series",))
    assert words in warnings_of(found) and "prices of this table are left out" in warnings_of(found)


def test_prices_have_no_say_in_how_other_numbers_are_spelt(tmp_path):
    periods = 'period,demand_mw,price / 1,1.234,"45,5" / 2,1,"1,250"'
    found = gms_cp.load(folder(tmp_path, units="unit,capacity_mw,duration / A,9,1", periods=periods))
    assert (found.periods[0].demand_mw, prices_of(found)) == (1.234, [(45.5,), (1.25,)])
