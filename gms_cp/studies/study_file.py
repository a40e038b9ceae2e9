"""Reading a study file into cases. Every fault is reported before anything runs."""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from math import isfinite, prod
from pathlib import Path
from typing import Any

from gms_cp.common.errors import Finding, InputError, refusal
from gms_cp.common.wording import suggestion
from gms_cp.domain.problem import Problem
from gms_cp.extending.bases import Solver
from gms_cp.extending.combining import check_choices, chosen_objective
from gms_cp.extending.registry import registry
from gms_cp.reading.loading import load
from gms_cp.reading.parsing import spelling
from gms_cp.reading.sources import text
from gms_cp.reading.tabulating.opening import bundled_instances
from gms_cp.solving.solve import check_limits
from gms_cp.studies import what_if
from gms_cp.studies.cases import Case

MOST_CASES = 20_000
_LIMITS = ("time_limit", "work_limit", "gap")
_SYNONYMS = {"margin": "safety_margin", "objectives": "objective", "solvers": "solver", "seeds": "seed"}


def read_study(path: Path, plugins: Sequence[str], threads: int) -> list[Case]:
    given = _parsed(path)
    if not isinstance(instance := given.pop("instance", None), str):
        raise refusal("It names no instance", 'Add a line such as: instance = "ieee-rts-32"', path)
    home = path.parent / instance
    source = home if home.exists() or instance not in bundled_instances() else bundled_instances()[instance]
    study = _Study(path, load(source, plugins=plugins), plugins)
    options = study.table(given, "options")
    grid = study.table(given, "grid")
    limits = {key: study.checked(key, given.pop(key), study.number) for key in _LIMITS if key in given}
    axes = dict(study.axis(key, values) for key, values in (*given.items(), *grid.items()))
    if study.faults:
        raise InputError(*study.faults)
    check_limits(limits.get("time_limit"), limits.get("work_limit"), limits.get("gap", 0), 0, threads)
    if (count := prod(map(len, axes.values()))) > MOST_CASES:
        raise refusal(f"Its grid has {count:,} cases, and the limit is {MOST_CASES:,}", "Split it.", path)
    shared = {**limits, "options": options, "plugins": plugins, "workers": threads}
    for objective, solver in product(axes.get("objective", [None]), axes.get("solver", ["auto"])):
        check_choices(study.problem, [objective], solver, options, study.plugins)
    return [study.case(dict(zip(axes, values, strict=True)), shared) for values in product(*axes.values())]


def _parsed(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text.decoded(path.read_bytes()))
    except OSError as error:
        raise refusal(f"It cannot be opened: {error.strerror}", "Check its name.", path) from None
    except ValueError as error:
        raise refusal(f"It is not valid TOML: {error}", "Mend that line; text needs quotation marks.", path) from None


class _Study:
    """Each check returns the value as it will be used, or raises a ValueError with the remedy."""

    def __init__(self, path: Path, problem: Problem, plugins: Sequence[str]) -> None:
        self.file = str(path)
        self.problem = problem
        self.plugins = registry(plugins)
        self.faults: list[Finding] = []
        self.checks: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(problem.resources, self.number),
            "demand_growth": lambda value: self._share(value, -1),
            "safety_margin": self._share,
            "lost_units": self._units,
            "objective": lambda name: chosen_objective(problem, str(name), self.plugins).name,
            "solver": lambda name: self.plugins.get(Solver, str(name)).name,
            "seed": self._seed,
        }

    def table(self, given: dict[str, Any], key: str) -> dict[str, Any]:
        if isinstance(table := given.pop(key, {}), dict):
            return table
        self.faults.append(Finding(f"{key} is not a table", f"Begin it with the line [{key}].", self.file))
        return {}

    def checked(self, key: str, value: Any, check: Callable[[Any], Any]) -> Any:
        try:
            return check(value)
        except ValueError as error:
            self.faults.append(Finding(f"{key} cannot be {value!r}", str(error), self.file))
            return None

    def axis(self, key: str, values: Any) -> tuple[str, list[Any]]:
        name = _SYNONYMS.get(key, key)
        if key == "seeds" and type(values) is int:
            values = list(range(min(values, MOST_CASES + 1)))
        if name not in self.checks:
            remedy = "Move it above [grid]." if key in _LIMITS else suggestion(key, [*self.checks, *_LIMITS])
            self.faults.append(Finding(f'"{key}" is not something a study can vary', remedy, self.file))
            return name, []
        if values == []:
            self.faults.append(Finding(f"{key} has no value", "Give at least one, or remove the line.", self.file))
        return name, [
            self.checked(key, v, self.checks[name]) for v in (values if isinstance(values, list) else [values])
        ]

    @staticmethod
    def number(value: Any, least: float = 0) -> float:
        if isinstance(value, str) and value.endswith("%"):
            value = float(spelling.number(value, "point"))
        if type(value) not in (int, float) or not isfinite(value) or value < least:
            raise ValueError(f"Give a number of at least {least}.")
        return value

    def _share(self, value: Any, least: float = 0) -> float:
        if (share := self.number(value, least)) > 1 and not isinstance(value, str):
            raise ValueError(f'That would be {100 * share:g}%. For a percentage, write "{value}%".')
        return share

    @staticmethod
    def _seed(value: Any) -> int:
        if type(value) is not int or value < 0:
            raise ValueError("Give a whole number of 0 or more.")
        return value

    def _units(self, value: Any) -> str:
        names = [str(name) for name in (value if isinstance(value, list) else str(value).split("|")) if name != ""]
        known = [unit.name for unit in self.problem.units]
        if unknown := [name for name in names if name not in known]:
            raise ValueError(f'There is no unit "{unknown[0]}". {suggestion(unknown[0], known)}')
        return "|".join(names)

    def case(self, labels: dict[str, Any], shared: dict[str, Any]) -> Case:
        problem = what_if.without_units(self.problem, labels.get("lost_units", "").split("|"))
        if growth := labels.get("demand_growth"):
            problem = what_if.with_demand(problem, [1 + growth] * problem.horizon)
        if "safety_margin" in labels:
            problem = replace(problem, settings={**problem.settings, "safety_margin": labels["safety_margin"]})
        for resource in labels.keys() & set(problem.resources):
            problem = what_if.with_resource(problem, resource, labels[resource])
        return Case(
            labels, problem, shared | {key: labels[key] for key in ("objective", "solver", "seed") if key in labels}
        )
