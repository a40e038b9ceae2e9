"""Judging a schedule from the problem alone. Every schedule passes through here before anyone sees it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from gms_cp.common.errors import Finding, InputError, PluginError, blaming
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Problem, booked_starts
from gms_cp.evaluating.changes import changes
from gms_cp.evaluating.checks import violations_of
from gms_cp.evaluating.result import Result
from gms_cp.extending.bases import Objective, Rule
from gms_cp.extending.combining import check_choices, chosen_objective
from gms_cp.extending.goal import Goal
from gms_cp.extending.registry import PluginSource, Registry, registry
from gms_cp.extending.rulebook import Rulebook
from gms_cp.reading.baseline import with_baseline
from gms_cp.reading.loading import as_problem
from gms_cp.reading.schedule import read_starts
from gms_cp.reading.tabulating.opening import Source


def evaluate(
    problem: Problem | Source,
    schedule: Any,
    objective: str | Objective | None = None,
    *,
    since: int | date | str | None = None,
    options: Mapping[str, Any] | None = None,
    plugins: Iterable[PluginSource] = (),
) -> Result:
    """Check and value a schedule: a file, a DataFrame, a result, or a mapping from outage to start."""
    known = registry([*plugins, *([objective] if isinstance(objective, Objective) else [])])
    problem = as_problem(problem, known)
    notes: list[Finding] = []
    starts = read_starts(schedule, problem, notes)
    if since is not None:
        problem = replace(with_baseline(problem, starts, since, None, notes), baseline=None)
    known, (goal,) = check_choices(problem, [objective], None, options or {}, known)
    result = evaluated(Plan(problem, starts), goal, Rulebook(problem, known.all(Rule)), known)
    if problem.baseline is None:
        result = against_baseline(result, known)
    return replace(result, notes=(*(note.message for note in notes), *result.notes))


def without_plan(goal: Goal, status: str) -> Result:
    objective = goal.objective
    return Result(
        problem=goal.problem, status=status, objective=objective.name, sense=objective.sense, unit=objective.unit
    )


def evaluated(plan: Plan, goal: Goal, rulebook: Rulebook, plugins: Registry) -> Result:
    violations = violations_of(rulebook, plan)
    values, notes = _other_values(plan, goal, plugins)
    with blaming(goal.objective):
        details = {title: list(rows) for title, rows in goal.objective.details(plan).items()}
    return replace(
        without_plan(goal, "unknown" if violations else "feasible"),
        value=goal.value(plan),
        plan=plan,
        violations=violations,
        values=values,
        details=details,
        notes=tuple(notes),
    )


def against_baseline(result: Result, plugins: Registry) -> Result:
    """Add what moved, and what the earlier starts are worth on the same data. With no baseline, bookings are one."""
    problem = result.problem
    earlier = result.problem.baseline
    if result.plan is None:
        return result
    if earlier is None:
        earlier = result.starts | booked_starts(problem)
        if earlier == result.starts:
            return result
    # A new outage has no earlier start, so it stands where it is now: only the moves make the difference.
    before = Plan(problem, {name: earlier.get(name, start) for name, start in result.starts.items()})
    goal = Goal(chosen_objective(problem, result.objective, plugins), problem)
    values = {result.objective: goal.value(before), **_other_values(before, goal, plugins)[0]}
    return replace(result, changes=changes(earlier, result.starts), baseline_values=values)


def _other_values(plan: Plan, goal: Goal, plugins: Registry) -> tuple[dict[str, float], list[str]]:
    """A failing objective that nobody asked for costs a note, not the plan."""
    values = {}
    notes = []
    for objective in plugins.all(Objective):
        if objective.cheap and objective.name != goal.objective.name:
            other = Goal(objective, plan.problem)
            try:
                other.require_data()
                values[objective.name] = other.own_value(plan)
            except InputError:
                continue
            except PluginError as error:
                notes.append(str(error))
    return values, notes
