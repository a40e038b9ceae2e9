"""Solvers side by side, over several seeds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median, pstdev
from typing import Any

from gms_cp.domain.columns import Rows
from gms_cp.domain.problem import Problem
from gms_cp.studies.cases import Case, OnDone, Outcome, outcomes
from gms_cp.studies.pool import Pool


def compare(
    problem: Problem,
    solvers: Sequence[str],
    seeds: int,
    arguments: Mapping[str, Any],
    pool: Pool,
    folder: Path | None = None,
    on_done: OnDone = lambda done, total: None,
) -> tuple[Rows, Rows]:
    """A row for each solver, and a row for each run. A solver may carry options: "anneal:method=hybrid"."""
    cases = []
    for solver in solvers:
        name, options = split_solver(solver)
        own = {"solver": name, "workers": pool.threads, "options": {**arguments.get("options", {}), **options}}
        cases += [Case({"solver": solver, "seed": s}, problem, {**arguments, **own, "seed": s}) for s in range(seeds)]
    found = dict(outcomes(cases, pool, folder, on_done))
    kept = ("status", "value", "bound", "gap", "seconds", "message")
    runs = [{**case.labels, **{key: found[n].get(key) for key in kept}} for n, case in enumerate(cases)]
    return [_summary(solver, [found[k * seeds + s] for s in range(seeds)]) for k, solver in enumerate(solvers)], runs


def split_solver(text: str) -> tuple[str, dict[str, str]]:
    name, _, options = text.partition(":")
    return name, dict(option.partition("=")[::2] for option in options.split(",") if option)


def _summary(solver: str, runs: list[Outcome]) -> dict[str, Any]:
    solved = [run for run in runs if run.get("valid")]
    values = sorted((run["value"] for run in solved), reverse=bool(solved) and solved[0]["sense"] == "max")

    def middle(key: str) -> float | None:
        known = [run[key] for run in runs if run.get(key) is not None]
        return median(known) if known else None

    return {
        "solver": solver,
        "runs": len(runs),
        "solved": len(solved),
        "optimal": sum(run["status"] == "optimal" for run in runs),
        "best": values[0] if values else None,
        "median": median(values) if values else None,
        "worst": values[-1] if values else None,
        "spread": pstdev(values) if values else None,
        "gap": middle("gap"),
        "seconds": middle("seconds"),
        "message": next((run["message"] for run in runs if run.get("message")), ""),
    }
