"""The outage desk on the largest instances: whole commands, from start to exit."""

import csv
import shutil
from pathlib import Path
from random import Random

from harness import Bench, table

_REQUESTS = 1_000
_DAYS = 365


def desk(bench: Bench) -> None:
    rows = []
    if fleet := bench.unbundled("fleet-1570"):
        plan = bench.scratch / "fleet-1570.csv"
        bench.solve(fleet, "--time-limit", 5, "--output", plan)
        decided = bench.gms("decide", with_requests(fleet, bench.scratch / "requests"), plan, "--json")
        verdicts = ", ".join(f"{decided[verdict]} {verdict}" for verdict in ("approved", "moved", "denied"))
        rows.append([f"`decide`, fleet-1570: {verdicts}", decided["wall"], bench.target("< 5", decided["wall"] < 5)])

    if real := bench.unbundled("real"):
        year = real / "france"
        plan = bench.scratch / "france.csv"
        moved = bench.solve(year, "--time-limit", 2, "--output", plan)["changes"][0]["outage"]
        for command, *arguments in (["headroom", year, plan], ["why", year, plan, moved]):
            seconds = bench.gms(command, *arguments, "--json")["wall"]
            rows.append([f"`{command}`, France", seconds, bench.target("< 3", seconds < 3)])
    table("command | seconds | target", rows)


def with_requests(fleet: Path, folder: Path) -> Path:
    """A copy of an instance with synthetic requests, of 1 to 21 days. A third are firm, and the rest may move."""
    shutil.copytree(fleet, folder)
    with (fleet / "units.csv").open(encoding="utf-8") as file:
        units = [row["unit"] for row in csv.DictReader(file)]

    random = Random(0)
    with (folder / "requests.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["request", "unit", "duration", "preferred_start", "flex_days", "crew", "priority"])
        for number in range(1, _REQUESTS + 1):
            days = random.randint(1, 21)
            asked = [days, random.randint(1, _DAYS - days), random.choice([0, 14, 60])]
            writer.writerow([f"R{number}", random.choice(units), *asked, random.randint(1, 20), random.randint(1, 3)])
    return folder
