"""One solve as a unit of work, and a store that lets a run of many be resumed."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from gms_cp.common.errors import InputError, PluginError, refusal
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.domain.problem import Problem
from gms_cp.extending.registry import registry
from gms_cp.reporting.atomic import replacing
from gms_cp.reporting.instances import write_csv
from gms_cp.solving.solve import solve
from gms_cp.studies.pool import Pool

Outcome = dict[str, Any]
"""A result's JSON object; or, with the status "error", a `message`."""
OnDone = Callable[[int, int], None]
"""Told how many cases are finished, and how many there are."""


@dataclass(frozen=True)
class Case:
    """One solve: `arguments` go to `solve`, and `labels` tell it from the other cases."""

    labels: Mapping[str, Any]
    problem: Problem
    arguments: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """It changes with the data, the arguments, and any plugin's version or file."""
        paths = self.arguments.get("plugins", ())
        versions = [(str(entry.plugin), entry.version) for entry in registry(paths).entries]
        inputs = (self.problem, sorted(self.arguments.items()), versions, [Path(path).read_bytes() for path in paths])
        return sha256(repr(inputs).encode()).hexdigest()[:20]

    def run(self) -> Outcome:
        result = solve(self.problem, **self.arguments)
        return result.to_dict() | {"message": " ".join(item.message for item in result.conflict)}


def _outcome(case: Case) -> Outcome:
    try:
        return {"format_version": FORMAT_VERSION, **case.run()}
    except (InputError, PluginError) as error:
        return {"status": "error", "message": str(error)}


def outcomes(cases: Sequence[Case], pool: Pool, folder: Path | None, on_done: OnDone) -> Iterator[tuple[int, Outcome]]:
    """Each case's number and outcome: first those saved in `folder`, then the others as they finish."""
    saved = {number: kept for number, case in enumerate(cases) if folder and (kept := _saved(folder, case))}
    waiting = [number for number in range(len(cases)) if number not in saved]
    on_done(len(saved), len(cases))
    yield from saved.items()
    for count, (place, found) in enumerate(pool.results(_outcome, [cases[n] for n in waiting]), len(saved) + 1):
        if isinstance(found, Exception):
            found = {"status": "error", "message": f"{type(found).__name__}: {found}"}
        if folder:
            with replacing(_path(folder, cases[waiting[place]])) as draft:
                draft.write_text(json.dumps(found), encoding="utf-8")
        on_done(count, len(cases))
        yield waiting[place], found


def _path(folder: Path, case: Case) -> Path:
    return folder / "cases" / f"{case.key}.json"


def _saved(folder: Path, case: Case) -> Outcome | None:
    """A case that failed is tried again, since the cause may have passed."""
    with suppress(OSError, ValueError):
        found = json.loads(_path(folder, case).read_text("utf-8"))
        if isinstance(found, dict) and found.get("format_version") == FORMAT_VERSION:
            return found
    return None


def make_folder(folder: Path, *inside: str) -> None:
    if not (folder / "cases").is_dir() and any((folder / name).exists() for name in ("summary.csv", *inside)):
        raise refusal("It holds a summary.csv or plans that no study wrote", "Choose another folder.", folder)
    try:
        for name in ("cases", *inside):
            (folder / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(f"It cannot be made: {error.strerror}", "Choose another folder.", folder) from None


def starts_of(outcome: Outcome) -> dict[str, int | None]:
    return {row["outage"]: row.get("start") for row in (*outcome["schedule"], *outcome["deferred"])}


def save_plan(outcome: Outcome, path: Path) -> None:
    deferred = ({"outage": row["outage"], "unit": row["unit"], "start": "deferred"} for row in outcome["deferred"])
    save_table([*outcome["schedule"], *deferred], path, ("outage", "start"))


def save_table(rows: Sequence[Mapping[str, Any]], path: Path, first: Sequence[str] = ()) -> None:
    header = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    with replacing(path) as draft:
        write_csv(draft, [header, *([row.get(key) for key in header] for row in rows)])
