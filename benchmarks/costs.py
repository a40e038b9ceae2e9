"""Production cost, unit commitment and risk."""

import logging
import warnings
from collections.abc import Iterator
from time import monotonic

import gms_cp
from harness import Bench, gap, table, within

_LOLE_OF_THE_BEST_LEVELLING = 18.840


def cost(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        value, seconds = _pypsa_schedules("cost-32")
        yield ["cost-32 in PyPSA, at its own gap of 0.01%", value, "", seconds, ""]
        r = bench.solve("cost-32", "--time-limit", 1)
        met = r["value"] <= 224_945_952 and within(r, 0.0001) and r["wall"] <= seconds / 5
        yield [
            "cost-32, 1 s",
            r["value"],
            gap(r),
            r["wall"],
            bench.target("≤ 224,945,952 in a fifth of that", met),
        ]
        r = bench.solve("cost-32", "--gap", 0.0001)
        yield ["cost-32, stopped by `--gap 0.01%`", r["value"], gap(r), r["wall"], ""]
        r = bench.solve("cost-32")
        yield ["cost-32, 10 s", r["value"], gap(r), r["wall"], ""]
        r = bench.solve("npv-20-tight", "--objective", "cost", "--time-limit", 20)
        yield [
            "npv-20-tight by cost, 20 s",
            r["value"],
            gap(r),
            r["wall"],
            bench.target("gap ≤ 0.3%", within(r, 0.003)),
        ]
        if source := bench.unbundled("rts-gmlc"):
            bench.gms("import", "rts-gmlc", source, bench.scratch / "rts", "--option", "network=no")
            r = bench.solve(bench.scratch / "rts", "--time-limit", 30)
            yield [
                "RTS-GMLC, weekly, 30 s",
                r["value"],
                gap(r),
                r["wall"],
                bench.target("gap ≤ 0.1%", within(r, 0.001)),
            ]

    table("run | value | gap | seconds | target", rows())


def _pypsa_schedules(instance: str) -> tuple[float, float]:
    """The value and seconds of PyPSA's own maintenance scheduling, with its import left out."""
    import pypsa

    logging.disable(logging.WARNING)
    problem = gms_cp.load(instance)
    began = monotonic()
    with warnings.catch_warnings(action="ignore"):
        network = pypsa.Network()
        hours = problem.calendar.hours
        network.set_snapshots(range(problem.horizon))
        network.snapshot_weightings[:] = hours
        network.add("Bus", "bus")
        network.add("Load", "load", bus="bus", p_set=[period.demand_mw for period in problem.periods])
        for outage in problem.outages:
            unit = problem.unit(outage.unit)
            work = {"maintainable": True, "maintenance_duration": hours * outage.duration}
            network.add(
                "Generator", unit.name, bus="bus", p_nom=unit.capacity_mw, marginal_cost=unit.marginal_cost, **work
            )
        network.optimize(solver_name="highs", log_to_console=False, progress=False)
    return float(network.objective), monotonic() - began


def commitment(bench: Bench) -> None:
    def row(solver: str) -> list[object]:
        r = bench.solve("canto-75", "--solver", solver, "--time-limit", 120, "--gap", 0.002)
        met = within(r, 0.002) and r["wall"] <= 120 and r["megabytes"] < 2000
        target = bench.target("gap ≤ 0.2% in 120 s, < 2 GB", met) if solver == "benders" else ""
        return [solver, r["value"], r["bound"], gap(r), r["wall"], round(r["megabytes"]), target]

    table(
        "canto-75, `--gap 0.2%` | value | bound | gap | whole command, s | MB | target", map(row, ("benders", "milp"))
    )


def risk(bench: Bench) -> None:
    lole = bench.solve("ieee-rts-32", "--objective", "lole", "--time-limit", 30)["value"]
    lower = f"{lole:.3f} h, {100 - 100 * lole / _LOLE_OF_THE_BEST_LEVELLING:.1f}% below the best levelling plan's"
    starts = {row["outage"]: row["start"] for row in bench.solve("fleet-157", "--time-limit", 2)["schedule"]}
    problem = gms_cp.load("fleet-157")
    assess = gms_cp.assess_risk
    began = monotonic()
    assess(problem, starts)
    seconds = monotonic() - began
    table(
        "what | result | target",
        [
            ["ieee-rts-32 by `lole`, 30 s", lower, bench.target("< 18.840 h", lole < _LOLE_OF_THE_BEST_LEVELLING)],
            ["the indices of a fleet-157 plan", f"{seconds:.2f} s", bench.target("< 1 s", seconds < 1)],
        ],
    )
