"""The command `gms`. Each command is a module with `configure` and `run`, and imports its work when it runs."""

import argparse
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import Any, NoReturn

from gms_cp.cli.output import Exit, complain, only_json, warn
from gms_cp.errors import Finding, InputError, PluginError, refusal

_COMMANDS = (
    *("solve", "check", "show", "risk", "diff", "init", "convert", "import_", "export", "generate"),
    *("compare", "pareto", "study", "stress", "spares", "instances", "plugins"),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise refusal(f"{self.prog}: {message}", f"See: {self.prog} --help")


class _Command(_Parser):
    """A command's own parser. Flags may stand between its arguments, even where one of those is optional."""

    _is_parsing = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> tuple[Any, list[str]]:
        # argparse comes back here, for the flags and then for the arguments. It cannot mix in commands.
        if self._is_parsing or self._subparsers:
            return super().parse_known_args(args, namespace)
        self._is_parsing = True
        try:
            return self.parse_known_intermixed_args(args, namespace)
        finally:
            self._is_parsing = False


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> NoReturn:
        from importlib.metadata import version

        print(f"gms-cp {version('gms-cp')}")
        parser.exit()


def parser() -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a like flag is added.
    top = _Parser(
        prog="gms", description="Schedule generator maintenance. Try: gms solve ieee-rts-32", allow_abbrev=False
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True, parser_class=_Command)
    for name in _COMMANDS:
        module = import_module(f"gms_cp.cli.{name}")
        command = commands.add_parser(
            name.rstrip("_"), help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.configure(command)
        command.add_argument("--plugin", action="append", default=[], metavar="FILE", help="load a plugin's .py file")
        command.set_defaults(run=module.run)
    return top


def main(arguments: Sequence[str]) -> int:
    try:
        chosen = parser().parse_args(arguments or ["--help"])
        with only_json() if getattr(chosen, "json", False) else nullcontext():
            return chosen.run(chosen)
    except InputError as error:
        findings = error.findings
    except PluginError as error:
        findings = (Finding(str(error).rstrip(".")),)
    except KeyboardInterrupt:
        warn("Stopped by Ctrl-C.", "")
        return Exit.NOTHING_FOUND
    except BrokenPipeError:
        raise
    except OSError as error:
        findings = (Finding(error.strerror or str(error), "Check the path and its rights.", str(error.filename or "")),)
    except MemoryError:
        findings = (Finding("There is not enough memory", "Use longer periods, fewer outages or another solver."),)
    complain(findings, "--json" in arguments)
    return Exit.BAD_INPUT


def run() -> NoReturn:
    try:
        code = main(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os._exit(0)
    if any(thread.name == "gms-solver" for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(code)  # native code that is still running could crash an orderly exit
    sys.exit(code)
