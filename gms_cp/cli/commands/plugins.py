"""List the plugins, or start a new one."""

from argparse import ArgumentParser, Namespace
from typing import Any

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, say

_KINDS = ("objective", "solver", "rule", "reporter")
_Catalogue = dict[str, list[dict[str, Any]]]


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms plugins`."""
    flags.add_json(parser)
    commands = parser.add_subparsers(metavar="new KIND NAME")
    new = commands.add_parser("new", help="write an installable package in ./NAME")
    new.add_argument("kind", choices=_KINDS, metavar="KIND", help=", ".join(_KINDS))
    new.add_argument("name", metavar="NAME", help="the name it is registered under")


def run(chosen: Namespace) -> int:
    """Write a new plugin's package if one is asked for, and otherwise print the catalogue."""
    from gms_cp.cli import inputs
    from gms_cp.tools.catalogue import catalogue
    from gms_cp.tools.scaffold import write_package

    plugins = inputs.plugins_of(chosen)
    if "kind" in chosen:
        module = write_package(chosen.kind, chosen.name, plugins)
        say(f"Wrote ./{chosen.name}. Its code is in {module}.")
        say(f"Try it with --plugin {module}, or install and test it:")
        say(f"    pip install -e ./{chosen.name} pytest && pytest {chosen.name}")
        return Exit.FINE

    listed = catalogue(plugins)
    if chosen.json:
        print_json({**listed, "skipped": list(plugins.faults)})
    else:
        _print_plugins(listed)
        _print_options(listed)
        _print_pairings(listed)
    return Exit.FINE


def _print_plugins(listed: _Catalogue) -> None:
    for role, plugins in listed.items():
        rows = [
            {
                "name": plugin["name"],
                "from": f"{plugin['origin']} {plugin['version'] or ''}",
                "what it is": plugin["description"],
            }
            for plugin in plugins
        ]
        if rows:
            print_table(rows, role.title())


def _print_options(listed: _Catalogue) -> None:
    rows = [
        {
            "option": f"{plugin['name']}.{option['name']}",
            "default": str(option["default"]),
            "meaning": f"{option['help']} {' | '.join(option['choices'])}",
        }
        for plugins in listed.values()
        for plugin in plugins
        for option in plugin["options"]
    ]
    print_table(rows, "Options")


def _print_pairings(listed: _Catalogue) -> None:
    solvers = [solver["name"] for solver in listed["solvers"]]
    rows = [
        {"objective": objective["name"], "solvers": _all_but(solvers, objective["solvers"])}
        for objective in listed["objectives"]
    ]
    print_table(rows, "Which solver takes which objective")


def _all_but(every: list[str], able: list[str] | None) -> str:
    """The `able` solvers in few words, by naming the others."""
    if able is None:
        return "depends on the instance"
    unable = [name for name in every if name not in able]
    return f"all but {', '.join(unable)}" if unable else "all"
