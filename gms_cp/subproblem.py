"""A linear program that prices one period, given which outages are active in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf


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
