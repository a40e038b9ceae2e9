"""Risk indices against published values and brute force, and spares."""

from itertools import product
from math import exp, log
from random import Random
from statistics import NormalDist

import numpy as np
import pytest

import gms_cp
from gms_cp.plugin import RiskModel
from gms_cp.tools.spares import Allocation, Stage, allocate
from helpers import folder, problem

STAGES = (
    "failure_rate,repair_cost,replacement_cost,price,weight,replacement_time,repair_time,min_spares,max_spares"
    " / 0.05,20,2,40,5,1,10,0,2 / 0.02,60,6,50,4,4,20,1,3 / 0.03,40,4,60,3,3,10,1,3"
)


def test_ieee_rts_with_no_maintenance():
    report = gms_cp.assess_risk("ieee-rts-32")
    assert (round(report.lole_hours, 5), round(report.eens_mwh), round(report.lole_days, 5)) == (9.39418, 1176, 1.36886)


def test_taneja_table_and_effective_capability():
    found = gms_cp.load("taneja-risk")
    model = found.derived(RiskModel)
    assert model.chance_out(100) == pytest.approx(0.10405)
    assert [round(model.effective_mw(unit, unit.capacity_mw), 2) for unit in found.units] == [56.29, 56.81, 39.24]
    result = gms_cp.solve(found)
    assert (list(result.starts.values()), round(result.value, 2)) == ([3, 1, 2], 1080.94)


def test_slope_and_equivalent_load():
    units = "unit,capacity_mw,forced_outage_rate / A,100,0.1 / B,70,0.05 / C,50,0.09"
    model = problem(units, [0], load="period,hours,demand_mw / 1,1,60 / 1,3,90").derived(RiskModel)
    slope = (220 - 100) / log(0.10405 / 0.00045)
    assert model.slope_mw == pytest.approx(slope)
    assert exp(model.equivalent_load_mw(1) / slope) == pytest.approx(0.25 * exp(60 / slope) + 0.75 * exp(90 / slope))


@pytest.mark.parametrize("seed", range(6))
def test_frequency_and_duration_match_a_markov_chain(seed):
    random = Random(seed)
    machines = [(round(random.uniform(10, 60), 1), random.randint(200, 900), random.randint(10, 90)) for _ in range(4)]
    peak, share, base = round(0.7 * sum(m[0] for m in machines), 2), 0.4, 0.6
    units = [
        {"unit": f"U{k}", "capacity_mw": c, "mttf_hours": f, "mttr_hours": r} for k, (c, f, r) in enumerate(machines)
    ]
    report = gms_cp.assess_risk(problem(units, [peak], settings={"load_exposure": share, "base_load": base}))

    # The load is one more two-state component, and takes capacity away at its peak.
    parts = [*machines, (peak * (1 - base), 24 * (1 - share), 24 * share)]
    states = list(product((0, 1), repeat=len(parts)))
    rates = np.zeros((len(states),) * 2)
    for (a, before), (b, after) in product(enumerate(states), repeat=2):
        if len(changed := np.flatnonzero(np.subtract(before, after))) == 1:
            rates[a, b] = 1 / parts[changed[0]][1 if before[changed[0]] else 2]
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(states))])
    chances = np.linalg.lstsq(balance, np.append(np.zeros(len(states)), 1))[0]
    margins = np.array(states) @ [part[0] for part in parts] - peak
    short = margins < -1e-9
    frequency = chances[~short] @ rates[np.ix_(~short, short)].sum(axis=1)
    assert report.lole_hours == pytest.approx(168 * chances[short].sum())
    assert report.eens_mwh == pytest.approx(-168 * chances[short] @ margins[short])
    assert report.lolf == pytest.approx(168 * frequency)
    assert report.mean_duration_hours == pytest.approx(chances[short].sum() / frequency)


def test_derates_uncertainty_and_scenarios():
    found = problem(
        "unit,capacity_mw,duration,derate_mw,forced_outage_rate / A,60.5,1,20.25,0.1 / B,50,,,0.2",
        periods="period,demand_mw,demand_sd_mw / 1,0,6",
        load="period,hours,demand_mw,scenario,probability / 1,10,45,low,0.3 / 1,10,85,high,0.7",
    )
    states = [(90.25, 0.72), (40.25, 0.18), (50, 0.08), (0, 0.02)]
    cases = [(10 * p * q, (load - mw) / 6) for mw, p in states for load, q in ((45, 0.3), (85, 0.7))]
    report, normal = gms_cp.assess_risk(found, {"A": 1}), NormalDist()
    assert report.lole_hours == pytest.approx(sum(hours * normal.cdf(z) for hours, z in cases))
    assert report.eens_mwh == pytest.approx(sum(hours * 6 * (z * normal.cdf(z) + normal.pdf(z)) for hours, z in cases))
    assert (report.step_mw, report.lolf) == (0.25, None)


def test_rounding_is_stated():
    report = gms_cp.assess_risk(problem("unit,capacity_mw,forced_outage_rate / A,600.001,0.1 / B,50,0.1"))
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
    assert gms_cp.evaluate(capped, {"A": 1}).violations[0].amount == pytest.approx(0.19 - 0.11)


def test_the_chance_constraint_subtracts_both_deviations():
    units = "unit,capacity_mw,duration,forced_outage_rate / A,60,1,0.1 / B,50,,0.1 / C,40,,0.1"
    settings = {"confidence": 0.9, "count_forced_outages": "yes"}
    found = problem(units, periods="period,demand_mw,demand_sd_mw / 1,60,5 / 2,40,5", settings=settings)
    missing = NormalDist().inv_cdf(0.9) * (0.09 * (50**2 + 40**2) + 5**2) ** 0.5 - (0.9 * 90 - 60)
    assert gms_cp.evaluate(found, {"A": 1}).violations[0].amount == pytest.approx(missing)
    assert gms_cp.solve(found, "lateness").starts == {"A": 2}


def test_taneja_spares(gms, tmp_path):
    folder(tmp_path, stages=STAGES)
    limits = ("spares", "stages.csv", "--mission-hours", 100, "--max-weight", 33, "--json")
    best = gms(*limits, "--max-cost", 724).json
    assert (best["spares"], round(best["availability"], 5)) == ([2, 1, 1], 0.64410)
    assert gms(*limits, "--target", 0.64).json["spares"] == [2, 1, 1]
    assert gms(*limits, "--target", 0.9).code == 3


def test_the_answer_of_the_thesis_is_worse():
    stages = [Stage("", 0.05, 10, 1, 40), Stage("", 0.02, 20, 4, 50), Stage("", 0.03, 10, 3, 60)]
    assert round(Allocation(stages, (1, 2, 1), 100).availability, 5) == 0.63247


@pytest.mark.parametrize("seed", range(8))
def test_spares_agree_with_brute_force(seed):
    r = Random(seed)
    stages = [
        Stage(
            "",
            r.uniform(0.001, 0.05),
            r.randint(5, 30),
            r.randint(0, 3),
            r.randint(10, 900) / 10,
            r.randint(1, 9),
            max_spares=3,
        )
        for _ in range(4)
    ]
    every = [Allocation(stages, spares, 0) for spares in product(range(4), repeat=4)]
    middle = r.choice(every)
    most = max(a.availability for a in every if a.cost <= middle.cost and a.weight <= middle.weight)
    assert allocate(stages, 0, middle.cost, middle.weight).availability == pytest.approx(most, rel=1e-9)
    assert allocate(stages, 0, target=middle.availability).cost == min(
        a.cost for a in every if a.availability >= middle.availability
    )
