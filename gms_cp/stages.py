"""One solver at work on one problem, in as many stages as the user's priorities call for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf

from gms_cp.amounts import figure
from gms_cp.bases import Solver
from gms_cp.combining import WeightedSum, parts_of
from gms_cp.compile import compile_model
from gms_cp.constraints import Constraint, Limit
from gms_cp.errors import PluginError, blaming
from gms_cp.evaluation import judged, without_plan
from gms_cp.explain.explanation import explained
from gms_cp.goal import Goal
from gms_cp.model import Ints
from gms_cp.plan import Plan
from gms_cp.problem import booked_starts
from gms_cp.result import Result
from gms_cp.rulebook import Rulebook
from gms_cp.runner import Runner, in_sense
from gms_cp.search import OPTIMAL_GAP, Search
from gms_cp.softening import softened

_SCALING_SHARE = 0.4


@dataclass
class Stages:
    """Each stage starts from the last one's schedule, and may leave a limit for the next."""

    rulebook: Rulebook
    solver: Solver
    runner: Runner
    relaxed: tuple[str, ...] = ()
    limited: Sequence[Goal] = ()
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def __post_init__(self) -> None:
        self.problem = self.rulebook.problem
        self._hard, self._breach = softened(self.problem, self.rulebook.constraints, self.relaxed)
        self._limits: list[Constraint] = []
        self._best: Ints | None = None
        self._all_proven = True

    def run(self, goals: Sequence[Goal], within: float, normalise: bool) -> Result:
        if self._breach:
            search = self._search(None, 1 / (len(goals) + 1))
            if search.best is None:
                return self._without_plan(goals[-1], search)
            self._keep_least_breach(search)
        for place, goal in enumerate(goals):
            share = 1 / (len(goals) - place)
            if normalise and len(parts_of(goal.objective)) > 1:
                goal = self._normalised(goal, share * _SCALING_SHARE)
            search = self._search(goal, share)
            if search.best is None:
                return self._without_plan(goal, search)
            if place + 1 < len(goals):
                self._keep_within(goal, search, within)
        return self._with_plan(goal, search)

    def _search(self, goal: Goal | None, share: float) -> Search:
        """With no goal, it looks for the least breach of the relaxed rules."""
        terms, stage, sign = (goal.terms, goal.objective.name, goal.sign) if goal else (self._breach, "least breach", 1)
        with goal.compiling() if goal else blaming("relaxation"):
            model = compile_model(self.problem, [*self._hard, *self._limits], terms)
        hint = self._best
        earlier = self.problem.baseline or booked_starts(self.problem)
        if hint is None and earlier and model.allowed.any(axis=1).all():
            hint = model.nearest(earlier)
        search = self.runner.run(self.solver, model, stage, sign=sign, share=share, hint=hint)
        self._best = self._best if search.best is None else search.best
        self.notes += search.notes
        self.seconds = 0.0 if search.best is None else self.runner.seconds  # checks and reports come after the clock
        if search.best is not None:
            plan = self._checked(search, search.best)
            for own in (*self.limited, *filter(None, [goal])):
                own.require_true_terms(plan)
        return search

    def _keep_least_breach(self, search: Search) -> None:
        if search.value <= 1e-12 and search.best is not None:
            strict = compile_model(self.problem, self.rulebook.constraints)
            if strict.feasible(search.best):
                self._hard = self.rulebook.constraints
                return
        self._limits.append(Limit("the least breach", self._breach, search.value))
        if not search.settled:
            self.notes.append("No plan was found that breaks the rules less, but there may be one.")

    def _keep_within(self, goal: Goal, search: Search, within: float) -> None:
        most, name = search.value + within * abs(search.value), goal.objective.name
        proven = search.value - search.bound <= OPTIMAL_GAP * abs(search.value)
        self._all_proven &= proven
        label = f"{name} must be at {'most' if goal.sign > 0 else 'least'} {figure(goal.sign * most)}"
        self._limits.append(limit := Limit(label, goal.terms, most, rule="limits"))
        self.rulebook = replace(self.rulebook, limits=[*self.rulebook.limits, limit])
        reached = f"{figure(goal.sign * search.value)} ({'optimal' if proven else 'not proven optimal'})"
        self.notes.append(f"First, {name} reached {reached}; from then on, {label}.")

    def _normalised(self, goal: Goal, share: float) -> Goal:
        """Each weight is divided by the best value that its objective reaches alone."""
        parts, scaled = parts_of(goal.objective), []
        for weight, part in parts:
            best = abs(self._search(Goal(part, self.problem), share / len(parts)).value)
            scale = best if 1e-9 < best < inf else 1.0
            scaled.append((float(f"{weight / scale:.4g}"), part))
            self.notes.append(f"The weight of {part.name} is divided by {figure(scale)}.")
        return Goal(WeightedSum(scaled), self.problem)

    def _without_plan(self, goal: Goal, search: Search) -> Result:
        if search.infeasible and self.limited:  # a limit whose terms are wrong proves nothing
            unlimited = compile_model(self.problem, [rule for rule in self._hard if rule.rule != "limits"])
            found = self.runner.run(
                self.runner.plugins.get(Solver, "auto"), unlimited, "explaining", share=0.2, quiet=True
            )
            if found.best is not None:
                for own in self.limited:
                    own.require_true_terms(Plan(self.problem, unlimited.in_periods(found.best)))
        if search.infeasible:
            return explained(without_plan(goal, "infeasible"), self._hard, self.solver, self.runner)
        return without_plan(goal, "unknown")

    def _with_plan(self, goal: Goal, search: Search) -> Result:
        assert search.best is not None
        began = self.runner.seconds - search.elapsed
        best, bound, history = search.best, search.bound, list(search.history)
        result = judged(Plan(self.problem, search.model.in_periods(best)), goal, self.rulebook, self.runner.plugins)
        assert result.value is not None
        cost = search.model.value(best)
        listed = [self._checked(search, starts) for starts in search.listed]
        result = replace(
            result,
            status="feasible",
            # A solver's floating point may carry its bound a hair past the value.
            bound=in_sense(goal.sign * result.value - max(cost - bound, 0.0), goal.sign),
            history=tuple((began + t, in_sense(v, goal.sign), in_sense(b, goal.sign)) for t, v, b in history),
            alternatives=tuple({"value": goal.value(plan), "starts": dict(plan.starts)} for plan in listed),
            relaxed=self.relaxed,
        )
        closed = result.gap is not None and result.gap <= OPTIMAL_GAP
        return replace(result, status="optimal") if closed and self._all_proven and result.valid else result

    def _checked(self, search: Search, starts: Ints) -> Plan:
        plan = Plan(self.problem, search.model.in_periods(starts))
        for broken in self.rulebook.violations(plan):
            if broken.rule not in self.relaxed:
                text = f'gave a schedule that breaks the rule "{broken.rule}": {broken.message}'
                doubt = " Or that rule's constraints allow what its check bars." * any(
                    rule.name == broken.rule for rule in self.rulebook.rules
                )
                raise PluginError(f"The {self.solver} {text}{doubt}")
        return plan
