"""What a release promises: its API and flags stay, and its files open.

saved/api.txt only grows. After adding to the API, run this file to add the new lines to it.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import gms_cp
from gms_cp import plugin, testing
from gms_cp.cli import parser
from gms_cp.extending import hooks
from gms_cp.solving.cpsat.variables import CpSatView

SAVED = Path(__file__).with_name("saved")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def members(name, kind):
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind) if not field.name.startswith("_"))
        yield f"{name}({', '.join(kind.__match_args__)})"
    for base in (base for base in kind.__mro__ if base.__module__.startswith("gms_cp")):
        for member, value in vars(base).items():
            if not member.startswith("_"):
                value = getattr(value, "__func__", value)
                yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"


def public_surface():
    yield from (f"hook {name}" for name in hooks.ROLES)
    yield from members("CpSatView", CpSatView)
    for module in (gms_cp, plugin, testing):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name + (signature(value) if inspect.isfunction(value) else "")
            yield from members(short, value) if inspect.isclass(value) else ()
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        yield f"gms {name} {' '.join(sorted(command._option_string_actions))}"


def pinned():
    return set((SAVED / "api.txt").read_text("utf-8").splitlines())


def test_the_public_api_is_as_pinned():
    assert set(public_surface()) - pinned() == set()


def extends(new, old):
    """Whether a line differs from an older one only by more flags, or by more parameters with defaults at its end."""
    if old.startswith("gms "):
        return new.split()[:2] == old.split()[:2] and set(new.split()) >= set(old.split())
    head = old.removesuffix(")") + ", "
    return new.startswith(head) and all("=" in added or added == "*" for added in new[len(head) :].split(", "))


def test_everything_that_was_ever_pinned_still_holds():
    surface = set(public_surface())
    assert [old for old in pinned() - surface if not any(extends(new, old) for new in surface)] == []


@pytest.mark.parametrize("instance", ["instance", "instance.xlsx"])
@pytest.mark.parametrize("schedule", ["plan.csv", "plan.json", "plan.xlsx"])
def test_files_of_format_1_open(instance, schedule):
    saved = json.loads((SAVED / "format-1" / "plan.json").read_text("utf-8"))
    result = gms_cp.evaluate(SAVED / "format-1" / instance, SAVED / "format-1" / schedule).to_dict()
    assert result.keys() >= saved.keys()
    assert [result[key] for key in ("valid", "schedule", "deferred")] == [True, saved["schedule"], saved["deferred"]]
    assert {"value": result["value"], **result["values"]} == pytest.approx({"value": saved["value"], **saved["values"]})


if __name__ == "__main__":
    lines = sorted(pinned() | set(public_surface()))
    (SAVED / "api.txt").write_text("".join(f"{line}\n" for line in lines), "utf-8")
