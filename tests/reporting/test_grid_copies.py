"""A grid and the work on its lines come through `gms convert` and `write_booked` unchanged."""

from dataclasses import replace

import pytest

import gms_cp
from gms_cp.desk.answers import Decision, Decisions
from gms_cp.reporting.booking import write_booked
from helpers import GRID, folder, tables

PERIODS = "period,demand_mw / 1,20 / 2,20 / 3,20"
IN_UNITS = "unit,capacity_mw,node,duration / A,60,N,1 / SE,50,S,1"


def test_converting_there_and_back(gms, tmp_path):
    settings = "setting,value / name,Grid / network_security,N1"
    folder(tmp_path / "grid", **GRID, periods=PERIODS, settings=settings, requests="line,start,end / SE,2,3")
    assert "2 units, 3 lines, 1 store, 2 outages" in gms("convert", "grid", "book.xlsx").out
    assert gms("convert", "book.xlsx", "back").code == 0

    first, *copies = (replace(gms_cp.load(name), tables={}) for name in ("grid", "book.xlsx", "back"))
    assert copies == [first, first]


@pytest.mark.parametrize(
    "changes", [{}, {"outages": "unit,line,duration / -,NS,1"}, {"units": IN_UNITS, "outages": ""}]
)
def test_booking_a_request_for_a_line(tmp_path, changes):
    given = GRID | changes | {"requests": "request,unit,line,start,end / R,,SE,2,3 / Q,EN,,2,3"}
    source = tables(**{name: table for name, table in given.items() if table})
    verdicts = (Decision(request=name, unit="", verdict="approved", asked=2, start=2, end=3) for name in "RQ")
    write_booked(Decisions(decisions=tuple(verdicts), result=gms_cp.evaluate(source, {})), source, tmp_path / "next")

    before, after = gms_cp.load(source), gms_cp.load(tmp_path / "next")
    assert (after.units, after.lines, after.stores) == (before.units, before.lines, before.stores)
    assert [after.unit(after.outage(name).unit).line for name in "RQ"] == ["SE", "EN"]
