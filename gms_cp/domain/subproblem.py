"""A linear program that prices one period, given which outages are active in it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

_GAP = 1e-9
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": _GAP,
    "mip_abs_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass
class Subproblem:
    """Minimise the columns' cost within the rows. It must be feasible for any set of active outages."""

    costs: list[float] = field(default_factory=list)
    uppers: list[float] = field(default_factory=list)
    whole: list[bool] = field(default_factory=list)
    rows: list[tuple[Mapping[int, float], Mapping[str, float], float, float]] = field(default_factory=list)

    def column(self, cost: float = 0.0, upper: float = inf, *, whole: bool = False) -> int:
        """Add a variable between 0 and `upper`, and return its index."""
        self.costs.append(cost)
        self.uppers.append(upper)
        self.whole.append(whole)
        return len(self.costs) - 1

    def row(
        self,
        columns: Mapping[int, float],
        outages: Mapping[str, float] | None = None,
        *,
        lower: float = -inf,
        upper: float = inf,
    ) -> None:
        """Require lower ≤ Σ factor × column + Σ factor of each active outage ≤ upper."""
        self.rows.append((columns, outages or {}, lower, upper))

    def solve(self, active: Collection[str] = ()) -> tuple[float, list[float]] | None:
        """The least cost with these outages active, and each column's value; None if there is no solution."""
        import highspy

        highs = highspy.Highs()
        count = len(self.costs)
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        highs.addVars(count, np.zeros(count), np.array(self.uppers, float))
        highs.changeColsCost(count, np.arange(count), np.array(self.costs, float))
        moved = np.array([sum(x for name, x in row[1].items() if name in active) for row in self.rows])
        lower, upper = (np.array([row[side] for row in self.rows]) - moved for side in (2, 3))
        begins = np.cumsum([0, *(len(row[0]) for row in self.rows)])
        columns = np.array([column for row in self.rows for column in row[0]], np.int64)
        factors = np.array([factor for row in self.rows for factor in row[0].values()], float)
        highs.addRows(len(self.rows), lower, upper, len(columns), begins[:-1], columns, factors)
        run_highs(highs)
        if not _dive(highs, np.flatnonzero(self.whole)):
            highs.changeColsBounds(count, np.arange(count), np.zeros(count), np.array(self.uppers, float))
            highs.changeColsIntegrality(count, np.arange(count), np.array(self.whole, np.uint8))
            highs.clearSolver()
            run_highs(highs)
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise ValueError(f"HiGHS ended a subproblem as: {highs.modelStatusToString(status)}")
        return highs.getInfo().objective_function_value, list(highs.getSolution().col_value)


def run_highs(highs: Any) -> None:
    """Run a `highspy.Highs`, also where the caller's own use of HiGHS has fixed another number of threads."""
    import highspy

    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        highs.setOptionValue("threads", 0)  # as many as its pool has
        highs.run()


def with_known_outages(subproblem: Subproblem, known: Collection[str], active: Collection[str]) -> Subproblem:
    """The subproblem without the `known` outages, of which these are `active`."""
    rows = []
    for columns, outages, lower, upper in subproblem.rows:
        moved = sum(factor for name, factor in outages.items() if name in active)
        others = {name: factor for name, factor in outages.items() if name not in known}
        rows.append((columns, others, lower - moved, upper - moved))
    return replace(subproblem, rows=list(rows))


def _dive(highs: Any, whole: NDArray[np.int64]) -> bool:
    """Round the solved relaxation one column at a time, while that costs nothing. It is far quicker than branching."""
    least = highs.getInfo().objective_function_value

    def still_least() -> bool:
        solved = highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
        return solved and highs.getInfo().objective_function_value <= least + _GAP * abs(least)

    while still_least():
        values = np.array(highs.getSolution().col_value)[whole]
        fractions = np.where(abs(values - values.round()) > 1e-9, values % 1, 0)
        if not fractions.any():
            return True
        place = fractions.argmax()
        for rounded in (np.ceil(values[place]), np.floor(values[place])):
            highs.changeColBounds(int(whole[place]), rounded, rounded)
            run_highs(highs)
            if still_least():
                break
    return False
