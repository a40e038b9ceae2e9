"""Risk with nodes, ties and storage, against published values and brute force."""

import json
import signal
import subprocess
import sys
from dataclasses import replace
from math import hypot, inf
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from grids import by_brute_force, course, grid, line, random_grid, rts, rts_areas, unit, with_own_loads

import gms_cp
from gms_cp.cli import main
from gms_cp.plugin import GridRisk, Plan, Store
from gms_importers.blocks import condensed
from helpers import folder

PRAS = json.loads((Path(__file__).parent / "pras" / "small-cases.json").read_text())
STORE = Store(name="S", power_mw=10, energy_mwh=20)
IDLE = Store(name="idle", power_mw=1e-9, energy_mwh=1e-9, node="A")
"""It does nothing but call for sampling."""
STARTS = {"U0": 1, "U1": 2, "work": 2}


def agrees(report, key, expected, its_error=0.0):
    error = hypot(report.standard_errors[key], its_error) if report.samples else 0
    return abs(getattr(report, key) - expected) <= 3 * error + 1e-5


@pytest.mark.parametrize(
    ("names", "limit", "lole", "eens"),
    [("AB", inf, 0.784656, (120.9, 1)), ("ABC", 99999, 0.138914, (24, 0)), ("AB", 300, 2.039230, (248.62, 2))],
)
def test_areas_of_the_rts_have_their_known_indices_exactly(names, limit, lole, eens):
    found = rts_areas(names, limit)
    risk = found.derived(GridRisk)
    assert risk.method != "sampled"
    assert round(risk.value("lole", Plan(found, {})), 6) == lole
    assert round(risk.value("eens", Plan(found, {})), eens[1]) == eens[0]


def test_the_rts_with_a_store_is_sampled_to_one_percent():
    store = Store(name="S", power_mw=100, energy_mwh=400, efficiency=0.85)
    report = gms_cp.assess_risk(replace(rts(), stores=(store,)))
    assert 0.009 < report.standard_errors["lole_hours"] / report.lole_hours <= 0.01
    assert agrees(report, "lole_hours", 5.333, 0.019) and agrees(report, "eens_mwh", 785, 4)
    assert not report.notes


def of_pras(case):
    """An hour a period, and each region with its own load."""
    loads = case["load_mw"]
    hours = [{name: [mw] for name, mw in zip(loads, hour, strict=True)} for hour in zip(*loads.values(), strict=True)]
    rows = [(own["region"], own["capacity_mw"], own["forced_outage_rate"]) for own in case["units"]]
    units = [
        unit(f"U{number}", max(sizes), rate, node, ratings=dict(enumerate(sizes, 1)))
        for number, (node, sizes, rate) in enumerate(rows)
    ]
    lines = [line(own["from"] + own["to"], own["capacity_mw"], own["forced_outage_rate"]) for own in case["lines"]]
    same = ("energy_mwh", "efficiency", "initial_mwh", "forced_outage_rate")
    stores = [
        Store(name="S", node=own["region"], power_mw=own["charge_mw"], **{key: own[key] for key in same})
        for own in case["storage"]
    ]
    return with_own_loads(grid(units, [[0]] * len(hours), dict.fromkeys(loads, 1 / len(loads)), lines, stores), hours)


@pytest.mark.parametrize("name", PRAS)
def test_the_small_systems_of_pras_have_their_indices(name):
    case = PRAS[name]
    report = gms_cp.assess_risk(of_pras(case), samples=100_000, precision=0)
    assert (report.samples is None) == (name == "test1")
    assert agrees(report, "lole_hours", case["lole_hours"]) and agrees(report, "eens_mwh", case["eue_mwh"])


