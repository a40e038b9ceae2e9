"""The trade-off between two objectives: both ends, then the first under evenly spaced limits on the second."""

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
from gms_cp.studies.cases import Case, OnDone, Outcome, outcomes, save_plan, save_table, starts_of
from gms_cp.studies.pool import Pool


@dataclass(frozen=True)
class Point:
    """`costs` are the two values, each turned so that less is better."""

    costs: tuple[float, ...]
    outcome: Outcome


def trace(
    goals: Sequence[Goal], points: int, arguments: Mapping[str, Any], pool: Pool, folder: Path, on_done: OnDone
) -> tuple[list[Point], list[Outcome]]:
    """The non-dominated plans, best in the first objective first; and the outcomes that had no plan."""
    problem = goals[0].problem
    (first, second) = (goal.objective.name for goal in goals)
    failures: list[Outcome] = []

    def solved(choices: list[dict[str, Any]], done_before: int) -> list[Point]:
        cases = [Case({}, problem, {**arguments, **own, "workers": pool.threads}) for own in choices]
        found = dict(outcomes(cases, pool, folder, lambda done, _: on_done(done_before + done, points)))
        failures.extend(outcome for outcome in found.values() if not outcome.get("valid"))
        plans = [(Plan(problem, starts_of(found[n])), found[n]) for n in sorted(found) if found[n].get("valid")]
        return [Point(tuple(goal.sign * goal.value(plan) for goal in goals), outcome) for plan, outcome in plans]

    ends = solved([{"objective": first, "then": [second]}, {"objective": second, "then": [first]}], 0)
    if len(ends) < 2:
        if failures[0]["status"] == "error":
            raise refusal(failures[0]["message"].rstrip("."))
        return ends, failures
    low, high = sorted(ends, key=lambda point: point.costs[1])
    levels = np.linspace(low.costs[1], high.costs[1], points)[1:-1].tolist() if low.costs[1] < high.costs[1] else []
    relation = "<=" if goals[1].sign > 0 else ">="
    shared = {"objective": first, "hint": starts_of(low.outcome)}
    between = solved([{**shared, "limits": [f"{second}{relation}{goals[1].sign * level!r}"]} for level in levels], 2)
    return non_dominated([*ends, *between]), failures


def non_dominated(points: Sequence[Point]) -> list[Point]:
    front: list[Point] = []
    for point in sorted(points, key=lambda point: point.costs):
        if not front or point.costs[1] < front[-1].costs[1]:
            front.append(point)
    return front


def compromise(front: Sequence[Point]) -> int:
    """The place of the plan nearest to the best of both, each objective measured by its range."""
    costs = np.array([point.costs for point in front])
    spans = np.ptp(costs, axis=0)
    return int((((costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1)) ** 2).sum(axis=1).argmin())


def save(front: Sequence[Point], goals: Sequence[Goal], folder: Path) -> Rows:
    """Write each plan and summary.csv, and return its rows. Plans of an earlier, longer front are removed."""
    rows = []
    for number, point in enumerate(front, 1):
        save_plan(point.outcome, path := folder / "plans" / f"plan-{number}.csv")
        values = {goal.objective.name: goal.sign * cost for goal, cost in zip(goals, point.costs, strict=True)}
        rows.append({"plan": number, **values, "file": str(path)})
    for number in count(len(front) + 1):
        if not (stale := folder / "plans" / f"plan-{number}.csv").exists():
            break
        stale.unlink()
    save_table(rows, folder / "summary.csv")
    return rows
