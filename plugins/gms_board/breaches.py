"""Broken rules as a planner counts them. An overlap of a fortnight is one, though the evaluator lists each day."""

from collections.abc import Iterable
from typing import NamedTuple

from gms_cp import Violation
from gms_cp.plugin import Calendar, counted


class Breach(NamedTuple):
    """One rule that the same outages break in one period after another."""

    violations: list[Violation]

    @property
    def outages(self) -> tuple[str, ...]:
        """Those that take part."""
        return self.violations[0].outages

    def in_words(self, calendar: Calendar) -> str:
        """What is wrong in the first period, and how long the rule stays broken."""
        first, *rest = self.violations
        if not rest:
            return first.message
        return f"{first.message} It is broken for {counted(len(self.violations), calendar.noun)} in a row."


def breaches_of(violations: Iterable[Violation]) -> list[Breach]:
    """The violations gathered, in the order of each breach's first. Those of one rule must come in order of time."""
    found = []
    due: dict[object, Breach] = {}
    for violation in violations:
        if len(violation.periods) != 1:
            found.append(Breach([violation]))
            continue
        (period,) = violation.periods
        kind = (violation.rule, frozenset(violation.outages))
        if (breach := due.pop((kind, period), None)) is None:
            found.append(breach := Breach([]))
        breach.violations.append(violation)
        due[kind, period + 1] = breach
    return found
