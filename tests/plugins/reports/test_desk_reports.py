"""The reports of verdicts, headroom and starts: what they say, and that users' text stays text."""

import csv
import io
import json
import sys
import zipfile
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser

import openpyxl
import pytest
from rich.cells import cell_len

import gms_cp
from gms_cp.extending.registry import registry
from gms_cp.plugin import Reporter
from gms_cp.testing import check_reporter
from gms_reports.desk import room, starts, verdicts
from helpers import problem

NAMES = ["=1+1", "<script>x</script>", "[red]R", "<r>a&b</r>"]
UNITS = "unit,capacity_mw / A,100 / B,100 / C,100"
DATED = {"start_date": "2027-03-01", "period": "day", "name": "<b>[bold]\x1b[2J"}


@pytest.fixture(scope="module")
def desk():
    """There is room for one unit at a time, and A is out on days 1 and 2. So B cannot have those."""
    asked = [("B", 1, 0), ("B", 1, 2), ("C", 6, 0), ("C", 8, 0)]
    requests = [
        {"request": name, "unit": unit, "start": start, "end": start + 1, "flex_days": flex}
        for name, (unit, start, flex) in zip(NAMES, asked, strict=True)
    ]
    return problem(UNITS, [150] * 12, outages="outage,unit,start,end / work,A,1,2", requests=requests, settings=DATED)


@pytest.fixture(scope="module")
def decisions(desk):
    return gms_cp.decide(desk)


@pytest.fixture(scope="module")
def headroom(desk):
    return gms_cp.headroom(desk)


