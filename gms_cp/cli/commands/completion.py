"""Print the script that completes gms in a shell."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter, _SubParsersAction

from gms_cp.cli import flags
from gms_cp.cli.output import Exit

_SETTING_UP = """\
to set it up:
  bash  add to ~/.bashrc:                 eval "$(gms completion bash)"
  zsh   add to ~/.zshrc, after compinit:  eval "$(gms completion zsh)"
  fish  gms completion fish > ~/.config/fish/completions/gms.fish"""
_PATHS = ("INSTANCE", "SCHEDULE", "TARGET", "FILE")
"""Arguments that are shown as one of these name a file or a folder, whatever their type."""


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms completion`."""
    parser.epilog = _SETTING_UP
    parser.formatter_class = RawDescriptionHelpFormatter
    parser.add_argument("shell", choices=("bash", "zsh", "fish"), help="the shell to complete in")


def run(chosen: Namespace) -> int:
    """Print the script. It holds every command and flag, so a press of Tab starts no Python."""
    import shtab

    from gms_cp.cli import parser

    top = parser()
    _complete_paths(top, shtab.FILE)
    print(shtab.complete(top, chosen.shell))
    return Exit.FINE


def _complete_paths(parser: ArgumentParser, as_file: object) -> None:
    """Mark each argument that is a path, in a parser and in its commands."""
    for action in parser._actions:
        if isinstance(action, _SubParsersAction):
            for command in action.choices.values():
                _complete_paths(command, as_file)
        elif action.type is flags.path or action.metavar in _PATHS:
            vars(action)["complete"] = as_file  # where shtab looks
