"""List the bundled instances."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms instances`."""
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    """Print the size, the objective and the source of each bundled instance."""
    import csv

    from gms_cp.extending.combining import DEFAULT_OBJECTIVE
    from gms_cp.reading.loading import load
    from gms_cp.reading.tabulating.opening import bundled_instances

    folders = bundled_instances()
    home = next(iter(folders.values())).parent
    with (home / "sources.csv").open(encoding="utf-8") as file:
        sources = {row["instance"]: row["source"] for row in csv.DictReader(file)}

    rows = []
    for name, folder in folders.items():
        problem = load(folder)
        rows.append(
            {
                "name": name,
                "outages": len(problem.outages),
                "periods": problem.horizon,
                "objective": problem.settings.get("objective", DEFAULT_OBJECTIVE),
                "source": sources[name],
            }
        )

    if chosen.json:
        print_json({"instances": rows})
    else:
        print_table(rows)
    return Exit.FINE