def shown(answer, monkeypatch, encoding="utf-8"):
    """What the terminal reporter prints on a screen of 80 columns, which it must fit."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "stdout", screen := io.TextIOWrapper(io.BytesIO(), encoding))
    registry().get(Reporter, "terminal").show_answer(answer)
    screen.seek(0)
    text = screen.read()
    assert "\x1b" not in text and max(map(cell_len, text.splitlines())) <= 80
    return text


def with_amounts(headroom, amounts):
    """The headroom of days with no dates, all under one rule."""
    rows = [
        {"period": period, "headroom_mw": float(mw), "limited_by": "reserve", "limit": "the reserve rule"}
        for period, mw in enumerate(amounts, 1)
    ]
    undated = problem(UNITS, [0] * len(rows), outages="unit,duration / A,1", settings={"period": "day"})
    return replace(headroom, periods=rows, result=replace(headroom.result, problem=undated))


@pytest.mark.parametrize(("encoding", "dash"), [("utf-8", "–"), ("ascii", "-")])
def test_the_terminal_gives_each_verdict_with_dates(decisions, monkeypatch, encoding, dash):
    text = shown(decisions, monkeypatch, encoding)
    assert "4 requests: 2 approved, 1 moved, 1 denied." in text
    assert all(name in text for name in NAMES)
    assert "2027-03-03 to 2027-03-04, 2 days later" in text  # just after A
    assert f"1{dash}2 March 2027" in text
    assert "Other starts 2027-03-10, 2027-03-11" in text  # the only two days in a row that are left begin there


def test_approved_requests_do_not_flood_the_terminal(decisions, monkeypatch):
    denied, _, approved, _ = decisions.decisions
    text = shown(replace(decisions, decisions=(*[approved] * 999, denied)), monkeypatch)
    assert len(text.splitlines()) < 50
    assert f"and {999 - text.count(approved.request)} more" in text and denied.request in text


def test_an_open_bound_names_the_first_priority_that_could_gain(desk):
    priorities = [
        {"priority": 1, "requests": 2, "granted": 2, "first_come": 1, "at_most": 2},
        {"priority": 2, "requests": 5, "granted": 3, "first_come": 3, "at_most": 4},
    ]
    found = gms_cp.Together(priorities=priorities, movement=7, first_come_movement=9, least_movement=4, optimal=False)
    gain = dict(verdicts.gain(found, desk.calendar))
    assert gain["Granted"].startswith(f"{2 + 3}, against {1 + 3}")
    assert f"at most {4 - 3} more of priority 2" in gain["Bound"] and "at least 4 days" in gain["Bound"]


def test_names_stay_text_in_spreadsheets(decisions, tmp_path):
    gms_cp.write(decisions, tmp_path / "verdicts.csv")
    rows = list(csv.DictReader((tmp_path / "verdicts.csv").read_text("utf-8-sig").splitlines()))
    assert [row["request"] for row in rows] == [f"'{NAMES[0]}", *NAMES[1:]]
    assert (rows[0]["start"], rows[0]["alternatives"]) == ("", "2027-03-10; 2027-03-11")

    gms_cp.write(decisions, tmp_path / "verdicts.xlsx")
    _, *cells = openpyxl.load_workbook(tmp_path / "verdicts.xlsx")["Verdicts"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_the_page_of_verdicts_is_inert_and_prints_in_full(decisions, tmp_path):
    gms_cp.write(decisions, path := tmp_path / "verdicts.html")
    tags, texts = set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = lambda text: texts.append(text.strip())
    parser.feed(path.read_text("utf-8"))

    assert not {"script", "b", "r", "link", "img", "details"} & tags
    assert {*NAMES, decisions.decisions[0].reason} <= set(texts)


def test_the_files_of_headroom_hold_its_table_and_chart(headroom, tmp_path):
    for suffix in ("csv", "json", "xlsx", "html"):
        gms_cp.write(headroom, tmp_path / f"room.{suffix}")

    expected = [300 - 100 - 150] * 2 + [300 - 150] * 10
    rows = csv.DictReader((tmp_path / "room.csv").read_text().splitlines())
    assert [float(row["headroom_mw"]) for row in rows] == expected
    assert json.loads((tmp_path / "room.json").read_text()) == headroom.to_dict()
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(tmp_path / "room.xlsx").namelist()
    assert (tmp_path / "room.html").read_text("utf-8").count("MW, limited by") == len(expected)


def test_one_day_with_no_headroom_shows_in_a_year(headroom, monkeypatch):
    amounts = [100 + day % 7 for day in range(1, 366)]
    amounts[200 - 1] = 0
    year = with_amounts(headroom, amounts)
    assert [(run.first, run.last) for run in room.runs(year) if not run.least] == [(200, 200)]

    text = shown(year, monkeypatch, "ascii")
    assert len(text.splitlines()) < 40 and "#!#" in text and "?" not in text.partition("\n")[2]


def test_a_reason_that_runs_share_is_given_once():
    runs = [{"allowed": False, "reasons": reasons} for reasons in (("Early.",), ("Early.", "Short."), ("Crew.",))]
    assert list(starts.runs_in_words(None, runs)) == [["(1) Early."], ["As (1).", "Short."], ["Crew."]]


def test_a_reporter_that_takes_only_results_is_refused_by_name(decisions, tmp_path):
    class Old(Reporter):
        name = "old"
        extensions = (".txt",)

        def write(self, result, path):
            path.write_text(result.status)

    with pytest.raises(gms_cp.InputError, match='reporter "old" cannot write verdicts'):
        gms_cp.write(decisions, tmp_path / "verdicts.txt", plugins=[Old()])
    assert not list(tmp_path.iterdir())

    gms_cp.write(decisions.result, tmp_path / "plan.txt", plugins=[Old()])
    assert (tmp_path / "plan.txt").read_text() == "feasible"


def test_every_report_gives_the_real_times_and_the_nearest_other_start_first(monkeypatch, tmp_path):
    """A is out in week 3, so the work moves to week 2. Weeks 4, 1 and 5 would fit too."""
    requests = "request,unit,start,end,flex_days / R,B,2027-03-17 06:00,2027-03-19 18:00,7"
    weekly = DATED | {"period": "week"}
    answer = gms_cp.decide(
        problem(UNITS, [150] * 5, outages="unit,start,end / A,3,3", requests=requests, settings=weekly)
    )
    for suffix in ("csv", "xlsx", "html"):
        gms_cp.write(answer, tmp_path / f"verdicts.{suffix}")

    others = ["2027-03-24 06:00", "2027-03-03 06:00", "2027-03-31 06:00"]
    for text in (shown(answer, monkeypatch), (tmp_path / "verdicts.html").read_text("utf-8")):
        assert "2027-03-17 06:00 to 2027-03-19 18:00" in text and "2027-03-10 06:00 to 2027-03-12 18:00" in text
        assert ", ".join(others) in text

    (in_csv,) = csv.DictReader((tmp_path / "verdicts.csv").read_text("utf-8-sig").splitlines())
    (in_json,) = json.loads(json.dumps(answer.to_dict()))["decisions"]
    in_sheet = {
        head.value: cell for head, cell in openpyxl.load_workbook(tmp_path / "verdicts.xlsx")["Verdicts"].columns
    }
    hours = {"asked_start": (17, 6), "asked_end": (19, 18), "granted_start": (10, 6), "granted_end": (12, 18)}
    for key, (day, hour) in hours.items():
        found = {datetime.fromisoformat(in_csv[key]), datetime.fromisoformat(in_json[key]), in_sheet[key].value}
        assert found == {datetime(2027, 3, day, hour)} and "hh:mm" in in_sheet[key].number_format
    assert in_csv["alternatives"] == in_sheet["alternatives"].value == "; ".join(others)
    assert in_json["alternative_times"][0] == {"start": "2027-03-24T06:00:00", "end": "2027-03-26T18:00:00"}


def test_stretches_say_that_they_are_for_a_derate(desk):
    answer = gms_cp.headroom(desk, unit="B", duration=2, mw=30)
    assert room.stretch_title(answer) == "Room for 2 days of a derate of 30 MW on B"


def test_a_letter_of_a_built_in_rule_never_stands_for_another(headroom, monkeypatch):
    rows = [row | {"limited_by": "crane" if row["period"] > 1 else "capacity"} for row in headroom.periods]
    assert "A crane  C capacity" in shown(replace(headroom, periods=rows), monkeypatch)
    assert "A crane" in shown(replace(headroom, periods=rows[1:]), monkeypatch)


@pytest.mark.parametrize("kind", [gms_cp.Decisions, gms_cp.Headroom, gms_cp.Explanation])
def test_the_conformance_kit_tries_a_reporter_on_its_answers(kind):
    class Forgetful(Reporter):
        name = "forgetful"
        extensions = (".txt",)
        answers = (kind,)

        def write(self, result, path):
            path.write_text(result.status)

        def write_answer(self, answer, path):
            pass

    with pytest.raises(AssertionError, match=f"wrote nothing to {kind.__name__.lower()}.txt"):
        check_reporter(Forgetful())
