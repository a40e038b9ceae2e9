"""Terms on several sums in each period: risks over scenarios, and plugins' compiled functions."""

import numba
import numpy as np
import pytest

import gms_cp
from gms_cp.compiling.compiler import compile_model
from gms_cp.compiling.frame import plan_of
from gms_cp.compiling.rules import constraints_of
from gms_cp.domain.terms import value_of
from gms_cp.extending.rulebook import Rulebook
from gms_cp.plugin import (
    ByPeriod,
    ByStart,
    Constant,
    Limit,
    LoadCost,
    Objective,
    Plan,
    Profile,
    Rule,
    ScenarioRisk,
    Search,
    mw_out,
    resource_use,
    submodel,
)
from gms_solvers.heuristics import anneal
from gms_solvers.heuristics.walker import Walker
from gms_solvers.kernels.tables import OBJECTIVE, Packing
from helpers import problem, sample, solver_that

FEASIBLE = [(seed, placements) for placements in (False, True) for seed in range(6) if sample(seed, placements)[1]]


class ByTerms(Objective):
    name = "by-terms"
    knows_placements = True

    def __init__(self, make):
        self.make = make

    def value(self, plan):
        return value_of(self.make(plan.problem), plan)

    def terms(self, problem):
        return self.make(problem)


def random_risk(measure, seed, scale=1.0):
    """Terms with amounts of every shape, some negative, and scenarios that differ in number by period."""

    def make(found):
        random = np.random.default_rng(seed)

        def rows(count):
            return scale * random.integers(-3, 20, (count, 6))

        load = {}
        for place, outage in enumerate(found.outages):
            if len(outage.modes) == 1:
                lengths = outage.modes[0].length
                load[outage.name] = ByStart({start: rows(lengths(start)) for start in range(1, found.horizon + 1)})
            elif place % 2 and not outage.modes:
                load[outage.name] = Profile(rows(outage.duration))
            else:
                load[outage.name] = ByPeriod(rows(found.horizon)) if place else rows(1)[0]
        return [ScenarioRisk(load, measure, 0.7, random.integers(1, 7, found.horizon).tolist())]

    return make


@numba.njit
def crowding(levels, data):
    return np.sin(levels[0] / 50) * data[0] + levels[1] ** 1.5


def compiled_terms(found):
    loads = [mw_out(found), resource_use(found, "crew")]
    return [LoadCost(loads, crowding, data=range(found.horizon), floor=[Constant(-(found.horizon**2))])]


MAKERS = {measure: random_risk(measure, 1) for measure in ("mean", "quantile", "excess", "tail-mean")}
MAKERS["compiled"] = compiled_terms


@pytest.mark.parametrize(
    ("measure", "level", "expected"),
    [
        ("mean", 0.5, 4),  # of the sums 1, 2, 3 and 10
        ("quantile", 0.5, 2),
        ("quantile", 0.51, 3),
        ("excess", 0.5, 0),
        ("excess", 1, 10 - 4),
        ("tail-mean", 0.5, (3 + 10) / 2),
        ("tail-mean", 0.625, (10 + 3 / 2) / 1.5),  # the worst scenario, and half of the next
        ("tail-mean", 1, 10),
    ],
)
def test_each_measure_by_hand(measure, level, expected):
    term = ScenarioRisk({"B": [1, 0, 3, 4], "C": [0, 2, 0, 6]}, measure, level)
    found = problem()
    assert term.value(Plan(found, {"B": 2, "C": 2})) == pytest.approx(expected)
    model = compile_model(found, [], [term])
    assert model.value(model.nearest({"A": 3, "B": 2, "C": 2})) == pytest.approx(expected)


