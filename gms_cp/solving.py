"""From a problem to a checked result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from math import inf, isclose
from typing import Any

from gms_cp.bases import Objective, Plugin, Rule, Solver
from gms_cp.compile import compile_model
from gms_cp.errors import Finding, InputError, PluginError, blaming
from gms_cp.evaluation import judged, without_plan
from gms_cp.files import as_problem
from gms_cp.goal import Goal, chosen_objective
from gms_cp.io.document import Source
from gms_cp.options import configured
from gms_cp.plan import Plan
from gms_cp.problem import Problem
from gms_cp.registry import PluginSource, registry
from gms_cp.result import Result
from gms_cp.rulebook import Rulebook
from gms_cp.runner import Progress, Runner, in_sense
from gms_cp.search import OPTIMAL_GAP, Search

DEFAULT_SECONDS = 10.0
MOST_WORKERS = 1024


def solve(
    problem: Problem | Source,
    objective: str | Objective | None = None,
    solver: str | Solver = "auto",
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    workers: int | None = None,
    options: Mapping[str, Any] | None = None,
    plugins: Iterable[PluginSource] = (),
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best plan within the limit: 10 seconds unless one is given. Ctrl-C returns the best so far."""
    check_limits(time_limit, work_limit, gap, seed, workers)
    known = registry([*plugins, *(given for given in (objective, solver) if isinstance(given, Plugin))])
    problem = as_problem(problem, known)
    in_use = [chosen_objective(problem, objective, known), known.get(Solver, solver), *known.all(Rule)]
    known = configured(known, in_use, options or {})
    goal = Goal(chosen_objective(problem, in_use[0].name, known), problem)
    goal.require_data()
    seconds = time_limit or (inf if work_limit else DEFAULT_SECONDS)
    runner = Runner(known, seconds, work_limit or inf, gap, seed, workers, on_progress)
    result = _optimise(goal, Rulebook(problem, known.all(Rule)), known.get(Solver, in_use[1].name), runner)
    return replace(
        result, solver=in_use[1].name, seconds=round(runner.seconds, 3), interrupted=runner.interrupted
    )


def check_limits(
    time_limit: float | None, work_limit: float | None, gap: float, seed: int, workers: int | None
) -> None:
    demands = (
        ("time limit", time_limit, time_limit is None or time_limit > 0, "a number of seconds above 0"),
        ("work limit", work_limit, work_limit is None or 0 < work_limit < inf, "a number above 0"),
        ("gap", gap, 0 <= gap <= 1, "a fraction from 0 to 1, such as 0.01 for 1%"),
        ("seed", seed, 0 <= seed < 2**63, "a whole number of 0 or more"),
        (
            "number of workers",
            workers,
            workers is None or 1 <= workers <= MOST_WORKERS,
            f"1 to {MOST_WORKERS}",
        ),
    )
    if findings := [
        Finding(f"The {name} cannot be {x}", f"Give {wanted}.")
        for name, x, fine, wanted in demands
        if not fine
    ]:
        raise InputError(*findings)


def _optimise(goal: Goal, rulebook: Rulebook, solver: Solver, runner: Runner) -> Result:
    constraints = rulebook.constraints
    with blaming(goal.objective):
        model = compile_model(goal.problem, constraints, goal.terms)
    search = runner.run(solver, model, goal.objective.name, sign=goal.sign)
    best, bound = search.best, search.bound
    if best is None:
        result = without_plan(goal, "infeasible" if search.infeasible else "unknown")
        return replace(result, bound=in_sense(bound, goal.sign))
    result = judged(Plan(goal.problem, model.in_periods(best)), goal, rulebook, runner.plugins)
    if result.violations:
        broken = result.violations[0]
        raise PluginError(
            f'The {solver} gave a schedule that breaks the rule "{broken.rule}": {broken.message}'
        )
    return _with_proof(result, goal, search, model.value(best), runner.seconds - search.elapsed)


def _with_proof(result: Result, goal: Goal, search: Search, cost: float, began: float) -> Result:
    """The solver's bound holds for the terms, so it counts only if they agree with the true value."""
    assert result.value is not None
    if not isclose(goal.sign * cost, result.value, rel_tol=1e-6, abs_tol=1e-6):
        totals = f"add up to {goal.sign * cost}, but its value is {result.value}"
        raise PluginError(f"The terms of the {goal.objective} {totals}.")
    # A solver's floating point may carry its bound a hair past the value.
    shortfall = max(cost - search.bound, 0.0)
    result = replace(
        result,
        bound=in_sense(goal.sign * result.value - shortfall, goal.sign),
        history=tuple(
            (began + t, in_sense(v, goal.sign), in_sense(b, goal.sign)) for t, v, b in search.history
        ),
    )
    return (
        replace(result, status="optimal") if result.gap is not None and result.gap <= OPTIMAL_GAP else result
    )
