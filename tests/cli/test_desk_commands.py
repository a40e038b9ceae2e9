"""The commands decide, headroom and why, and what the others say of requests."""

from dataclasses import replace
from pathlib import Path

import pytest

import gms_cp
from gms_cp.desk import deciding, explaining
from helpers import folder

# Of 300 MW, 150 are needed, so there is room for one unit at a time. A is out in weeks 1 and 2.
DESK = {
    "units": "unit,capacity_mw / A,100 / B,100 / C,100",
    "periods": "period,demand_mw / " + " / ".join(f"{week},150" for week in range(1, 7)),
    "outages": "outage,unit,start,end / work,A,1,2",
    "requests": "request,unit,start,end,flex_days / firm,B,1,1,0 / loose,B,2,2,7 / clear,C,5,5,0",
}
# The same fleet with two outages that can move, one after the other. The second has to start by week 4.
MOVABLE = {
    "outages": "outage,unit,duration,latest_start,preferred_start / first,A,2,5,1 / second,B,2,4,3",
    "requests": "request,unit,start,end",
}
FAULTY = {"requests": "request,unit,start,end / stray,Z,1,1"}
FAILING_REPORTER = """
from gms_cp import Decisions
from gms_cp.plugin import Reporter, hookimpl

class Failing(Reporter):
    name = "failing"
    extensions = (".txt",)
    answers = (Decisions,)

    def write_answer(self, answer, path):
        raise ValueError("out of ink")

@hookimpl
def gms_reporters():
    return [Failing()]
"""


@pytest.fixture
def desk(tmp_path):
    """Write the folder `day`, with some tables replaced."""
    return lambda **tables: folder(tmp_path / "day", **DESK | tables)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*.*") if "__pycache__" not in path.parts}


def test_decide_writes_the_verdicts_and_the_next_instance(gms, desk):
    run = gms("decide", desk(), "--json", "--output", "verdicts.csv", "--into", "next")
    assert (run.code, run.err) == (0, "Wrote verdicts.csv\nWrote next\n")
    verdicts = [(row["verdict"], row["start"]) for row in run.json["decisions"]]
    assert verdicts == [("denied", None), ("moved", 3), ("approved", 5)]
    assert gms_cp.load("next").as_booked == {"work": 1, "loose": 3, "clear": 5}


def test_decide_together_shows_its_gain(gms, desk):
    # First come, "loose" takes the one week that "firm" can have. Together, it gives way by a week.
    desk(requests="request,unit,start,end,flex_days / loose,B,4,4,7 / firm,C,4,4,0")
    run = gms("decide", "day", "--together", "--work-limit", 1e4)
    assert "2, against 1 by first come, first served" in run.out and "1 week in all, against 0" in run.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--output day/requests.csv", "never overwritten"),
        ("--output verdicts.ics", 'reporter "ics" cannot write verdicts'),
        ("--into day", "exists already"),
        ("--into next.csv", "cannot be written as .csv"),
        ("--into absent/next", "cannot be written"),
        ("--into next.xlsx --output next.xlsx", "where --into writes"),
    ],
)
def test_targets_are_checked_before_the_work(gms, desk, monkeypatch, arguments, cause):
    monkeypatch.setattr(deciding, "decide", lambda *_, **__: pytest.fail("the work was begun"))
    desk()
    before = files()
    run = gms("decide", "day", "--output", "fine.csv", *arguments.split())
    assert run.code == 2 and cause in run.err
    assert files() == before


def test_if_one_file_fails_none_is_written(gms, desk):
    desk()
    Path("failing.py").write_text(FAILING_REPORTER)
    Path("old.csv").write_text("yesterday")
    before = files()
    targets = ("--output", "old.csv", "--output", "new.txt", "--into", "next")
    run = gms("decide", "day", "--plugin", "failing.py", "--json", *targets)
    assert run.code == 2 and "out of ink" in run.json["errors"][0]["message"]
    assert len(run.json["decisions"]) == 3 and files() == before


def test_a_faulty_request_stops_only_deciding_and_checking_the_data(gms, desk):
    desk(**FAULTY)
    for arguments in (["decide", "day", "--into", "next"], ["check", "day"]):
        run = gms(*arguments, "--json")
        assert (run.code, run.json["errors"][0]["row"]) == (2, 2)
    assert not Path("next").exists()

    run = gms("check", "day", "--as-booked", "--json")
    assert run.code == 0 and "row 2" in run.json["warnings"][0]


def test_other_commands_say_once_that_requests_are_left_out(gms, desk):
    checked = gms("check", desk())
    assert "1 outage, 3 requests, 6 weeks" in checked.out
    for run in (checked, gms("why", "day", "work")):
        assert (run.code, run.err.count("3 requests are left out")) == (0, 1)


def test_headroom_lists_where_an_outage_fits(gms, desk):
    run = gms("headroom", desk(), "--unit", "B", "--duration", "3 weeks", "--from", 2)
    lines = [line.split() for line in run.out.splitlines()]
    assert ["Least", f"{300 - 100 - 150}", "MW"] in lines and ["When", "week", "2"] in lines
    assert lines[-1] == ["3", "4", "6"]  # from just after A, up to the last start that ends in the horizon


def test_why_marks_the_present_start_and_prices_another(gms, desk):
    run = gms("why", desk(**MOVABLE), "--as-booked", "first", "--start", 5)
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.code == 0 and "first: 2 of 5 starts are allowed." in lines  # just before the second, or just after it
    assert ">* week 1 Allowed: no change." in lines
    assert "first from week 5 fits, with no other change." in lines


@pytest.mark.parametrize(("status", "code", "words"), [("infeasible", 3, "No plan allows"), ("unknown", 4, "limit")])
def test_why_exits_by_what_became_of_the_wanted_start(gms, desk, monkeypatch, status, code, words):
    answer = gms_cp.why(desk(), None, "work")
    forced = gms_cp.Result(problem=answer.problem, status=status, objective=answer.objective, sense=answer.sense)
    monkeypatch.setattr(explaining, "why", lambda *_, **__: replace(answer, wanted=3, forced=forced))
    run = gms("why", "day", "work", "--start", 3)
    assert run.code == code and words in run.out.splitlines()[-1] + run.out.splitlines()[-2]


def test_why_does_not_take_the_schedule_for_the_outage(gms, desk):
    Path("plan.csv").write_text("outage,start\nfirst,1\nsecond,3\n")
    assert "OUTAGE is missing" in gms("why", desk(**MOVABLE), "plan.csv").err
    assert gms("why", "day", "plan.csv", "--json", "second").json["start"] == 3
