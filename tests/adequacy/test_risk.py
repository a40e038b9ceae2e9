"""Risk indices against published values and brute force."""

from itertools import product
from math import exp, log
from random import Random
from statistics import NormalDist

import numpy as np
import pytest

import gms_cp
from gms_cp.plugin import RiskModel
from helpers import folder, problem

WEEK_HOURS = 168
# Taneja's units are of 100, 70 and 50 MW. Either the first is down, or both the others are.
CHANCE_OF_100_MW_OUT = 0.1 + 0.9 * 0.05 * 0.09


def test_the_ieee_rts_with_no_maintenance_has_its_published_indices():
    report = gms_cp.assess_risk("ieee-rts-32")
    # The values that are quoted from Billinton and Allan (1996).
    assert (round(report.lole_hours, 5), round(report.eens_mwh), round(report.lole_days, 5)) == (9.39418, 1176, 1.36886)


def test_tanejas_example_has_its_table_its_effective_capabilities_and_its_optimum():
    found = gms_cp.load("taneja-risk")
    model = found.derived(RiskModel)
    assert model.chance_out(100) == pytest.approx(CHANCE_OF_100_MW_OUT)

    # C − m ln(1 − r + r e^(C/m)), with the instance's slope m of 26.67 MW.
    assert [round(model.effective_mw(unit, unit.capacity_mw), 2) for unit in found.units] == [56.29, 56.81, 39.24]

    # The value is the sum of the squares of the effective reserves.
    result = gms_cp.solve(found)
    assert (list(result.starts.values()), round(result.value, 2)) == ([3, 1, 2], 1080.94)


def test_the_slope_is_read_off_the_table_and_the_equivalent_load_has_the_mean_risk():
    units = "unit,capacity_mw,forced_outage_rate / A,100,0.1 / B,70,0.05 / C,50,0.09"
    model = problem(units, [0], load="period,hours,demand_mw / 1,1,60 / 1,3,90").derived(RiskModel)

    # The states whose risks are nearest to 0.1 and to 0.1 / 260 are 100 MW out, and all 220 MW.
    chance_of_all_out = 0.1 * 0.05 * 0.09
    slope = (220 - 100) / log(CHANCE_OF_100_MW_OUT / chance_of_all_out)
    assert model.slope_mw == pytest.approx(slope)
    assert exp(model.equivalent_load_mw(1) / slope) == pytest.approx(0.25 * exp(60 / slope) + 0.75 * exp(90 / slope))


@pytest.mark.parametrize("seed", range(6))
def test_frequency_and_duration_match_a_markov_chain(seed):
    random = Random(seed)
    machines = [(round(random.uniform(10, 60), 1), random.randint(200, 900), random.randint(10, 90)) for _ in range(4)]
    peak = round(0.7 * sum(mw for mw, _, _ in machines), 2)
    share = 0.4
    base = 0.6
    units = [
        {"unit": f"U{number}", "capacity_mw": mw, "mttf_hours": mttf, "mttr_hours": mttr}
        for number, (mw, mttf, mttr) in enumerate(machines)
    ]
    report = gms_cp.assess_risk(problem(units, [peak], settings={"load_exposure": share, "base_load": base}))

    # The load is one more two-state component, and takes capacity away at its peak.
    parts = [*machines, (peak * (1 - base), 24 * (1 - share), 24 * share)]
    states = list(product((0, 1), repeat=len(parts)))
    rates = np.zeros((len(states),) * 2)
    for (row, before), (column, after) in product(enumerate(states), repeat=2):
        changed = np.flatnonzero(np.subtract(before, after))
        if len(changed) == 1:
            _, hours_up, hours_down = parts[changed[0]]
            was_up = before[changed[0]]
            rates[row, column] = 1 / (hours_up if was_up else hours_down)
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(states))])
    chances = np.linalg.lstsq(balance, np.append(np.zeros(len(states)), 1))[0]

    margins = np.array(states) @ [part[0] for part in parts] - peak
    short = margins < -1e-9
    frequency = chances[~short] @ rates[np.ix_(~short, short)].sum(axis=1)
    assert report.lole_hours == pytest.approx(WEEK_HOURS * chances[short].sum())
    assert report.eens_mwh == pytest.approx(-WEEK_HOURS * chances[short] @ margins[short])
    assert report.lolf == pytest.approx(WEEK_HOURS * frequency)
    assert report.mean_duration_hours == pytest.approx(chances[short].sum() / frequency)


