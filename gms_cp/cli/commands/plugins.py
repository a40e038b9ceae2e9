"""List the plugins, or start a new one."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, say

_KINDS = ("objective", "solver", "rule", "reporter")


def configure(parser: ArgumentParser) -> None:
    flags.add_json(parser)
    new = parser.add_subparsers(metavar="new KIND NAME").add_parser(
        "new", help="write an installable package in ./NAME"
    )
    new.add_argument("kind", choices=_KINDS, metavar="KIND", help=", ".join(_KINDS))
    new.add_argument("name", metavar="NAME", help="the name it is registered under")


def run(chosen: Namespace) -> int:
    from gms_cp.cli import common
    from gms_cp.tools.catalogue import catalogue
    from gms_cp.tools.scaffold import write_package

    plugins = common.plugins_of(chosen)
    if "kind" in chosen:
        module = write_package(chosen.kind, chosen.name, plugins)
        say(f"Wrote ./{chosen.name}. Its code is in {module}.")
        say(f"Try it with --plugin {module}, or install and test it:")
        say(f"    pip install -e ./{chosen.name} pytest && pytest {chosen.name}")
        return Exit.FINE
    listed = catalogue(plugins)
    if chosen.json:
        print_json({**listed, "skipped": list(plugins.faults)})
        return Exit.FINE
    for role, items in listed.items():
        if items:
            print_table(
                (
                    {"name": p["name"], "from": f"{p['origin']} {p['version'] or ''}", "what it is": p["description"]}
                    for p in items
                ),
                role.title(),
            )
    options = (
        {
            "option": f"{p['name']}.{o['name']}",
            "default": str(o["default"]),
            "meaning": f"{o['help']} {' | '.join(o['choices'])}",
        }
        for items in listed.values()
        for p in items
        for o in p["options"]
    )
    print_table(options, "Options")
    solvers = [solver["name"] for solver in listed["solvers"]]
    pairs = ({"objective": p["name"], "solvers": _all_but(solvers, p["solvers"])} for p in listed["objectives"])
    print_table(pairs, "Which solver takes which objective")
    return Exit.FINE


def _all_but(every: list[str], able: list[str] | None) -> str:
    if able is None:
        return "depends on the instance"
    unable = [name for name in every if name not in able]
    return f"all but {', '.join(unable)}" if unable else "all"
