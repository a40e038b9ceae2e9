"""The prices of budgets in the Lagrangian bound. Any prices of 0 or more give a valid bound."""

from collections.abc import Sequence

import numpy as np

from gms_cp.plugin import Budget, Floats, Model
from gms_solvers.kernels.tables import Tables

_FIRST_STEP = 0.05
"""Of the price at which a budget's costs vary as much as all others do."""
_GROWTH = 1.2
_SHRINKING = 0.6
"""A price's step grows while its budget is missed on one side, and shrinks when the side changes."""
_WIDEST = 1e4
"""How far a step may stray from its first size, either way."""


class BudgetPrices:
    """A price for each budget on start costs. The start costs of the `tables` are kept up to date with them."""

    def __init__(self, model: Model, budgets: Sequence[Budget], tables: Tables) -> None:
        self._tables = tables
        self._places = tables.way_of, tables.domain
        self._unpriced = model.cost.start_costs[self._places]
        self._uses = np.reshape([budget.cost.start_costs[self._places] for budget in budgets], (-1, len(tables.domain)))
        self._totals = np.array([budget.at_most - budget.cost.constant for budget in budgets])
        self.prices = np.zeros(len(budgets))
        self._first_steps = self._steps = self._sides = np.zeros(len(budgets))

    @property
    def allowed(self) -> float:
        """What the budgets' totals are worth."""
        return float(self.prices @ self._totals)

    @property
    def size(self) -> float:
        """At least the size of what the prices add and take off, for judging the error of floating point."""
        return float(self.prices @ (np.abs(self._totals) + np.abs(self._uses).sum(axis=1)))

    def adjust(self, shares: Floats, costs: Floats) -> None:
        """Raise the price of each budget that a mixture of starts overdraws, and lower the others."""
        if not len(self.prices):
            return
        if not self._first_steps.any():
            self._first_steps = _FIRST_STEP * (costs.std() or 1) / np.maximum(self._uses.std(axis=1), 1e-12)
            self._steps = self._first_steps

        sides = np.sign(self._uses @ shares - self._totals)
        is_moving = (sides > 0) | (self.prices > 0)
        factors = np.where(sides == self._sides, np.where(is_moving, _GROWTH, 1), _SHRINKING)
        self._steps = np.clip(self._steps * factors, self._first_steps / _WIDEST, self._first_steps * _WIDEST)
        self._sides = sides
        self.prices = np.maximum(self.prices + sides * self._steps, 0)
        self._tables.start_costs[(*self._places, 0)] = self._unpriced + self.prices @ self._uses
