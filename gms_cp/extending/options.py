"""Checking `--option KEY=VALUE` and handing each value to the plugin that declares it."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from math import isfinite
from typing import Any

from gms_cp.common.errors import Finding, InputError
from gms_cp.common.wording import suggestion
from gms_cp.extending.bases import Option, Plugin
from gms_cp.extending.registry import Registry

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def configured(registry: Registry, in_use: Iterable[Plugin], given: Mapping[str, Any]) -> Registry:
    """The registry with options applied: KEY to the plugins in use, NAME.KEY to any plugin."""
    chosen = _chosen_values(registry, in_use, given)

    def with_choices(plugin: Plugin) -> Plugin:
        """A copy that holds the chosen values, since the plugin itself is shared with other runs."""
        if str(plugin) in chosen:
            plugin = copy(plugin)
            plugin._chosen = {**plugin._chosen, **chosen[str(plugin)]}
        return plugin

    entries = tuple(replace(entry, plugin=with_choices(entry.plugin)) for entry in registry.entries)
    return replace(registry, entries=entries)


def _chosen_values(registry: Registry, in_use: Iterable[Plugin], given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The given values, parsed, by plugin and option. All faults are raised together."""
    targets: dict[str, list[tuple[Plugin, Option]]] = {}
    for plugin in in_use:
        for option in plugin.options:
            targets.setdefault(option.name, []).append((plugin, option))
    plain_keys = list(targets)
    for plugin in registry.all(Plugin):
        for option in plugin.options:
            targets.setdefault(f"{plugin.name}.{option.name}", []).append((plugin, option))

    chosen: dict[str, dict[str, Any]] = {}
    findings = []
    for key, value in given.items():
        if key not in targets:
            remedy = suggestion(key, targets if "." in key else plain_keys)
            findings.append(Finding(f'No plugin in use has the option "{key}"', remedy))
        for plugin, option in targets.get(key, ()):
            try:
                chosen.setdefault(str(plugin), {})[option.name] = _parsed(option, str(value))
            except ValueError as error:
                findings.append(Finding(f'The option "{key}" of the {plugin} cannot be "{value}"', str(error)))

    if findings:
        raise InputError(*findings)
    return chosen


def _parsed(option: Option, text: str) -> Any:
    """The value that a text gives an option. The `ValueError` for an unfit one holds the remedy."""
    try:
        value = _FLAGS[text.lower()] if option.type is bool else option.type(text)
    except (KeyError, ValueError):
        wanted = {int: "a whole number", float: "a number", bool: "true or false"}.get(option.type, "text")
        raise ValueError(f"Give {wanted}.") from None

    if option.choices and value not in option.choices:
        raise ValueError(suggestion(text, option.choices))
    if isinstance(value, float) and not isfinite(value):
        raise ValueError("Give a finite number.")
    if option.minimum is not None and value < option.minimum:
        raise ValueError(f"Give at least {option.minimum}.")
    if option.maximum is not None and value > option.maximum:
        raise ValueError(f"Give at most {option.maximum}.")
    return value
