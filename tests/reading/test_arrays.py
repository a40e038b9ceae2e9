"""Tables and cells that a program hands over as arrays."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import gms_cp
from gms_cp.domain.amounts import ByPeriod, ByStart, Profile
from gms_cp.plugin import Column, Rule

HORIZON = 5
PERIODS = {"period": np.arange(1, HORIZON + 1), "crew_available": np.full(HORIZON, 9.0)}
LENGTHS = ByStart({1: 2, 2: 3, np.int64(4): 2.0, 5: 2})


class Risky(Rule):
    name = "risky"
    columns = (Column("outages", "risk", "array", ""),)


def load(modes=None, **job):
    tables = {"outages": [{"outage": "X", "duration": 2, **job}], "periods": PERIODS}
    return gms_cp.load(tables | ({"modes": modes} if modes else {}), plugins=[Risky()])


def test_a_table_may_be_an_array_for_each_column():
    crew = np.array([[1, 2], [3, 4]])
    outages = {"outage": np.array(["X", "Y"]), "duration": [2, 2], "crew": crew, "latest_end": np.array([np.nan, 3])}
    days = np.datetime64("2027-01-04", "ns") + np.arange(HORIZON) * np.timedelta64(7, "D")
    found = gms_cp.load({"outages": outages, "periods": PERIODS | {"period": days}})
    assert [(outage.use["crew"], outage.latest_end) for outage in found.outages] == [((1, 2), None), ((3, 4), 3)]
    assert (found.calendar.start_date, found.horizon) == (date(2027, 1, 4), HORIZON)

    with pytest.raises(gms_cp.InputError, match="crew_available has 5 cells, and period has 1"):
        gms_cp.load({"outages": outages, "periods": PERIODS | {"period": [1]}})


@pytest.mark.parametrize("kind", [list, np.array])
def test_length_and_use_may_depend_on_the_start(kind):
    crew = ByStart({1: kind([1, 2]), 2: kind([3, 4, 5]), 3: kind([9])})
    outage = load(duration=LENGTHS, crew=crew).outage("X")
    (mode,) = outage.modes
    assert (mode.length(3), outage.latest_start) == (None, 4)  # from 5 it would end after the horizon
    assert [outage.placed(start).use["crew"] for start in (1, 2, 4)] == [(1, 2), (3, 4, 5), (0, 0)]


def test_a_mode_may_depend_on_the_start_and_take_the_use_of_its_outage():
    outage = load([{"outage": "X", "mode": "a"}, {"outage": "X", "mode": "b", "duration": LENGTHS}], crew=7).outage("X")
    assert [outage.placed(2, mode).use["crew"] for mode in "ab"] == [(7, 7), (7, 7, 7)]


def test_a_pin_leaves_one_length():
    outage = load(duration=LENGTHS, crew=ByStart({2: [3, 4, 5]}), fixed_start=2).outage("X")
    assert (outage.modes, outage.duration, outage.use) == ((), 3, {"crew": (3, 4, 5)})


@pytest.mark.parametrize(
    "cell", [np.ones((2, 3)), ByStart({1: np.ones((2, 5000))}), ByPeriod(np.ones((5, 3))), Profile([np.ones(3)] * 2)]
)
def test_a_plugin_gets_the_very_array(cell):
    assert load(risk=cell, fixed_start=1).outage("X").extra["risk"] is cell
    frame = pd.DataFrame({"outage": ["X"], "duration": [2], "risk": pd.Series([cell], dtype=object)})
    assert gms_cp.load({"outages": frame, "periods": PERIODS}, plugins=[Risky()]).outage("X").extra["risk"] is cell


@pytest.mark.parametrize("cell", ["1|2.5", [1, 2.5]])
def test_a_list_becomes_an_array(cell):
    assert load(risk=cell).outage("X").extra["risk"].tolist() == [1, 2.5]


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"crew": ByStart({1: [1, -2]})}, "column crew.*holds -2.*at least 0"),
        ({"crew": np.array([1, np.inf])}, "not finite"),
        ({"crew": np.ones((2, 2))}, "not a flat list"),
        ({"crew": ByStart({1: 3})}, "not a flat list"),
        ({"crew": ByStart({1: [1, 2, 3]})}, "From the start 1, the outage lasts 2 periods and has 3 amounts"),
        ({"crew": ByStart({"1": [1, 2]})}, "start is not a whole number"),
        ({"crew": "1|2", "duration": LENGTHS}, "2 amounts for 3 periods"),
        ({"duration": ByStart({1: 2, 2: 0})}, "From the start 2, the length is 0"),
        ({"duration": ByStart({})}, "no possible start"),
        ({"duration": LENGTHS, "fixed_start": 3}, "no length from the fixed start"),
        ({"earliest_start": np.array([1, 2])}, "cannot hold an array"),
        ({"risk": ByStart({1: np.array([[0, np.nan]])})}, "not finite"),
        ({"risk": np.array(["high"])}, "other than numbers"),
    ],
)
def test_faulty_arrays_are_refused(job, words):
    with pytest.raises(gms_cp.InputError, match=words):
        load(**job)
