"""A term's subproblem as arrays: part of the whole program, or a linear program of its own."""

import numpy as np

from gms_cp.plugin import Floats, Ints, Model, Search, Subproblem
from gms_solvers.linear.program import Outcome, Program, entries, from_triples
from gms_solvers.linear.steps import Steps


class Block:
    def __init__(self, subproblem: Subproblem, model: Model) -> None:
        self.subproblem, self.model = subproblem, model
        self.costs = np.array(subproblem.costs)
        index, rows = {name: i for i, name in enumerate(model.names)}, list(enumerate(subproblem.rows))
        own = [(r, column, factor) for r, row in rows for column, factor in row[0].items()]
        shared = [(r, index[name], factor) for r, row in rows for name, factor in row[1].items()]
        self._own, self._shared = from_triples(own), from_triples(shared)
        self._sides = [row[2] for _, row in rows], [row[3] for _, row in rows]
        self._alone: Program | None = None

    def embed(self, steps: Steps, period: int) -> Ints:
        """Add it to a time-indexed program, and return its columns."""
        columns = self._columns(steps.program)
        rows, outages, factors = self._shared
        ties = [steps.active(i, period, rows[outages == i], factors[outages == i]) for i in np.unique(outages)]
        own = (self._own.rows, columns[self._own.columns], self._own.values)
        steps.program.rows(len(self.subproblem.rows), entries(own, *ties), *self._sides)
        return columns

    def tangent(self, active: Floats, search: Search) -> tuple[float, Floats] | None:
        """The relaxation's value where each outage is this much active, and its slope in each outage."""
        size = self.model.size
        if self._alone is None:
            self._alone = Program()
            self._alone.columns(size)
            columns = self._columns(self._alone)
            own = (self._own.rows, columns[self._own.columns], self._own.values)
            self._alone.rows(len(self.subproblem.rows), entries(own, self._shared), *self._sides)
            self._alone.minimise(entries((0, columns, self.costs)), 0.0)
        program = self._alone
        program.highs.changeColsBounds(size, np.arange(size), active, active)
        outcome = program.relax(search)
        if outcome is Outcome.INFEASIBLE:
            raise ValueError("a subproblem has no solution; it must have one for any set of outages")
        if outcome is Outcome.STOPPED:
            return None
        value = program.bound(program.highs.getInfo().objective_function_value)
        return value, np.array(program.highs.getSolution().col_dual[:size]) / program.scale

    def _columns(self, program: Program) -> Ints:
        return program.columns(len(self.costs), 0.0, self.subproblem.uppers, self.subproblem.whole)
