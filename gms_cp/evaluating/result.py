"""What `solve` and `evaluate` return."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gms_cp.adequacy.indices import RiskModel
from gms_cp.common.gap import relative_gap
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.domain.columns import Rows
from gms_cp.domain.constraints import Violation
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked plan, or the reason that there is none.

    `values` holds the plan's value under other objectives, and `details` the objective's own tables.
    `changes` and `baseline_values` compare it with a baseline. `alternatives` are other schedules listed.
    `front` holds the plans of a trade-off that this one belongs to.
    `history` holds (seconds, value, bound) at each improvement.
    """

    problem: Problem = field(repr=False)
    status: str
    objective: str
    sense: str
    unit: str = ""
    value: float | None = None
    bound: float | None = None
    solver: str | None = None
    seconds: float = 0.0
    interrupted: bool = False
    plan: Plan | None = field(default=None, repr=False)
    violations: tuple[Violation, ...] = ()
    conflict: tuple[Violation, ...] = ()
    cures: tuple[Violation, ...] = ()
    relaxed: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict, repr=False)
    details: Mapping[str, Rows] = field(default_factory=dict, repr=False)
    changes: Rows = field(default=(), repr=False)
    baseline_values: Mapping[str, float] = field(default_factory=dict, repr=False)
    alternatives: Rows = field(default=(), repr=False)
    front: Rows = field(default=(), repr=False)
    history: tuple[tuple[float, float | None, float | None], ...] = field(default=(), repr=False)

    @property
    def valid(self) -> bool:
        """Whether there is a plan, and it keeps every rule."""
        return self.plan is not None and not self.violations

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.bound)

    @property
    def starts(self) -> dict[str, int | None]:
        """Each outage's first period; None if it is deferred."""
        return {o.name: self.plan.starts.get(o.name) for o in self.problem.outages} if self.plan else {}

    @cached_property
    def schedule_rows(self) -> Rows:
        """One row for each outage that takes place."""
        rows = []
        if self.plan:
            for outage, start in self.plan.scheduled:
                end = start + outage.duration - 1
                dates = self._dates(start, end)
                booked = {"booked_start": outage.booking.start} if outage.booking else {}
                rows.append({"outage": outage.name, "unit": outage.unit, "start": start, "end": end, **dates, **booked})
        return rows

    @cached_property
    def period_rows(self) -> Rows:
        """One row for each period: capacity, demand, reserve, resources, and risk if rates are given."""
        if (plan := self.plan) is None:
            return []
        problem = self.problem
        rows = []
        uses = {resource: plan.use(resource) for resource in problem.resources}
        risks = () if any(RiskModel.missing(problem)) else problem.derived(RiskModel).by_period(plan)
        for t, period in enumerate(problem.periods):
            row = {
                "period": period.number,
                **self._dates(period.number, period.number),
                "outages": len(plan.active[t]),
                "out_mw": float(problem.installed_mw[t] - plan.exact_available_mw[t]),
                "available_mw": plan.available_mw[t],
                "demand_mw": float(problem.demand_mw[t]),
                "required_mw": float(problem.required_mw[t]),
                "reserve_mw": plan.reserve_mw[t],
                "margin_mw": float(problem.required_mw[t] - problem.demand_mw[t]),
                "spare_mw": float(plan.exact_available_mw[t] - problem.required_mw[t]),
            }
            for resource, use in uses.items():
                row |= {f"{resource}_used": use[t], f"{resource}_available": period.available.get(resource)}
            rows.append(row | ({"lolp": risks[t].lolp} if risks else {}))
        return rows

    @property
    def schedule(self) -> "DataFrame":
        """`schedule_rows` as a DataFrame."""
        return _frame(self.schedule_rows, ["outage", "unit", "start", "end"])

    @property
    def periods(self) -> "DataFrame":
        """`period_rows` as a DataFrame."""
        return _frame(self.period_rows, ["period"])

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        deferred = self.plan.deferred if self.plan else ()
        headline = (
            "status",
            "objective",
            "sense",
            "value",
            "bound",
            "gap",
            "solver",
            "seconds",
            "valid",
            "interrupted",
        )
        return {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in headline},
            "schedule": _plain(self.schedule_rows),
            "deferred": [{"outage": o.name, "unit": o.unit, "cost": o.deferral_cost} for o in deferred],
            **{name: _plain(map(asdict, getattr(self, name))) for name in ("violations", "conflict", "cures")},
            "relaxed": list(self.relaxed),
            "notes": list(self.notes),
            "values": dict(self.values),
            "changes": _plain(self.changes),
            "baseline_values": dict(self.baseline_values),
            "alternatives": _plain(self.alternatives),
            "front": _plain(self.front),
            "details": {title: _plain(rows) for title, rows in self.details.items()},
        }

    def _dates(self, first: int, last: int) -> dict[str, Any]:
        calendar = self.problem.calendar
        if calendar.start_date is None:
            return {}
        return {"start_date": calendar.first_day(first), "end_date": calendar.last_day(last)}


def _frame(rows: Rows, columns: list[str]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(list(rows)) if rows else DataFrame(columns=columns)


def _plain(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows with only what JSON can hold."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, date):
            return cell.isoformat()
        return cell.tolist() if hasattr(cell, "tolist") else list(cell) if isinstance(cell, tuple) else cell

    return [{key: plain(cell) for key, cell in row.items()} for row in rows]
