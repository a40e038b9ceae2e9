"""Every rule of a run, built in or plugged in: as constraints for solvers, and as checks of a plan."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from gms_cp.bases import Rule
from gms_cp.checks import built_in_violations, constraint_violations
from gms_cp.common.errors import blaming
from gms_cp.compile import compile_model
from gms_cp.domain.constraints import Constraint, Limit, Violation, still_open
from gms_cp.domain.plan import Plan
from gms_cp.domain.problem import Problem
from gms_cp.domain.terms import PlanCost
from gms_cp.rules import built_in_constraints

if TYPE_CHECKING:
    from gms_cp.cpsat.variables import CpSatView


@dataclass(frozen=True)
class Rulebook:
    """`limits` are those that the user put on other objectives."""

    problem: Problem
    rules: Sequence[Rule]
    limits: Sequence[Limit] = ()

    @cached_property
    def constraints(self) -> list[Constraint]:
        built_in = (still_open(self.problem, constraint) for constraint in built_in_constraints(self.problem))
        constraints = [constraint for constraint in built_in if constraint]
        for rule, stated in zip(self.rules, self._stated, strict=True):
            constraints += stated
            if _is_stated_by_check(rule):
                constraints.append(self._by_its_check(rule))
        return [*constraints, *self.limits]

    def violations(self, plan: Plan) -> tuple[Violation, ...]:
        found = list(built_in_violations(plan))
        for rule, stated in zip(self.rules, self._stated, strict=True):
            with blaming(rule):
                own = rule.violations(plan)
                if own is None and _overrides(rule, "add_to_cpsat"):
                    raise NotImplementedError("a rule with add_to_cpsat needs a violations method")
                # Where both its check and its constraints object, the check's words are enough.
                broken = list(own or ()) or [
                    v for constraint in stated for v in constraint_violations(plan, constraint)
                ]
                found += [replace(violation, rule=rule.name) for violation in broken]
        return (*found, *(v for limit in self.limits for v in constraint_violations(plan, limit)))

    def checks_missed(self, plan: Plan, exempt: Collection[str]) -> list[Limit]:
        """As limits, the own checks that a plan fails and that solvers have so far known only by constraints."""
        missed = []
        for rule in (rule for rule in self.rules if rule.name not in exempt and not _is_stated_by_check(rule)):
            with blaming(rule):
                if any(True for _ in rule.violations(plan) or ()):
                    missed.append(self._by_its_check(rule))
        return missed

    @cached_property
    def _stated(self) -> list[list[Constraint]]:
        return [list(self._constraints_of(rule)) for rule in self.rules]

    def _constraints_of(self, rule: Rule) -> Iterator[Constraint]:
        with blaming(rule):
            named = (replace(constraint, rule=rule.name) for constraint in rule.constraints(self.problem))
            stated = [c for constraint in named if (c := still_open(self.problem, constraint))]
            if stated:  # compiled alone once, so that a fault is laid at this rule's door
                compile_model(self.problem, stated)
        yield from stated

    def _by_its_check(self, rule: Rule) -> Limit:
        def broken(plan: Plan) -> float:
            with blaming(rule):
                return len(list(rule.violations(plan) or ()))

        def state(view: "CpSatView") -> int:
            with blaming(rule):
                rule.add_to_cpsat(self.problem, view)
            return 0

        term = PlanCost(broken, state if _overrides(rule, "add_to_cpsat") else None)
        return Limit(f"the rule {rule.name}", [term], 0, rule=rule.name)


def _is_stated_by_check(rule: Rule) -> bool:
    """Whether solvers are held to a rule's own check from the first."""
    only_checks = _overrides(rule, "violations") and not _overrides(rule, "constraints")
    return only_checks or _overrides(rule, "add_to_cpsat")


def _overrides(rule: Rule, method: str) -> bool:
    return getattr(type(rule), method) is not getattr(Rule, method)
