"""`gms plugins new`: an installable package around one small working plugin."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template

from gms_cp.common.errors import refusal
from gms_cp.extending.registry import Registry
from gms_cp.reporting.atomic import replacing


def write_package(kind: str, name: str, plugins: Registry) -> Path:
    """Write a package for a new plugin in the folder ./`name`, and return the path of its module."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise refusal(f'"{name}" cannot be a plugin\'s name', "Use letters, digits and dashes, such as early-finish.")
    if any((entry.plugin.role, entry.plugin.name) == (kind, name) for entry in plugins.entries):
        raise refusal(f'There is a {kind} "{name}" already', "Choose another name.")
    if Path(name).exists():
        raise refusal("This exists already", "Choose another name, or remove it first.", name)

    words = re.split("[-_]", name.lower())
    module = f"gms_{'_'.join(words)}_{kind}"
    class_name = "".join(word.title() for word in (*words, kind))
    fields = {"name": name, "kind": kind, "module": module, "Class": class_name}
    fields["arguments"] = ", time_limit=0.02" if kind == "solver" else ""  # it searches for all of each limit
    templates = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"{module}.py": kind,
        f"test_{module}.py": "test",
    }

    with replacing(Path(name)) as draft:
        draft.mkdir()
        for target, source in templates.items():
            template = Template(files(__package__).joinpath(f"{source}.txt").read_text("utf-8"))
            (draft / target).write_text(template.substitute(fields), encoding="utf-8")
    return Path(name) / f"{module}.py"
