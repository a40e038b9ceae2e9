"""What every report says, whatever it looks like."""

from typing import Any

from gms_cp import Result
from gms_cp.plugin import Outage, Rows, counted, figure, listing, percent

DEFERRED = "deferred"


def verdict(result: Result) -> str:
    if result.violations:
        return f"THIS PLAN BREAKS THE RULES: {counted(len(result.violations), 'violation')}"
    if result.plan is None:
        stopped = "before the run was stopped" if result.interrupted else "within the limit. Try a longer --time-limit"
        return (
            "Infeasible: no plan keeps every rule" if result.status == "infeasible" else f"No plan was found {stopped}"
        )
    if result.status == "optimal":
        return "Optimal: the plan keeps every rule, and none is better"
    if result.gap is None:
        return "Feasible: the plan keeps every rule"
    return (
        f"Feasible: the plan keeps every rule, and is within {percent(result.gap, round_up=True)} of the best possible"
    )


def facts(result: Result) -> list[tuple[str, str]]:
    problem = result.problem
    calendar = result.problem.calendar
    unit = f" {result.unit}".rstrip()
    size = [counted(len(problem.units), "unit"), counted(len(problem.outages), "outage")]
    size.append(
        counted(problem.horizon, calendar.noun) + (f" from {calendar.start_date}" if calendar.start_date else "")
    )
    rows = [("System", ", ".join(size))]
    if result.value is not None:
        sense = "lower" if result.sense == "min" else "higher"
        rows.append(("Objective", f"{result.objective} = {figure(result.value)}{unit} ({sense} is better)"))
    if result.bound is not None:
        gap = "" if result.gap is None else f", gap {percent(result.gap, round_up=True)}"
        rows.append(("Bound", f"{figure(result.bound)}{unit}{gap}"))
    if result.solver:
        rows.append(("Solver", f"{result.solver}, {result.seconds:.1f} s{', stopped early' * result.interrupted}"))
    if result.changes and problem.baseline is None:
        before = f"{result.objective} = {figure(result.baseline_values[result.objective])}{unit}"
        rows.append(("As booked", f"{before}; this plan moves {counted(len(result.changes), 'outage')}"))
    if result.relaxed:
        rows.append(("Relaxed", ", ".join(result.relaxed)))
    if result.values:
        rows.append(("Also", "; ".join(f"{name}={figure(value, 2)}" for name, value in result.values.items())))
    if problem.unused:
        rows.append(("Not used", listing(problem.unused)))
    rated = [unit.name for unit in problem.units if unit.forced_outage_rate is not None]
    if result.plan and 0 < len(rated) < len(problem.units):
        rows.append(("Risk", "not shown, as some units have no forced_outage_rate; gms risk names them"))
    return rows


def lists(result: Result) -> dict[str, list[str]]:
    """Sentences under their headings."""
    sections = {
        "Broken rules": [item.message for item in result.violations],
        "These cannot all hold": [item.message for item in result.conflict],
        "Any one of these would cure it": [item.message for item in result.cures],
        "Notes": list(result.notes),
    }
    return {title: sentences for title, sentences in sections.items() if sentences}


def earlier_plan(result: Result) -> str:
    """What a plan's changes are counted from."""
    return "booked plan" if result.problem.baseline is None else "baseline"


def _dated(changes: Rows, result: Result) -> Rows:
    """A booked start is known to planners by its date."""
    calendar = result.problem.calendar

    def when(period: int | None) -> object:
        return DEFERRED if period is None else calendar.first_day(period) if calendar.start_date else period

    return [
        {"outage": row["outage"], "booked": when(row["before"]), "now": when(row["after"]), "shift": row["shift"]}
        for row in changes
    ]


def tables(result: Result) -> dict[str, Rows]:
    """Every table but the schedule and the periods."""
    now = {result.objective: result.value, **result.values}
    earlier = earlier_plan(result)
    is_booked = result.problem.baseline is None
    found = {
        "Trade-off": result.front,
        f"Changes from the {earlier}": _dated(result.changes, result) if is_booked else result.changes,
        "What the changes do" if is_booked else "What the changes cost": [
            {"objective": name, "booked" if is_booked else "baseline": before, "now": after, "change": after - before}
            for name, before in result.baseline_values.items()
            if (after := now.get(name)) is not None and (after != before or name == result.objective)
        ],
        "Deferred": [
            {"outage": outage.name, "unit": outage.unit, "cost": outage.deferral_cost}
            for outage in (result.plan.deferred if result.plan else ())
        ],
        "Schedules listed": [
            {
                "value": other["value"],
                "starts": " ".join(f"{name}={start or DEFERRED}" for name, start in other["starts"].items()),
            }
            for other in result.alternatives
        ],
    }
    return {title: rows for title, rows in {**found, **result.details}.items() if rows}


def broken_rules(result: Result) -> dict[str, str]:
    """For each outage that has a part in a violation, the rules."""
    rules: dict[str, dict[str, None]] = {}
    for violation in result.violations:
        for name in violation.outages or result.starts:
            rules.setdefault(name, {})[violation.rule] = None
    return {name: "|".join(own) for name, own in rules.items()}


def schedule_table(result: Result) -> list[list[Any]]:
    """A header, then a row for each outage. A plan that breaks rules has a column that says so."""
    header = ["outage", "unit", "start", "end"] + ["start_date", "end_date"] * bool(result.problem.calendar.start_date)
    header += ["booked_start"] * any(outage.booking for outage in result.problem.outages)
    header += ["breaks_rules"] * bool(result.violations)
    deferred = result.plan.deferred if result.plan else ()
    rows = [*result.schedule_rows, *({"outage": o.name, "unit": o.unit, "start": DEFERRED} for o in deferred)]
    broken = broken_rules(result)
    return [header, *([{**row, "breaks_rules": broken.get(row["outage"])}.get(key) for key in header] for row in rows)]


def mw_taken(result: Result, outage: Outage, start: int) -> float:
    """The most MW that an outage takes by itself, whatever else lies on its unit."""
    rating = result.problem.unit(outage.unit).rating(start)
    return rating if outage.derate_mw is None else min(outage.derate_mw, rating)


def column(result: Result, name: str) -> list[Any]:
    return [row[name] for row in result.period_rows]


def front_axes(result: Result) -> tuple[str, str]:
    first, second = list(result.front[0])[1:3]
    return first, second


def heading(key: str) -> str:
    return key.replace("_mwh", " MWh").replace("_mw", " MW").replace("_", " ").replace("lolp", "LOLP")


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return figure(cell, 4 if abs(cell) < 1e4 else 2)
    return "" if cell is None else str(cell)
