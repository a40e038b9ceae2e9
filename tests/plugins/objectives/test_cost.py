"""Production cost, unit commitment and Benders."""

import pytest

import gms_cp
from gms_cp.extending.registry import registry
from gms_cp.plugin import Objective
from gms_cp.testing import sample_problems, valid_plans
from gms_cp.tools.synthetic import Recipe, generate
from helpers import best_value, problem

BLOCKS = "period,hours,demand_mw / 1,10,30 / 1,10,120 / 1,10,30"
LOST_LOAD = 10_000  # the default value_of_lost_load
DEARER_BY = 5 - 1  # for each MWh that moves from the cheap unit to the dear one

# In merit order the cheap unit gives 1,600 MWh, and the dear one 200 MWh at the peak.
CHEAP_MWH = 10 * (30 + 100 + 30)
DEAR_MWH = 10 * 20
MERIT_ORDER = CHEAP_MWH * 1 + DEAR_MWH * 5


def commitment(columns, cheap, dear, starts=None, **more):
    """The cost of serving BLOCKS with two units of 100 MW, priced at 1 and 5, which have these further cells."""
    units = f"unit,capacity_mw,marginal_cost,duration,{columns} / cheap,100,1,1,{cheap} / dear,100,5,,{dear}"
    return gms_cp.evaluate(problem(units, [0], load=BLOCKS, **more), starts or {}, "commitment-cost").value


def test_each_unit_pays_for_its_one_start():
    assert commitment("startup_cost", 7, 90) == pytest.approx(MERIT_ORDER + 7 + 90)


@pytest.mark.parametrize(
    ("columns", "cheap", "dear", "moved_mwh"),
    [
        ("min_output_mw", 0, 50, 10 * (50 - 20)),  # at the peak
        ("min_output_mw,must_run", "0,", "10,yes", 2 * 10 * 10),  # 10 MW in both low blocks
        ("min_energy_mwh", "", 500, 500 - DEAR_MWH),
        ("max_energy_mwh", 1000, "", CHEAP_MWH - 1000),
        ("energy_mwh", 1500, "", CHEAP_MWH - 1500),
    ],
)
def test_a_bound_on_a_unit_moves_energy_to_the_dear_one(columns, cheap, dear, moved_mwh):
    assert commitment(columns, cheap, dear) == pytest.approx(MERIT_ORDER + moved_mwh * DEARER_BY)


def test_the_table_hydro_overrides_a_set_energy():
    cost = commitment("energy_mwh", 1500, "", hydro="unit,period,energy_mwh / cheap,1,1400")
    assert cost == pytest.approx(MERIT_ORDER + (CHEAP_MWH - 1400) * DEARER_BY)


def test_a_unit_that_is_out_is_excused_from_its_set_energy():
    # The dear unit gives what the cheap one would have, and the rest of the peak goes unserved.
    assert commitment("energy_mwh", 1500, "", {"cheap": 1}) == pytest.approx(CHEAP_MWH * 5 + DEAR_MWH * LOST_LOAD)


def test_committed_reserve_keeps_the_dear_unit_running():
    # 30 + 75 MW need both units, so the dear one gives its least 10 MW in both low blocks.
    cost = commitment("min_output_mw", 0, 10, periods="period,demand_mw,committed_reserve_mw / 1,0,75")
    assert cost == pytest.approx(MERIT_ORDER + 2 * 10 * 10 * DEARER_BY)


def test_cost_and_its_tables_weigh_scenarios_and_count_unserved_energy():
    load = "period,hours,demand_mw,scenario,probability / 1,10,50,low,0.75 / 1,10,130,high,0.25"
    found = problem("unit,capacity_mw,marginal_cost,duration / A,100,1,1 / B,100,5,", [0], load=load)
    result = gms_cp.evaluate(found, {"A": 1}, "cost")

    # With A out, B gives 500 MWh in the low scenario, and 1,000 of the 1,300 MWh in the high one.
    assert result.value == 0.75 * 500 * 5 + 0.25 * (1000 * 5 + 300 * LOST_LOAD)
    assert [row["unserved_mwh"] for row in result.details["Cost by scenario"]] == [300, 0]
    assert [row["energy_mwh"] for row in result.details["Dispatch"]] == [0, 0.75 * 500 + 0.25 * 1000]

    # With no maintenance, A gives all but those 300 MWh.
    assert result.details["Cost of maintenance"][0]["cost"] == 0.75 * 500 + 0.25 * (1000 + 300 * 5)


@pytest.mark.parametrize(
    ("units", "words"),
    [
        ("unit,capacity_mw,marginal_cost / A,90,", "needs a price for A"),
        ("unit,capacity_mw,marginal_cost,min_output_mw / A,90,1,91", "above its capacity_mw"),
        ("unit,capacity_mw,marginal_cost,min_energy_mwh,max_energy_mwh / A,90,1,9,8", "above its max_energy_mwh"),
    ],
)
def test_missing_or_contradictory_cost_data_is_refused(units, words):
    with pytest.raises(gms_cp.InputError, match=words):
        gms_cp.solve(problem(units), "commitment-cost")


def commitment_cases():
    """Ten random problems that the objective accepts, and three generated fleets with hydro and scenarios."""
    objective = registry().get(Objective, "commitment-cost")
    cases = [found for found in sample_problems(40, plugins=[objective]) if not any(objective.missing(found))][:10]
    for seed in range(3):
        recipe = Recipe(units=4, hydro=1, periods=4, blocks=3, scenarios=2, seed=seed, objective=objective.name)
        cases.append(gms_cp.load(generate(recipe)))
    return cases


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
