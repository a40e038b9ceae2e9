"""How a plan stands up when outages overrun and demand is not as forecast."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from gms_cp.common.errors import PluginError
from gms_cp.domain.constraints import Violation
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Outage, Problem
from gms_cp.evaluating.checks import violations_of
from gms_cp.extending.bases import Rule
from gms_cp.extending.registry import registry
from gms_cp.extending.rulebook import Rulebook
from gms_cp.studies.cases import Case, OnDone, Outcome, outcomes
from gms_cp.studies.pool import Pool
from gms_cp.studies.what_if import with_demand

_SAMPLES_A_BATCH = 100
_DEMAND = "(demand error)"
_PLAN = "(the plan itself)"
_Tally = Counter[tuple[str, str]]
"""Samples by rule and cause. An empty rule or cause stands for any."""


@dataclass(frozen=True)
class Trial:
    """An overrun's length is exponential, with a mean of `overrun_size` times the duration, rounded up."""

    problem: Problem
    starts: Mapping[str, int | None]
    overrun_chance: float
    overrun_size: float
    demand_error: float | None
    seed: int
    plugins: Sequence[str] = ()


class _Batch(Case):
    """Some samples of a trial. Each sample has its own seed, so the result does not depend on the workers."""

    def run(self) -> Outcome:
        arguments = dict(self.arguments)
        samples = arguments.pop("samples")
        return {"counts": [[*key, n] for key, n in _count(Trial(self.problem, **arguments), samples).items()]}


def stress(trial: Trial, samples: int, pool: Pool, folder: Path | None, on_done: OnDone) -> dict[str, Any]:
    every = range(samples)
    tally = _Tally()
    shared = {name: value for name, value in vars(trial).items() if name != "problem"}
    runs = (every[first : first + _SAMPLES_A_BATCH] for first in every[::_SAMPLES_A_BATCH])
    for _, outcome in outcomes(
        [_Batch({}, trial.problem, shared | {"samples": run}) for run in runs], pool, folder, on_done
    ):
        if "counts" not in outcome:
            raise PluginError(f"A batch of samples failed: {outcome['message']}")
        tally.update({(rule, cause): n for rule, cause, n in outcome["counts"]})
    ranked = sorted(tally.items(), key=lambda item: (-item[1], item[0]))
    return {
        "samples": samples,
        "any_rule": tally["", ""] / samples,
        "rules": [{"rule": rule, "share": n / samples} for (rule, cause), n in ranked if rule and not cause],
        "causes": [{"outage": cause, "rule": rule, "share": n / samples} for (rule, cause), n in ranked if cause],
    }


def _count(trial: Trial, samples: range) -> _Tally:
    rules = registry(trial.plugins).all(Rule)
    tally = _Tally()
    planned = {_identity(v) for v in violations_of(Rulebook(trial.problem, rules), Plan(trial.problem, trial.starts))}
    for number in samples:
        problem = _sampled(trial, np.random.default_rng([trial.seed, number]))
        found = set()
        for violation in violations_of(Rulebook(problem, rules), Plan(problem, trial.starts)):
            causes = [_PLAN] if _identity(violation) in planned else list(_overruns(trial, problem, violation))
            found |= {("", ""), *((violation.rule, cause) for cause in ("", *(causes or [_DEMAND])))}
        tally.update(found)
    return tally


def _identity(violation: Violation) -> tuple[object, ...]:
    return violation.rule, violation.periods, violation.outages


def _sampled(trial: Trial, random: np.random.Generator) -> Problem:
    """The realised problem. Its demand is a fact, so no confidence is added to it."""
    problem = trial.problem

    def overrun(outage: Outage) -> Outage:
        start = trial.starts.get(outage.name)
        strikes = random.random()
        size = random.exponential(trial.overrun_size)
        if start is None or strikes >= trial.overrun_chance:
            return outage
        late = ceil(size * outage.duration)
        if outage.latest_end is not None:  # it may be missed beyond the horizon too
            outage = replace(
                outage, latest_start=min(outage.latest_start, outage.latest_end - outage.duration - late + 1)
            )
        extra = max(min(late, problem.horizon - start - outage.duration + 1), 0)
        use = {name: amounts + amounts[-1:] * extra for name, amounts in outage.use.items()}
        booking = outage.booking and replace(outage.booking, ends=outage.booking.ends + extra)
        available, derates = (
            steps + steps[-1:] * extra if len(steps) > 1 else steps
            for steps in (outage.available_mw, outage.derate_steps)
        )
        duration = outage.duration + extra
        return replace(
            outage, duration=duration, use=use, booking=booking, available_mw=available, derate_steps=derates
        )

    errors = [
        p.demand_sd_mw / (p.demand_mw or 1) if trial.demand_error is None else trial.demand_error
        for p in problem.periods
    ]
    realised = with_demand(problem, np.maximum(1 + random.normal(0, errors), 0).tolist())
    settings = {**problem.settings, "confidence": None, "count_forced_outages": False}
    return replace(realised, outages=tuple(map(overrun, problem.outages)), settings=settings)


def _overruns(trial: Trial, realised: Problem, violation: Violation) -> Iterator[str]:
    """The outages whose extra periods have a part in a violation."""
    for name in violation.outages[:1] if violation.rule == "links" else violation.outages:
        start = trial.starts.get(name) or 0
        planned = trial.problem.outage(name).duration
        extra = realised.outage(name).covers(start)[planned:]
        is_late = violation.rule == "windows"
        if is_late or (
            extra and (violation.rule in ("links", "forbidden") or any(t in extra for t in violation.periods))
        ):
            yield name
