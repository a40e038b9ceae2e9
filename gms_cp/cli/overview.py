"""The commands as `gms --help` lists them: by task."""

from collections.abc import Mapping
from shutil import get_terminal_size
from textwrap import fill

TASKS = {
    "make a plan": ("solve", "board", "check", "show", "diff"),
    "prepare the data": ("init", "convert", "import", "export", "generate", "instances"),
    "run the outage desk": ("decide", "headroom", "why"),
    "weigh the risk": ("risk", "stress", "spares"),
    "study the choices": ("compare", "pareto", "study"),
    "set up gms": ("plugins", "completion"),
}
_LEAST_WIDTH = 40


def overview(summaries: Mapping[str, str]) -> str:
    """Each command with its summary, under the heading of its task."""
    width = max(get_terminal_size().columns - 1, _LEAST_WIDTH)
    margin = max(map(len, summaries)) + 4

    def entry(name: str) -> str:
        return fill(summaries[name], width, initial_indent=f"  {name}".ljust(margin), subsequent_indent=" " * margin)

    sections = (
        "\n".join([f"{task}:", *(entry(name) for name in names if name in summaries)]) for task, names in TASKS.items()
    )
    return "\n\n".join(sections)
