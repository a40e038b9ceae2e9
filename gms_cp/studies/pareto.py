"""The trade-off between two objectives, traced by the ε-constraint method.

Write f and g for the two, each turned so that less is better. The ends of the front are lexicographic optima: f and
then g, and g and then f. Each point between them solves

    minimise f  subject to  g ≤ ε

for values of ε that are evenly spaced between the two ends' g. Unlike a weighted sum, this reaches the parts of a front
that are not convex. The end with the lower g keeps every such limit, so it is each solve's hint.

A point between the ends is not optimised in g as well, and a solve may stop short of its optimum. So the plans are
non-dominated among those that were found, and not always among all that exist.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from gms_cp.common.errors import refusal
from gms_cp.domain.columns import Rows
from gms_cp.domain.plan import Plan
from gms_cp.extending.goal import Goal
from gms_cp.studies.cases import Case, OnDone, Outcome, outcomes, schedule_in
from gms_cp.studies.folder import save_plan, save_table
from gms_cp.studies.pool import Pool


@dataclass(frozen=True)
class Point:
    """A solved plan on the trade-off. `costs` are its two values, each turned so that less is better."""

    costs: tuple[float, ...]
    outcome: Outcome


def trace(
    goals: Sequence[Goal], points: int, arguments: Mapping[str, Any], pool: Pool, folder: Path, on_done: OnDone
) -> tuple[list[Point], list[Outcome]]:
    """The non-dominated plans, best in the first objective first; and the outcomes that had no plan."""
    problem = goals[0].problem
    first, second = (goal.objective.name for goal in goals)
    failures: list[Outcome] = []

    def solved(choices: list[dict[str, Any]], done_before: int) -> list[Point]:
        """Solve once for each set of arguments. Outcomes that have no plan are added to `failures`."""
        cases = [Case({}, problem, {**arguments, **choice, "workers": pool.threads}) for choice in choices]
        found = dict(outcomes(cases, pool, folder, lambda done, _: on_done(done_before + done, points)))
        failures.extend(outcome for outcome in found.values() if not outcome.get("valid"))
        return [_point(found[number], goals) for number in sorted(found) if found[number].get("valid")]

    ends = solved([{"objective": first, "then": [second]}, {"objective": second, "then": [first]}], 0)
    if len(ends) < 2:
        if failures[0]["status"] == "error":
            raise refusal(failures[0]["message"].rstrip("."))
        return ends, failures

    low, high = sorted(ends, key=lambda point: point.costs[1])
    levels = []
    if low.costs[1] < high.costs[1]:
        levels = np.linspace(low.costs[1], high.costs[1], points)[1:-1].tolist()
    relation = "<=" if goals[1].sign > 0 else ">="
    limits = [f"{second}{relation}{goals[1].sign * level!r}" for level in levels]

    hint = schedule_in(low.outcome)
    between = solved([{"objective": first, "hint": hint, "limits": [limit]} for limit in limits], len(ends))
    return non_dominated([*ends, *between]), failures


def _point(outcome: Outcome, goals: Sequence[Goal]) -> Point:
    starts, modes = schedule_in(outcome)
    plan = Plan(goals[0].problem, starts, modes=modes)
    return Point(tuple(goal.sign * goal.value(plan) for goal in goals), outcome)


def non_dominated(points: Sequence[Point]) -> list[Point]:
    """The points that no other beats, in order of the first cost. Of equal points, one is kept."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: point.costs):
        if not front or point.costs[1] < front[-1].costs[1]:
            front.append(point)
    return front


def compromise(front: Sequence[Point]) -> int:
    """The place of the plan nearest to the best of both, each objective measured by its range."""
    costs = np.array([point.costs for point in front])
    spans = np.ptp(costs, axis=0)
    regrets = (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1)
    return int((regrets**2).sum(axis=1).argmin())


def save(front: Sequence[Point], goals: Sequence[Goal], folder: Path) -> Rows:
    """Write each plan and summary.csv, and return its rows. Plans of an earlier, longer front are removed."""
    rows = []
    for number, point in enumerate(front, 1):
        path = _plan_path(folder, number)
        save_plan(point.outcome, goals[0].problem, path)
        values = {goal.objective.name: goal.sign * cost for goal, cost in zip(goals, point.costs, strict=True)}
        rows.append({"plan": number, **values, "file": str(path)})

    for number in count(len(front) + 1):
        stale = _plan_path(folder, number)
        if not stale.exists():
            break
        stale.unlink()

    save_table(rows, folder / "summary.csv")
    return rows


def _plan_path(folder: Path, number: int) -> Path:
    return folder / "plans" / f"plan-{number}.csv"