def test_nodes_with_no_lines_are_one_bus():
    report = gms_cp.assess_risk(replace(of_pras(PRAS["threenode"]), lines=()))
    lole, eens = PRAS["threenode"]["copper_plate"].values()
    assert report.samples is None and agrees(report, "lole_hours", lole) and agrees(report, "eens_mwh", eens)
    assert sum(own["eens_mwh"] for own in report.nodes) == pytest.approx(eens, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_two_areas_agree_with_brute_force(seed):
    found = random_grid(seed, "AB")
    report = gms_cp.assess_risk(found, STARTS)
    expected = by_brute_force(found, STARTS)
    assert report.samples is None
    assert [report.lole_hours, report.eens_mwh] == pytest.approx(expected[None])
    for row in report.nodes:
        assert [row["lole_hours"], row["eens_mwh"]] == pytest.approx(expected[row["node"]], abs=1e-9)
    assert gms_cp.evaluate(found, STARTS, "eens").value == pytest.approx(report.eens_mwh, rel=1e-12)


@pytest.mark.parametrize(("seed", "names"), [(0, "ABC"), (1, "ABC"), (2, "ABCD"), (3, "ABCD")])
def test_sampled_networks_agree_with_brute_force(seed, names):
    found = random_grid(seed, names)
    report = gms_cp.assess_risk(found, STARTS, samples=20_000, precision=0)
    expected = by_brute_force(found, STARTS)
    assert agrees(report, "lole_hours", expected[None][0]) and agrees(report, "eens_mwh", expected[None][1])
    for row in report.nodes:
        for key, value in zip(("lole_hours", "eens_mwh"), expected[row["node"]], strict=True):
            assert row[key] == pytest.approx(value, abs=4 * row[f"{key}_se"] + 1e-9)


def test_sampling_agrees_with_two_exact_areas_on_frequency_and_daily_peaks():
    units = [unit("U", 10, 0.1, "A", mttr_hours=200), unit("V", 10, 0.2, "B", mttf_hours=400)]
    day = [12] * 6 + [19] * 6 + [6] * 12
    found = grid(units, [day * 300], {"A": 0.5, "B": 0.5}, [line("AB", 4, 0.3, mttr_hours=20)])
    exact = gms_cp.assess_risk(found)
    sampled = gms_cp.assess_risk(replace(found, stores=(replace(IDLE, initial_mwh=1),)), samples=200, precision=0)
    assert sampled.samples and not exact.samples
    assert all(agrees(sampled, key, getattr(exact, key)) for key in ("lole_hours", "lole_days", "eens_mwh", "lolf"))


def test_a_store_loses_on_charging_and_keeps_to_its_power_and_energy():
    # It takes 10 MW and then 4, and holds 7 MWh. That meets 4 MW in full, and then 3 of 12.
    store = replace(STORE, efficiency=0.5)
    report = gms_cp.assess_risk(grid([unit("U", 50)], [[30, 46, 54, 62]], stores=[store]))
    assert (report.lole_hours, report.eens_mwh, report.lolf) == pytest.approx((1, 9, 1))
    # Full at 20 MWh, it gives 10 MW for four half hours.
    report = gms_cp.assess_risk(grid([unit("U", 50)], [[0] * 9, [65] * 5], stores=[STORE], hours=0.5))
    assert (report.lole_hours, report.eens_mwh) == pytest.approx((2.5, 37.5 - 20))


def test_a_store_charges_from_a_stranded_surplus_and_only_over_the_lines():
    units = [unit("U", 30, node="A", ratings={2: 0})]
    found = grid(units, [[10], [10]], {"A": 0, "B": 1}, [line("AB", 6)])
    unserved = [gms_cp.assess_risk(replace(found, stores=(replace(STORE, node=node),))).eens_mwh for node in "AB"]
    assert unserved == pytest.approx([4 + 4, 4 + 10])


def test_the_store_that_lasts_longest_discharges_first():
    stores = [replace(STORE, initial_mwh=10), replace(STORE, name="T", initial_mwh=20)]
    assert gms_cp.assess_risk(grid([unit("U", 50)], [[60, 70]], stores=stores), samples=2).eens_mwh == 0


def test_a_year_keeps_to_its_weather():
    # The store is filled in a mild year, and needed in a hard one.
    found = grid([unit("U", 50)], [[50], [60]], stores=[STORE])
    periods = tuple(
        replace(period, scenarios=(course([mild], 1, "mild", 0.75), course([hard], 1, "hard", 0.25))[::order])
        for period, mild, hard, order in zip(found.periods, (40, 50), (50, 60), (1, -1), strict=True)
    )
    assert agrees(gms_cp.assess_risk(replace(found, periods=periods)), "lole_hours", 0.25)


def test_the_forecasts_error_and_the_daily_cycle_are_sampled():
    found = grid([unit("U", 50)], [[45]], stores=[IDLE], hours=48.0)
    settings = {**found.settings, "load_exposure": 0.25, "base_load": 0.1}
    found = replace(found, settings=settings, periods=(replace(found.periods[0], demand_sd_mw=5),))
    report = gms_cp.assess_risk(found, precision=0.02)
    chance = NormalDist().cdf(-1)
    assert agrees(report, "lole_hours", 12 * chance) and agrees(report, "lolf", 2 * chance)


def test_results_depend_on_the_seed_and_not_on_the_workers():
    found = random_grid(0, "ABC")
    one, three, other = (
        gms_cp.assess_risk(found, precision=0.002, seed=seed, workers=workers)
        for seed, workers in ((1, 1), (1, 3), (2, 1))
    )
    assert one == three and one.lole_hours != other.lole_hours


def test_plans_are_compared_on_the_same_random_numbers():
    found, other = random_grid(0, "ABC"), STARTS | {"work": 3}
    report = gms_cp.assess_risk(found, STARTS, against=other, samples=5000, precision=0)
    (row,) = (own for own in report.against if own["index"] == "eens_mwh")
    expected = by_brute_force(found, STARTS)[None][1] - by_brute_force(found, other)[None][1]
    assert row["difference"] == pytest.approx(expected, abs=3 * row["standard_error"])
    assert 0 < row["standard_error"] < report.standard_errors["eens_mwh"] / 2

    # Nor does a further unit, or their order, change what befalls the others.
    more = replace(found, units=(unit("new", 0, 0.5, "A"), *found.units[::-1]))
    assert gms_cp.assess_risk(more, STARTS, samples=5000, precision=0).lole_hours == report.lole_hours


@pytest.mark.parametrize("limit", ["time", "ctrl-c"])
def test_a_run_that_is_cut_short_gives_what_there_is(limit):
    cut = {"time_limit": 0.01} if limit == "time" else {"on_progress": lambda *_: signal.raise_signal(signal.SIGINT)}
    report = gms_cp.assess_risk(random_grid(0, "ABC"), precision=1e-5, **cut)
    assert report.lole_hours > 0 and report.samples < 500_000 and report.interrupted == (limit == "ctrl-c")
    assert "Sampling stopped after" in report.notes[-1]


def test_assumptions_are_noted():
    found = of_pras(PRAS["test3"])
    found = replace(found, lines=(replace(found.lines[0], reactance=0.1),))
    report = gms_cp.assess_risk(found, samples=1000, precision=0)
    assert report.lolf is None and "flatters storage" in report.notes[0] and "no reactance" in report.notes[1]


WEEK = 40 + 10 * np.sin(np.arange(168.0))
BLOCKS = condensed(np.ones(168), WEEK, 8)


@pytest.mark.parametrize(
    ("courses", "sign"),
    [
        ([course([b["demand_mw"] for b in BLOCKS], [b["hours"] for b in BLOCKS]), course([1, 2])], "sorted from"),
        ([course(sorted(WEEK, reverse=True))] * 2, "only fall"),
        ([course([50, 30], [40, 128])], "only fall"),
        ([course(sorted(WEEK))], "only rise"),
        ([course([30, 50, 40], [8.4, 42, 117.6])], "parts of hours"),
        ([course([50], 168.0), course([40], 168.0)], None),
        ([course([50, 40, 30]), course([30, 40])], None),
        ([course(WEEK, 0.25)], None),
    ],
)
def test_storage_needs_blocks_in_order_of_time(courses, sign):
    plain = grid([unit("U", 45)], [[50]] * len(courses))
    periods = tuple(replace(period, scenarios=(own,)) for period, own in zip(plain.periods, courses, strict=True))
    found = replace(plain, periods=periods, stores=(STORE,))
    if sign:
        with pytest.raises(gms_cp.InputError, match=f"time order.*{sign}"):
            gms_cp.assess_risk(found)
    else:
        assert gms_cp.assess_risk(found, samples=2).samples == 2


@pytest.fixture
def instance(tmp_path):
    tables = {
        "units": "unit,capacity_mw,duration,forced_outage_rate,mttr_hours,node / U,60,1,0.1,20,A / V,50,1,0.1,20,B",
        "periods": "period,demand_mw / 1,40 / 2,50 / 3,70",
        "nodes": "node,demand_share / A,0.5 / B,0.5",
        "lines": "line,from_node,to_node,limit_mw / AB,A,B,25",
        "storage": "store,node,power_mw,energy_mwh / S,B,10,40",
    }
    folder(tmp_path / "plans", one="outage,start / U,1 / V,2", other="outage,start / U,2 / V,1")
    return str(folder(tmp_path / "grid", **tables))


def test_the_command_shows_nodes_errors_and_a_comparison(instance, tmp_path, capsys):
    one, other = (str(tmp_path / "plans" / f"{name}.csv") for name in ("one", "other"))
    assert main(["risk", instance, one, "--against", other, "--samples", "300", "--seed", "4"]) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("By node", "standard error", "difference", "with the seed 4"))
    assert main(["risk", instance, "--seed", "-1"]) == 2


def test_a_cluster_gives_the_same_figures(instance, capsys):
    distributed = pytest.importorskip("distributed")
    command = ["risk", instance, "--json", "--precision", "2%", "--samples", "3000", "--workers", "1"]
    assert main(command) == 0
    local = json.loads(capsys.readouterr().out)
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert main([*command, "--cluster", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out) == local
    assert [row["node"] for row in local["nodes"]] == ["A", "B"]


def test_one_bus_has_no_new_keys_and_needs_no_numba():
    code = "import sys, gms_cp; print(*gms_cp.assess_risk('taneja-risk').to_dict(), *sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "lole_hours" in words and not {"numba", "nodes", "samples", "standard_errors"} & set(words)
