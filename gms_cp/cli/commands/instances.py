"""List the bundled instances."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table


def configure(parser: ArgumentParser) -> None:
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    import csv

    from gms_cp.extending.combining import DEFAULT_OBJECTIVE
    from gms_cp.reading.loading import load
    from gms_cp.reading.tabulating.opening import bundled_instances

    folders = bundled_instances()
    rows = []
    with next(iter(folders.values())).with_name("sources.csv").open(encoding="utf-8") as file:
        sources = {row["instance"]: row["source"] for row in csv.DictReader(file)}
    for name, folder in folders.items():
        problem = load(folder)
        sizes = {"outages": len(problem.outages), "periods": problem.horizon}
        rows.append(
            {
                "name": name,
                **sizes,
                "objective": problem.settings.get("objective", DEFAULT_OBJECTIVE),
                "source": sources[name],
            }
        )
    print_json({"instances": rows}) if chosen.json else print_table(rows)
    return Exit.FINE
