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
from gms_cp.domain.problem import Problem, require_mw
from gms_cp.evaluating.checks import violations_of
from gms_cp.extending.bases import Rule
from gms_cp.extending.registry import PluginSource, registry
from gms_cp.extending.rulebook import Rulebook
from gms_cp.reading.loading import as_problem
from gms_cp.reading.schedule import ScheduleSource, read_schedule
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


def assess_risk(
    problem: Problem | Source, schedule: ScheduleSource | None = None, *, plugins: Iterable[PluginSource] = ()
) -> RiskReport:
    """Work out the loss-of-load indices of a schedule.

    Args:
        problem: A `Problem`, or any source that `load` takes. Every unit needs a `forced_outage_rate`, or both
            mean times.
        schedule: The path of a table or a saved result, a DataFrame or rows with `outage` and `start`, a mapping from
            outage to start, or a `Result` or a `Plan`. A start is a period, counted from 1, or a date; None defers
            the outage. A booked outage that is left out stays where it is booked. With no schedule, the risk is that
            of no maintenance at all.
        plugins: Further plugins beside the installed ones: plugin objects, modules with hooks, or paths of `.py` files.

    Returns:
        The indices over the horizon and by period: LOLE in hours and in days, EENS in MWh, and LOLF as a number
        of shortfalls, which is None without mean times. A schedule that breaks a rule is assessed all the same,
        and `notes` says so.

    Raises:
        InputError: The instance or the schedule has faults, or a unit lacks its forced outage rate.
        PluginError: A plugin failed or broke its contract.
    """
    known = registry(plugins)
    problem = as_problem(problem, known)
    require_mw(problem, "Risk")
    if lacking := tuple(RiskModel.missing(problem)):
        raise InputError(*lacking)

    notes: list[Finding] = list(RiskModel.missing(problem, frequency=True))
    plan = Plan(problem, {})
    model = problem.derived(RiskModel)
    if schedule is not None:
        given = read_schedule(schedule, problem, notes, plugins=known)
        plan = Plan(problem, given.starts, modes=given.modes)
        if broken := violations_of(Rulebook(problem, known.all(Rule)), plan):
            notes.append(Finding("The schedule breaks the rules", f"{broken[0].message} For all, run gms check."))
    if model.rounded:
        notes.append(
            Finding(f"Ratings are rounded to the nearest {model.step_mw:g} MW", "Set risk_step_mw to change that.")
        )

    risks = model.by_period(plan)
    hours = fsum(risk.lole for risk in risks)
    count = None if risks[0].lolf is None else fsum(risk.lolf or 0 for risk in risks)
    return RiskReport(
        lole_hours=hours,
        lole_days=fsum(risk.days for risk in risks),
        eens_mwh=fsum(risk.eens for risk in risks),
        lolf=count,
        mean_duration_hours=hours / count if count else None,
        step_mw=model.step_mw,
        notes=tuple(note.message for note in notes),
        periods=[
            {"period": period, "lolp": risk.lolp, "lole_hours": risk.lole, "eens_mwh": risk.eens, "lolf": risk.lolf}
            for period, risk in enumerate(risks, 1)
        ],
    )
