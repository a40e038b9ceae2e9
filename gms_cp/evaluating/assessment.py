"""The risk of a whole schedule."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from math import fsum
from typing import Any

from gms_cp.adequacy.indices import RiskModel
from gms_cp.common.errors import Finding, InputError
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.domain.columns import Rows
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Problem
from gms_cp.evaluating.checks import violations_of
from gms_cp.extending.bases import Rule
from gms_cp.extending.registry import PluginSource, registry
from gms_cp.extending.rulebook import Rulebook
from gms_cp.reading.loading import as_problem
from gms_cp.reading.schedule import read_starts
from gms_cp.reading.tabulating.opening import Source


@dataclass(frozen=True, kw_only=True)
class RiskReport:
    """Expected shortfalls over the horizon. `lole_days` counts daily peaks; `lolf` needs mean times."""

    lole_hours: float
    lole_days: float
    eens_mwh: float
    lolf: float | None
    mean_duration_hours: float | None
    step_mw: float
    notes: tuple[str, ...]
    periods: Rows = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `gms risk --json` prints."""
        return {"format_version": FORMAT_VERSION, **asdict(self), "notes": list(self.notes)}


def assess_risk(problem: Problem | Source, schedule: Any = None, *, plugins: Iterable[PluginSource] = ()) -> RiskReport:
    """The loss-of-load indices of a schedule; with none, of no maintenance at all."""
    known = registry(plugins)
    problem = as_problem(problem, known)
    if lacking := tuple(RiskModel.missing(problem)):
        raise InputError(*lacking)
    notes: list[Finding] = list(RiskModel.missing(problem, frequency=True))
    plan = Plan(problem, {})
    model = problem.derived(RiskModel)
    if schedule is not None:
        plan = Plan(problem, read_starts(schedule, problem, notes))
        if broken := violations_of(Rulebook(problem, known.all(Rule)), plan):
            notes.append(Finding("The schedule breaks the rules", f"{broken[0].message} For all, run gms check."))
    if model.rounded:
        notes.append(
            Finding(f"Ratings are rounded to the nearest {model.step_mw:g} MW", "Set risk_step_mw to change that.")
        )
    risks = model.by_period(plan)
    hours = fsum(r.lole for r in risks)
    count = None if risks[0].lolf is None else fsum(r.lolf or 0 for r in risks)
    return RiskReport(
        lole_hours=hours,
        lole_days=fsum(risk.days for risk in risks),
        eens_mwh=fsum(risk.eens for risk in risks),
        lolf=count,
        mean_duration_hours=hours / count if count else None,
        step_mw=model.step_mw,
        notes=tuple(note.message for note in notes),
        periods=[
            {"period": t, "lolp": risk.lolp, "lole_hours": risk.lole, "eens_mwh": risk.eens, "lolf": risk.lolf}
            for t, risk in enumerate(risks, 1)
        ],
    )
