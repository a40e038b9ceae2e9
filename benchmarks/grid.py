"""Cost over a network: against PyPSA's own maintenance scheduling, and at the size of RTS-GMLC."""

import logging
import warnings
from collections.abc import Iterator
from math import isfinite
from time import monotonic
from typing import TYPE_CHECKING, Any

import gms_cp
from harness import Bench, gap, table, within

if TYPE_CHECKING:
    from pypsa import Network

_BEST_SEEN_ON_RTS_24 = 256_708_915
_VALUE_OF_LOST_LOAD = 10_000
"""The default of the setting, which rts-24 keeps."""


def grid(bench: Bench) -> None:
    """rts-24 by PyPSA and by gms, and RTS-GMLC with the outages of its lines."""

    def row(run: str, result: dict[str, Any], target: str = "") -> list[object]:
        return [run, result["value"], result["bound"], gap(result), result["wall"], result.get("megabytes", ""), target]

    def rows() -> Iterator[list[object]]:
        yield row("rts-24 in PyPSA, 120 s", pypsa_schedules("rts-24", seconds=120))

        r = bench.solve("rts-24", "--time-limit", 20)
        met = r["valid"] and round(r["value"]) <= _BEST_SEEN_ON_RTS_24 and within(r, 0.01)
        yield row("rts-24, 20 s", r, bench.target(f"≤ {_BEST_SEEN_ON_RTS_24:,}, gap ≤ 1%", met))

        if source := bench.unbundled("rts-gmlc"):
            instance = bench.scratch / "rts-gmlc-grid"
            options = ("--option", "line-outages=yes", "--option", "network-security=intact")
            bench.gms("import", "rts-gmlc", source, instance, *options)
            r = bench.solve(instance, "--time-limit", 60)
            met = r["valid"] and within(r, 0.01) and r["megabytes"] < 2000
            yield row("RTS-GMLC with line outages, `intact`, 60 s", r, bench.target("valid, gap ≤ 1%, < 2 GB", met))

    table("run | value | bound | gap | seconds | MB | target", rows())


def pypsa_schedules(instance: str, seconds: float) -> dict[str, Any]:
    """The value, bound, gap and wall seconds of PyPSA's own maintenance scheduling, with HiGHS given so long."""
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        network = _network(gms_cp.load(instance))
        began = monotonic()
        network.optimize(solver_name="highs", time_limit=float(seconds), log_to_console=False, progress=False)
        wall = monotonic() - began

    info = network.model.solver_model.getInfo()
    value, bound = info.objective_function_value, info.mip_dual_bound
    if not isfinite(value):
        return {"value": None, "bound": bound, "gap": None, "wall": wall}
    return {"value": value, "bound": bound, "gap": (value - bound) / value, "wall": wall}


def _network(problem: gms_cp.Problem) -> "Network":
    """An instance with one load a period, one outage a unit and no other rules, as a PyPSA network."""
    import pypsa

    network = pypsa.Network()
    hours = problem.calendar.hours
    network.set_snapshots(range(problem.horizon))
    network.snapshot_weightings[:] = hours

    for node in problem.nodes:
        network.add("Bus", node.name)
        if node.demand_share:
            load = [node.demand_share * period.demand_mw for period in problem.periods]
            network.add("Load", node.name, bus=node.name, p_set=load)
            shedding = {"p_nom": max(load), "p_max_pu": [mw / max(load) for mw in load]}
            network.add("Generator", f"{node.name} shed", bus=node.name, marginal_cost=_VALUE_OF_LOST_LOAD, **shedding)
    for line in problem.lines:
        network.add("Line", line.name, bus0=line.from_node, bus1=line.to_node, x=line.reactance, s_nom=line.limit_mw)

    durations = {outage.unit: hours * outage.duration for outage in problem.outages}
    for unit in problem.units:
        work = {"maintainable": True, "maintenance_duration": durations[unit.name]} if unit.name in durations else {}
        network.add(
            "Generator", unit.name, bus=unit.node, p_nom=unit.capacity_mw, marginal_cost=unit.marginal_cost, **work
        )
    return network
