"""Transmission limits: in every period, a zone's available capacity and its import limit cover its demand."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from gms_cp import Finding, InputError
from gms_cp.plugin import Capacity, Column, Constraint, Problem, Rule, hookimpl, mw_out


class Zones(Rule):
    """Each zone's available capacity plus its import limit covers its demand."""

    name = "zones"
    knows_placements = True
    columns = (
        Column("units", "zone", "text", "The zone that the unit stands in."),
        Column("zones", "zone", "text", "The zone's name.", required=True),
        Column("zones", "import_limit_mw", "number", "The most that can flow in.", required=True, minimum=0),
        Column("zones", "demand_share", "fraction", "Its share of the system's demand.", minimum=0, maximum=1),
        Column("zone_demand", "zone", "text", "The zone.", required=True),
        Column("zone_demand", "period", "period", "The period.", required=True),
        Column(
            "zone_demand", "demand_mw", "number", "Its demand then, in place of its share.", required=True, minimum=0
        ),
    )

    def constraints(self, problem: Problem) -> Iterator[Constraint]:
        """For each zone and period: MW out ≤ the zone's ratings + its import limit − its demand."""
        if faults := list(_faults(problem)):
            raise InputError(*faults)

        for zone in problem.tables.get("zones", ()):
            name = zone["zone"]
            units = [unit for unit in problem.units if unit.extra.get("zone") == name]
            outages = [outage for outage in problem.outages if problem.unit(outage.unit).extra.get("zone") == name]

            room = []
            for period, demand in enumerate(_demand(problem, zone), 1):
                installed = sum(_exact(unit.rating(period)) for unit in units)
                room.append(installed + _exact(zone["import_limit_mw"]) - demand)
            yield Capacity(f"the supply of zone {name}", mw_out(problem, outages), room, "MW")


def _exact(number: float) -> Decimal:
    """A number as the decimal that was typed.

    In floating point 0.1 + 0.7 is less than 0.8, and a plan that just fits would be lost.
    """
    return Decimal(repr(number))


def _demand(problem: Problem, zone: Mapping[str, Any]) -> Iterator[Decimal]:
    """A zone's demand in each period: its row in zone_demand, or else its share of the system's."""
    given = problem.derived(_given_demand)
    for period, system_demand in enumerate(problem.demand_mw, 1):
        if (zone["zone"], period) in given:
            yield _exact(given[zone["zone"], period])
        else:
            yield _exact(zone["demand_share"]) * system_demand


def _given_demand(problem: Problem) -> dict[tuple[str, int], float]:
    """The table zone_demand, by zone and period."""
    return {(row["zone"], row["period"]): row["demand_mw"] for row in problem.tables.get("zone_demand", ())}


def _faults(problem: Problem) -> Iterator[Finding]:
    """The zones that are named but not listed, and those whose demand is not known."""
    zones = {row["zone"]: row for row in problem.tables.get("zones", ())}
    given = problem.derived(_given_demand)

    named_in = {}
    if zones:  # without that table, the units' zones are only labels
        named_in = {unit.extra["zone"]: "units" for unit in problem.units if "zone" in unit.extra}
    named_in |= {name: "zone_demand" for name, _ in given}
    for name, table in named_in.items():
        if name not in zones:
            yield Finding("There is no such zone", "Add it to the table zones.", table, column="zone", value=name)

    for name, zone in zones.items():
        if "demand_share" not in zone and any((name, period.number) not in given for period in problem.periods):
            remedy = "Give it a demand_share, or a row in zone_demand for each period."
            yield Finding("This zone's demand is not known", remedy, "zones", column="zone", value=name)


@hookimpl
def gms_rules() -> list[Rule]:
    """The rules that this plugin adds."""
    return [Zones()]
