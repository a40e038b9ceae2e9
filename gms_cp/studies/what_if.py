"""The changes that a study makes to a problem."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from gms_cp.common.decimals import exact
from gms_cp.domain.problem import Problem


def with_demand(problem: Problem, factors: Sequence[float]) -> Problem:
    """Each period's demand, its error and its load blocks, times that period's factor."""

    def times(mw: float, factor: float) -> float:
        return float(exact(mw) * exact(factor))

    periods = (
        replace(
            period,
            demand_mw=times(period.demand_mw, factor),
            demand_sd_mw=times(period.demand_sd_mw, factor),
            scenarios=tuple(replace(s, demand_mw=tuple(mw * factor for mw in s.demand_mw)) for s in period.scenarios),
        )
        for period, factor in zip(problem.periods, factors, strict=True)
    )
    return replace(problem, periods=tuple(periods))


def with_resource(problem: Problem, name: str, available: float) -> Problem:
    return replace(
        problem, periods=tuple(replace(p, available={**p.available, name: available}) for p in problem.periods)
    )


def without_units(problem: Problem, lost: Collection[str]) -> Problem:
    """A lost unit supplies nothing and needs no maintenance."""
    gone = {outage.name for outage in problem.outages if outage.unit in lost}
    return replace(
        problem,
        units=tuple(unit for unit in problem.units if unit.name not in lost),
        outages=tuple(outage for outage in problem.outages if outage.name not in gone),
        groups=tuple(replace(g, units=tuple(name for name in g.units if name not in lost)) for g in problem.groups),
        links=tuple(link for link in problem.links if not {link.first, link.second} & gone),
    )
