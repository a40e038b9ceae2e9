"""The commands on outages with modes, on a plugin's schedule files, and on an instance with no MW."""

from pathlib import Path

import pytest

from helpers import folder

QUICK_COST = 10
SLOW_COST = 1
FLEET = {
    "settings": "setting,value / objective,maintenance-cost",
    "units": "unit,capacity_mw,preferred_start,forced_outage_rate / A,60,1,0 / B,50,,0",
    "modes": f"outage,mode,duration,cost,money / A,quick,1,{QUICK_COST},7 / A,slow,3,{SLOW_COST},2",
    "budgets": "resource,total / money,20",
    "periods": "period,demand_mw / 1,0 / 2,0 / 3,0",
}
JOBS = {"outages": "outage,duration,crew / X,1,1", "periods": "period,crew_available / 1,1 / 2,1"}
READER = """
from gms_cp.plugin import Reader, hookimpl

class Words(Reader):
    name = "words"
    extensions = (".fleet",)
    schedule_extensions = (".words",)

    def read(self, path):
        return {}

    def read_schedule(self, path):
        return [dict(zip(("outage", "start", "mode"), path.read_text().split()))]

@hookimpl
def gms_readers():
    return [Words()]
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    """Both instances, a plan in each mode, and a plugin with a plan in its own form."""
    folder(tmp_path / "fleet", **FLEET)
    folder(tmp_path / "jobs", **JOBS)
    folder(tmp_path, quick="outage,start,mode / A,1,quick", slow="outage,start,mode / A,1,slow", x="outage,start / X,1")
    (tmp_path / "words.py").write_text(READER)
    (tmp_path / "slow.words").write_text("A 1 slow")


@pytest.mark.parametrize("instance", [(), ("fleet",)])
def test_diff_finds_a_change_of_mode_in_a_plugins_file(gms, instance):
    found = gms("diff", *instance, "quick.csv", "slow.words", "--plugin", "words.py", "--json").json
    (change,) = found["changes"]
    assert (change["change"], change["mode_before"], change["mode_after"]) == ("other mode", "quick", "slow")
    if instance:
        assert found["values"][0]["change"] == SLOW_COST - QUICK_COST


def test_diff_values_a_plan_that_names_no_mode_in_that_of_the_other(gms):
    run = gms("diff", "fleet", "slow.csv", "--as-booked", "--json")
    assert (run.json["changes"], run.json["values"][0]["before"]) == ([], SLOW_COST)
    assert "The old plan gives these no mode, and is valued with: A (slow)." in run.err


@pytest.mark.parametrize("command", ["check", "show", "risk"])
def test_a_plugins_schedule_is_read(gms, command):
    assert gms(command, "fleet", "slow.words", "--plugin", "words.py", "--json").code == 0


@pytest.mark.parametrize("command", ["check", "show", "risk", "stress"])
def test_as_booked_is_no_schedule_while_a_mode_is_open(gms, command):
    run = gms(command, "fleet", "--as-booked")
    assert run.code == 2
    assert "--as-booked chooses no mode: A." in run.err


def test_as_booked_is_a_baseline_that_leaves_the_mode_free(gms):
    found = gms("solve", "fleet", "--as-booked", "--max-moves", 0, "--solver", "direct-search", "--json").json
    assert (found["value"], found["changes"]) == (SLOW_COST, [])


def test_check_counts_what_the_instance_has(gms):
    assert gms("check", "fleet").out == "The data is sound: 2 units, 1 outage, 3 weeks, 2 modes, 1 budget.\n"
    assert gms("check", "jobs").out == "The data is sound: 1 outage, 2 weeks, 1 resource.\n"


@pytest.mark.parametrize("arguments", ["risk jobs", "stress jobs x.csv --demand-error 2%"])
def test_what_needs_mw_says_so(gms, arguments):
    run = gms(*arguments.split())
    assert run.code == 2
    assert "needs MW, and the instance has none" in run.err


def test_export_to_pypsa_needs_mw(gms):
    run = gms("export", "pypsa", "jobs", "x.csv", "grid.nc", "copy.nc")
    assert (run.code, Path("copy.nc").exists()) == (2, False)
    assert "needs the MW that are out" in run.err
