"""What a front end needs: a plan that is edited in place, a solve that can be stopped, and its best plan so far."""

from random import Random
from threading import Event

import pytest

import gms_cp
from gms_cp.testing import sample_problems


@pytest.mark.parametrize("placements", [False, True])
def test_a_draft_agrees_with_the_evaluator_after_each_move(placements):
    random = Random(0)
    verdicts = set()
    for problem in sample_problems(12, placements=placements):
        draft = gms_cp.Draft(problem, {}, random.choice(["levelling", "min-reserve", "cost"]))
        movable = [outage for outage in problem.outages if draft.can_move(outage.name)]
        for outage in movable * 4:
            mode = random.choice(outage.in_each_mode()).mode
            start = random.choice(draft.open_starts(outage.name) * 4 + list(range(1, problem.horizon + 1)))
            foreseen = draft.try_move(outage.name, start, mode or None)
            draft.move(outage.name, start, mode or None)
            checked = draft.result()

            rules = {own.rule for own in checked.violations}
            assert bool(draft.violations) == bool(rules)
            assert foreseen.value == pytest.approx(draft.value)
            assert foreseen.allowed or draft.violations
            if not rules & {"overlap", "horizon"}:
                assert {own.rule for own in draft.violations} == rules
                assert draft.value == pytest.approx(checked.value)
                assert draft.available_mw == pytest.approx(checked.plan.available_mw)
                assert draft.use("crew") == pytest.approx(checked.plan.use("crew"))
            verdicts.add(checked.valid)
    assert verdicts == {False, True}


def test_work_that_cannot_move_is_refused():
    tables = {
        "units": [{"unit": "A", "capacity_mw": 5, "duration": 1, "fixed_start": 2}],
        "periods": [{"period": period, "demand_mw": 0} for period in (1, 2)],
    }
    with pytest.raises(gms_cp.InputError, match="cannot move"):
        gms_cp.Draft(tables).move("A", 1)
    with pytest.raises(gms_cp.InputError, match="moves work that is booked or fixed: A"):
        gms_cp.Draft(tables, {"A": 1})


def test_a_solve_shows_its_best_plan_and_stops_when_it_is_told():
    stop = Event()
    seen = []

    def watch(progress):
        if progress.starts:
            seen.append(progress)
            stop.set()

    result = gms_cp.solve("ieee-rts-32", time_limit=600, on_progress=watch, stop=stop)
    assert result.interrupted
    assert result.valid
    assert gms_cp.evaluate("ieee-rts-32", seen[0].starts).value >= result.value
