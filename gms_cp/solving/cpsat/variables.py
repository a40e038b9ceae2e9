"""The CP-SAT variables of a model. Booleans by period are made only when something asks for them."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gms_cp.model.model import Load, Model

Weighted = list[tuple[float, Any]]
"""Factors and their Booleans."""


class Variables:
    """A start and a presence for each outage, in the `CpModel` called `cp`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.cp = cp_model.CpModel()
        self.starts = [self.cp.new_int_var_from_domain(_domain(starts), "") for starts in model.domains]
        self.present = [self._presence(i) for i in range(model.size)]
        self._choices: dict[int, dict[int, Any]] = {}
        self._active: dict[tuple[int, int], Any] = {}
        self._intervals: dict[tuple[int, int, int], Any] = {}

    def interval(self, outage: int, offset: int, length: int) -> Any:
        """A stretch of an outage, counted from its start."""
        key = outage, offset, length
        if key not in self._intervals:
            begin = self.starts[outage] + offset
            present = self.present[outage]
            self._intervals[key] = self.cp.new_optional_fixed_size_interval_var(begin, length, present, "")
        return self._intervals[key]

    def choices(self, outage: int) -> dict[int, Any]:
        """A Boolean for each allowed start."""
        if outage not in self._choices:
            chosen = {start: self.cp.new_bool_var("") for start in self.model.domains[outage].tolist()}
            self.cp.add_exactly_one(chosen.values())
            self.cp.add(self.starts[outage] == cp_model.LinearExpr.weighted_sum(list(chosen.values()), list(chosen)))
            self._choices[outage] = chosen
        return self._choices[outage]

    def active(self, outage: int, period: int) -> Any:
        """A Boolean that is true if the outage is under way in the period."""
        if (outage, period) not in self._active:
            covering = [choice for _, choice in self._covering(outage, period)]
            active = covering[0] if len(covering) == 1 else self.cp.new_bool_var("")
            if len(covering) != 1:
                self.cp.add_exactly_one([*covering, ~active])
            self._active[outage, period] = active
        return self._active[outage, period]

    def level(self, load: Load, period: int) -> Weighted:
        """A load in one period."""
        level: Weighted = []
        for use in load.uses:
            if not self.model.cover[use.outage, period]:
                continue
            if use.by_period or use.amounts.min() == use.amounts.max():
                level.append((use.amounts[period if use.by_period else 0], self.active(use.outage, period)))
            else:
                level += [(use.amounts[period - start], x) for start, x in self._covering(use.outage, period)]
        return level

    @property
    def has_booleans(self) -> bool:
        """Whether every outage has its Booleans already, so that rows by period add no variable."""
        return len(self._choices) == self.model.size

    def _covering(self, outage: int, period: int) -> list[tuple[int, Any]]:
        choices = self.choices(outage)
        earliest = period - int(self.model.durations[outage]) + 1
        return [(start, choices[start]) for start in range(earliest, period + 1) if start in choices]

    def _presence(self, outage: int) -> Any:
        if not self.model.allowed[outage, -1]:
            return self.cp.new_constant(1)
        present = self.cp.new_bool_var("")
        self.cp.add(self.starts[outage] < self.model.horizon).only_enforce_if(present)
        self.cp.add(self.starts[outage] == self.model.horizon).only_enforce_if(~present)
        return present


class CpSatView:
    """The CP-SAT model as a plugin sees it: outages by name, periods from 1. `model` is the `CpModel`."""

    def __init__(self, variables: Variables) -> None:
        self.model = variables.cp
        self._variables = variables
        self._index = {name: i for i, name in enumerate(variables.model.names)}
        self._held = variables.model.held

    def start(self, outage: str) -> cp_model.LinearExpr:
        """The outage's first period; one past the horizon if it is deferred."""
        if outage in self._held:
            return self.model.new_constant(self._held[outage].start)
        i = self._index[outage]
        return self._variables.starts[i] + int(self._variables.model.origins[i])

    def present(self, outage: str) -> cp_model.IntVar:
        """A Boolean that is false if the outage is deferred."""
        if outage in self._held:
            return self.model.new_constant(1)
        return self._variables.present[self._index[outage]]

    def active(self, outage: str, period: int) -> cp_model.IntVar:
        """A Boolean that is true if the outage is under way in the period."""
        if outage in self._held:
            return self.model.new_constant(int(period in self._held[outage]))
        return self._variables.active(self._index[outage], period - 1)

    def interval(self, outage: str) -> cp_model.IntervalVar:
        """The part of the outage that lies in the horizon. Its times count from 0."""
        if outage in self._held:
            periods = self._held[outage]
            begin, end = np.clip([periods.start - 1, periods.stop - 1], 0, self._variables.model.horizon).tolist()
            return self.model.new_fixed_size_interval_var(begin, end - begin, "")
        i = self._index[outage]
        return self._variables.interval(i, 0, int(self._variables.model.durations[i]))


def _domain(starts: np.ndarray) -> Any:
    return cp_model.Domain.from_values(starts.tolist())
