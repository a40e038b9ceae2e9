"""Production cost, unit commitment and Benders."""

import pytest

import gms_cp
from gms_cp.extending.registry import registry
from gms_cp.plugin import Objective
from gms_cp.testing import sample_problems, valid_plans
from gms_cp.tools.synthetic import Recipe, generate
from helpers import best_value, problem

BLOCKS = "period,hours,demand_mw / 1,10,30 / 1,10,120 / 1,10,30"


def commitment(columns, cheap, dear, starts=None, **more):
    units = f"unit,capacity_mw,marginal_cost,duration,{columns} / cheap,100,1,1,{cheap} / dear,100,5,,{dear}"
    return gms_cp.evaluate(problem(units, [0], load=BLOCKS, **more), starts or {}, "commitment-cost").value


def test_commitment_by_hand():
    free = 10 * (30 + 100 + 30) + 10 * 20 * 5
    assert commitment("startup_cost", 7, 90) == pytest.approx(free + 97)
    assert commitment("min_output_mw", 0, 50) == pytest.approx(free + 10 * 30 * 4)
    assert commitment("min_output_mw,must_run", "0,", "10,yes") == pytest.approx(free + 2 * 10 * 10 * 4)
    assert commitment("min_energy_mwh", "", 500) == pytest.approx(free + 300 * 4)
    assert commitment("max_energy_mwh", 1000, "") == pytest.approx(free + 600 * 4)
    assert commitment("energy_mwh", 1500, "") == pytest.approx(free + 100 * 4)
    assert commitment("energy_mwh", 1500, "", hydro="unit,period,energy_mwh / cheap,1,1400") == pytest.approx(
        free + 200 * 4
    )
    assert commitment("energy_mwh", 1500, "", {"cheap": 1}) == pytest.approx(1600 * 5 + 200 * 10_000)
    reserve = "period,demand_mw,committed_reserve_mw / 1,0,75"
    assert commitment("min_output_mw", 0, 10, periods=reserve) == pytest.approx(free + 2 * 10 * 10 * 4)


def test_scenarios_unserved_energy_and_reports():
    load = "period,hours,demand_mw,scenario,probability / 1,10,50,low,0.75 / 1,10,130,high,0.25"
    found = problem("unit,capacity_mw,marginal_cost,duration / A,100,1,1 / B,100,5,", [0], load=load)
    result = gms_cp.evaluate(found, {"A": 1}, "cost")
    assert result.value == 0.75 * 2500 + 0.25 * (5000 + 300 * 10_000)
    assert result.details["Cost of maintenance"][0]["cost"] == 0.75 * 500 + 0.25 * 2500
    assert [row["unserved_mwh"] for row in result.details["Cost by scenario"]] == [300, 0]
    assert [row["energy_mwh"] for row in result.details["Dispatch"]] == [0, 625]


@pytest.mark.parametrize(
    ("units", "words"),
    [
        ("unit,capacity_mw,marginal_cost / A,90,", "needs a price for A"),
        ("unit,capacity_mw,marginal_cost,min_output_mw / A,90,1,91", "above its capacity_mw"),
        ("unit,capacity_mw,marginal_cost,min_energy_mwh,max_energy_mwh / A,90,1,9,8", "above its max_energy_mwh"),
    ],
)
def test_bad_cost_data(units, words):
    with pytest.raises(gms_cp.InputError, match=words):
        gms_cp.solve(problem(units), "commitment-cost")


def commitment_cases():
    objective = registry().get(Objective, "commitment-cost")
    cases = [found for found in sample_problems(40, plugins=[objective]) if not any(objective.missing(found))]
    recipes = (
        Recipe(units=4, hydro=1, periods=4, blocks=3, scenarios=2, seed=s, objective=objective.name) for s in range(3)
    )
    return [*cases[:10], *(gms_cp.load(generate(recipe)) for recipe in recipes)]


@pytest.mark.parametrize("found", commitment_cases(), ids=lambda found: found.name)
def test_benders_the_whole_program_and_brute_force_agree(found):
    plans = valid_plans(found)
    optimum = best_value(found, plans, "commitment-cost")
    for solver in ("benders", "milp", "auto"):
        result = gms_cp.solve(found, "commitment-cost", solver, time_limit=120)
        assert result.status == ("optimal" if plans else "infeasible")
        if plans:
            assert result.value == pytest.approx(optimum, rel=2e-7)
            assert all(bound <= optimum * (1 + 1e-9) for _, _, bound in result.history if bound is not None)


@pytest.mark.parametrize("seed", range(8))
def test_generated_fleets_repeat_and_can_be_solved(seed):
    recipe = Recipe(units=1 + 4 * seed, periods=2 + 7 * seed, tightness=1, seed=seed)
    assert generate(recipe) == generate(recipe)
    assert gms_cp.solve(generate(recipe), "lateness", gap=1, time_limit=120).valid
