"""The table `load`: blocks, gathered into the scenarios of each period."""

from collections import defaultdict
from collections.abc import Iterable
from math import fsum

from gms_cp.amounts import figure
from gms_cp.errors import listing
from gms_cp.io.tables import Log, Record
from gms_cp.problem import Scenario

_PROBABILITY_TOLERANCE = 1e-6


def scenarios_by_period(blocks: Iterable[tuple[int | None, Record]], log: Log) -> dict[int, tuple[Scenario, ...]]:
    grouped: dict[int, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    stated: dict[str, float] = {}
    for period, record in blocks:
        if period is not None:
            grouped[period][record.get("scenario", "")].append(record)
            if "probability" in record.values:
                stated.setdefault(record.get("scenario", ""), record.get("probability"))

    result, reported = {}, set()
    for period, by_name in grouped.items():
        fallback = 1.0 if len(by_name) == 1 else 0.0
        scenarios = tuple(
            _scenario(name, rows, stated.get(name, fallback), log) for name, rows in sorted(by_name.items())
        )
        total = fsum(scenario.probability for scenario in scenarios)
        if abs(total - 1) > _PROBABILITY_TOLERANCE and total not in reported:
            reported.add(total)
            names = listing(f'"{name}"' for name in by_name)
            cause = f"In period {period}, the probabilities of the scenarios {names} add up to {figure(total, 8)}"
            first = next(iter(by_name.values()))[0]
            log.faults.append(first.finding("probability", cause, "Give each scenario one, so that they add up to 1."))
        result[period] = scenarios
    return result


def _scenario(name: str, rows: list[Record], fallback: float, log: Log) -> Scenario:
    given = [row for row in rows if "probability" in row.values]
    probability = given[0].get("probability") if given else fallback
    if odd := next((row for row in given if row.get("probability") != probability), None):
        cause = f"Row {given[0].row} gives this scenario the probability {figure(probability)}"
        log.faults.append(odd.finding("probability", cause, "Use one probability for all its blocks."))
    rows = sorted(rows, key=lambda row: row.get("block", 0))
    return Scenario(
        name=name,
        probability=probability,
        hours=tuple(row.get("hours") for row in rows),
        demand_mw=tuple(row.get("demand_mw") for row in rows),
    )