def test_the_indices_count_derates_forecast_error_and_scenarios():
    found = problem(
        "unit,capacity_mw,duration,derate_mw,forced_outage_rate / A,60.5,1,20.25,0.1 / B,50,,,0.2",
        periods="period,demand_mw,demand_sd_mw / 1,0,6",
        load="period,hours,demand_mw,scenario,probability / 1,10,45,low,0.3 / 1,10,85,high,0.7",
    )
    report = gms_cp.assess_risk(found, {"A": 1})

    derated = 60.5 - 20.25
    states = [(derated + 50, 0.9 * 0.8), (derated, 0.9 * 0.2), (50, 0.1 * 0.8), (0, 0.1 * 0.2)]
    scenarios = [(45, 0.3), (85, 0.7)]
    cases = [(10 * chance * probability, (load - mw) / 6) for mw, chance in states for load, probability in scenarios]
    normal = NormalDist()
    assert report.lole_hours == pytest.approx(sum(hours * normal.cdf(z) for hours, z in cases))
    assert report.eens_mwh == pytest.approx(sum(hours * 6 * (z * normal.cdf(z) + normal.pdf(z)) for hours, z in cases))
    assert (report.step_mw, report.lolf) == (0.25, None)  # 0.25 MW divides every rating, and there are no mean times


def test_rounding_is_stated():
    report = gms_cp.assess_risk(problem("unit,capacity_mw,forced_outage_rate / A,600.001,0.1 / B,50,0.1"))
    # 650 MW in at most 50,000 states needs a step of 0.013 MW, and the next round one is 0.02.
    assert any("rounded to the nearest 0.02 MW" in note for note in report.notes)


def test_missing_rates_are_named(gms, tmp_path):
    folder(
        tmp_path / "x",
        units="unit,capacity_mw,forced_outage_rate / A,60,0.1 / Bay,50,",
        periods="period,demand_mw / 1,5",
    )
    run = gms("risk", "x")
    assert run.code == 2 and "a rate for Bay" in run.err


@pytest.mark.parametrize("solver", ["auto", "priority-list", "direct-search"])
def test_the_risk_cap_moves_an_outage(solver):
    units = "unit,capacity_mw,duration,forced_outage_rate / A,60,1,0.1 / B,50,,0.1 / C,40,,0.1"
    capped = problem(units, (80, 45, 30), settings={"max_lolp": 0.11})
    assert gms_cp.solve(capped, "lateness", solver).starts == {"A": 2}
    lolp = 1 - 0.9 * 0.9  # without A, the 80 MW of period 1 need both B and C
    assert gms_cp.evaluate(capped, {"A": 1}).violations[0].amount == pytest.approx(lolp - 0.11)


def test_the_chance_constraint_subtracts_both_deviations():
    units = "unit,capacity_mw,duration,forced_outage_rate / A,60,1,0.1 / B,50,,0.1 / C,40,,0.1"
    settings = {"confidence": 0.9, "count_forced_outages": "yes"}
    found = problem(units, periods="period,demand_mw,demand_sd_mw / 1,60,5 / 2,40,5", settings=settings)

    mean_reserve = 0.9 * (50 + 40) - 60
    variance = 0.1 * 0.9 * (50**2 + 40**2) + 5**2
    missing = NormalDist().inv_cdf(0.9) * variance**0.5 - mean_reserve
    assert gms_cp.evaluate(found, {"A": 1}).violations[0].amount == pytest.approx(missing)
    assert gms_cp.solve(found, "lateness").starts == {"A": 2}
