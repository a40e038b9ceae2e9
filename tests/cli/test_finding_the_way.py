"""The help by task, the short flag and shell completion."""

import shutil
import subprocess

import pytest

from gms_cp.cli import parser
from gms_cp.cli.overview import TASKS


def test_every_command_is_listed_under_one_task():
    top = parser()
    placed = [name for names in TASKS.values() for name in names]
    assert [name for name in top.commands.choices if placed.count(name) != 1] == []
    assert all(f"\n  {name} " in top.format_help() for name in top.commands.choices)


def test_every_output_has_its_short_flag():
    for command in parser().commands.choices.values():
        flags = command._option_string_actions
        assert flags.get("-o") is flags.get("--output")


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_the_commands_and_flags(gms, shell):
    run = gms("completion", shell)
    assert run.code == 0 and "headroom" in run.out and "time-limit" in run.out


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("words", "offer"), [("gms hea", "headroom"), ("gms solve --all", "--all-rows"), ("gms solve fl", "fleet.xlsx")]
)
def test_bash_completes(gms, tmp_path, words, offer):
    (tmp_path / "fleet.xlsx").touch()
    press_tab = f'COMP_WORDS=({words}); COMP_CWORD={len(words.split()) - 1}; _shtab_gms; echo "${{COMPREPLY[@]}}"'
    script = gms("completion", "bash").out + press_tab
    assert subprocess.run(["bash"], input=script, capture_output=True, text=True).stdout.split() == [offer]