@pytest.mark.parametrize("kind", MAKERS)
def test_the_walk_the_model_and_the_term_agree(kind):
    for seed, placements in FEASIBLE:
        found = sample(seed, placements)[0]
        terms = MAKERS[kind](found)
        model = compile_model(found, constraints_of(Rulebook(found)), terms)
        walker = Walker(Packing(model), Search(model))
        replicas = walker.replicas([walker.random_starts() for _ in range(4)], 5.0, 1.0)
        walker.walk(replicas, 200)

        for starts, totals in zip(replicas.starts, replicas.totals, strict=True):
            value = value_of(terms, plan_of(found, model, starts))
            assert model.value(starts) == pytest.approx(value)
            assert totals[OBJECTIVE] + model.cost.constant == pytest.approx(value)
            free = list(model.jobs[0])
            assert submodel(model, free, starts).value(starts[free]) == pytest.approx(value)


@pytest.mark.parametrize("measure", ["quantile", "excess", "tail-mean"])
@pytest.mark.parametrize("scale", [1e-6, 1e7])
def test_milp_proves_the_least_risk_at_any_magnitude(measure, scale):
    for seed, placements in FEASIBLE[::2]:
        found, plans = sample(seed, placements)
        terms = random_risk(measure, seed, scale)(found)
        deferrals = [sum(outage.deferral_cost for outage in plan.deferred) for plan in plans]
        least = min(value_of(terms, plan) + cost for plan, cost in zip(plans, deferrals, strict=True))
        result = gms_cp.solve(found, ByTerms(lambda _, own=terms: own), "milp", time_limit=60)
        assert result.value == pytest.approx(least, rel=1e-6, abs=1e-9 * scale)
        assert result.bound == pytest.approx(least, rel=1e-6, abs=1e-6 * scale)


@pytest.mark.parametrize("solver", ["auto", "anneal", "tabu"])
def test_a_compiled_function_is_minimised(solver):
    found, plans = sample(*FEASIBLE[-1])
    objective = ByTerms(compiled_terms)
    least = min(objective.value(plan) + sum(own.deferral_cost for own in plan.deferred) for plan in plans)
    assert gms_cp.solve(found, objective, solver, work_limit=2e5).value == pytest.approx(least)


def test_the_cooling_without_risks_outlasts_its_share_until_it_has_a_schedule(monkeypatch):
    monkeypatch.setattr(anneal, "_GUIDED_SHARE", 0.0)
    found = gms_cp.load("ieee-rts-32")  # whose rules no random schedule keeps
    risk = ScenarioRisk({outage.name: [0, 9] for outage in found.outages}, "quantile", 1)
    model = compile_model(found, constraints_of(Rulebook(found)), [risk])
    search = Search(model, work_limit=1e6)
    anneal.begin_without_risks(model, search)
    assert search.best is not None and model.feasible(search.best)


@pytest.mark.parametrize("solver", ["milp", "anneal"])
def test_a_risk_can_be_limited(solver):
    class Cap(Rule):
        name = "cap"

        def constraints(self, problem):
            risk = ScenarioRisk({"A": [0, 9], "B": [9, 0]}, "quantile", 1)
            yield Limit("the risk", [risk], 18)  # apart they add up to 27, and overlapping to 18

    starts = gms_cp.solve(problem(demand=[0] * 4), "levelling", solver, plugins=[Cap()], work_limit=2e5).starts
    assert starts["B"] in (starts["A"], starts["A"] + 1)


@pytest.mark.parametrize("solver", ["cpsat", solver_that(lambda model, search: None)], ids=["cpsat", "older"])
def test_a_solver_that_does_not_name_scenarios_is_refused(solver):
    with pytest.raises(gms_cp.InputError, match="cannot handle a risk over scenarios"):
        gms_cp.solve(problem(), ByTerms(MAKERS["quantile"]), solver)


def test_a_function_that_is_not_compiled_is_laid_at_its_objective():
    objective = ByTerms(lambda found: [LoadCost([mw_out(found)], lambda levels, data: 0.0)])
    with pytest.raises(gms_cp.PluginError, match=r'objective "by-terms".*numba\.njit'):
        gms_cp.solve(problem(), objective)
