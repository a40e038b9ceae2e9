"""The solver `auto`: annealers find schedules while one thread bounds, reduces and tries for a proof.

Who runs on which thread, with N workers:

    phase    thread 1                 threads 2 to N − 1    thread N
    first    a quick anneal           idle                  the Lagrangian bound
    second   (if the model falls into independent parts, each goes through both other phases in turn)
    third    annealing; HiGHS too     annealing             a little annealing; CP-SAT while there is no schedule;
             while there is no                              then patterns, or HiGHS and CP-SAT on a reduced model;
             schedule                                       then merging schedules, or annealing to the end

With one worker, the same steps run one after another. The threads share nothing but the `Search`, which holds the best
schedule and bound. The kernels, HiGHS and CP-SAT all release the interpreter's lock. `tuning` has each share of time.
"""

from dataclasses import replace
from functools import partial
from importlib import import_module
from math import inf

import numpy as np

from gms_cp.plugin import Budget, Cost, Ints, Model, Search, submodel, tighten, warm_start
from gms_solvers.bounds import lagrangian
from gms_solvers.cutting.learning import has_cuts, prepare_for_cuts
from gms_solvers.enumeration import direct
from gms_solvers.enumeration.partial import Partial
from gms_solvers.heuristics import anneal, orders, risk_walk
from gms_solvers.heuristics.annealing import Annealer
from gms_solvers.heuristics.walker import Walker, has_freedom
from gms_solvers.kernels.tables import Packing, calls_python
from gms_solvers.linear import benders
from gms_solvers.reductions.parts import independent_parts
from gms_solvers.relay import best_of, continuing, relaying
from gms_solvers.team import recombining, tuning
from gms_solvers.team.cutting import CuttingTeam
from gms_solvers.team.members import Members
from gms_solvers.team.network import NetworkTeam, has_only_start_costs, is_network
from gms_solvers.team.proving import Prover
from gms_solvers.team.risk import has_convolutions, solve_convolutions


def prepare() -> None:
    """Compile the kernels, or load them."""
    anneal.prepare()
    lagrangian.prepare()


def prepare_for(model: Model) -> None:
    """Compile or import what only this kind of model needs."""
    anneal.prepare_for(model)
    if has_cuts(model):
        prepare_for_cuts()
    if has_convolutions(model):
        risk_walk.prepare()
    if is_network(model):
        if orders.suits(model):
            orders.prepare()
        import_module("ortools.sat.python.cp_model")


def solve(model: Model, search: Search) -> None:
    """Search and bound with the methods that suit the model."""
    if (tight := tighten(model)) is None:
        search.prove(inf)
    elif not has_freedom(tight):
        anneal.solve(tight, search)
    else:
        members = Members(search)
        if tight.opaque:
            _solve_opaque(tight, search, members)
        elif is_network(tight) and has_only_start_costs(tight):
            NetworkTeam(tight, search, members).run()
        else:
            if is_network(tight) and orders.suits(tight):  # annealing is slow to find a first schedule there
                with members.turn("breeding orders"):
                    orders.Breeder(tight, search.seed).step(search)
            _Team(tight, search, members).run(may_split=True)
        members.raise_if_fruitless()


class _Team:
    """The methods at work on a model whose costs are all in arrays."""

    def __init__(self, model: Model, search: Search, members: Members) -> None:
        self.model = model
        self.search = search
        self.members = members
        self.packing = Packing(model)
        self.prover = Prover(model, search, members)
        self.annealers: dict[int, Annealer] = {}
        self.hard_to_satisfy = False

    def run(self, may_split: bool) -> None:
        """Go through the phases."""
        search = self.search
        if may_split and self.model.placements.sum() <= tuning.TINY_MODEL:
            self._try_at_once()
        if search.done:
            return
        # With no schedule in sight the bound may rise for ever, so it waits until there is one.
        search.parallel([self._survey, partial(self.prover.relax, lambda: self.hard_to_satisfy)])

        parts = independent_parts(self.model, tuning.MOST_PARTS) if may_split and not search.done else []
        if len(parts) > 1 and search.best is not None:
            with self.members.turn(f"solving {len(parts)} parts apart"):
                self._solve_apart(parts, search.best)

        search.parallel([partial(self._improve, stream) for stream in range(search.workers - 1)] + [self._prove])

    def _try_at_once(self) -> None:
        """Give a tiny model straight to the exact methods, which are done before an annealer has found its scale."""
        child = continuing(self.search, self.model, tuning.TINY_SHARE, workers=1)
        with self.members.turn("the priority list"):
            warm_start(self.model, child)
        Prover(self.model, child, self.members).close_gap()

    def _survey(self) -> None:
        """Anneal quickly, for a first schedule and the temperatures that matter."""
        if self.model.cost.scenario_costs:
            with self.members.turn("annealing without the risks"):
                anneal.begin_without_risks(self.model, self.search)
        self._anneal(0, rounds=0)
        self.hard_to_satisfy = self.search.best is None

    def _anneal(self, stream: int, rounds: float = inf) -> None:
        if not self.search.done:
            with self.members.turn("annealing"):
                if stream not in self.annealers:
                    self.annealers[stream] = Annealer(Walker(self.packing, self.search, stream))
                self.annealers[stream].run(rounds)

    def _improve(self, stream: int) -> None:
        """The work of each thread but the last."""
        if stream == 0 and self.search.best is None:
            self._anneal(stream, tuning.ROUNDS_BEFORE_PROOF)
            self.prover.find_any(with_cpsat=False)
        self._anneal(stream)

    def _prove(self) -> None:
        """The work of the last thread."""
        stream = self.search.workers - 1
        is_alone = stream == 0
        self._anneal(stream, tuning.ROUNDS_BEFORE_PROOF if is_alone or self.search.best is not None else 0)
        self.prover.find_any(with_cpsat=True)
        if is_alone:
            self.prover.find_any(with_cpsat=False)
        if self.hard_to_satisfy and not self.search.done:
            self.prover.relax()
        self.prover.close_gap()
        if not is_alone and stream in self.annealers and self.search.best is not None and recombining.suits(self.model):
            with self.members.turn("merging schedules"):
                recombining.recombine(self.model, self.search, self.annealers[stream], self.prover.dual)
        self._anneal(stream)

    def _solve_apart(self, parts: list[Ints], starts: Ints) -> None:
        """Solve each part with the others held at `starts`. Time that one part leaves goes to the next.

        Parts share no period and no lag, so the gap of the whole is the sum of their gaps.
        """
        search = self.search
        starts = starts.copy()
        gaps = np.full(len(parts), inf)
        weights = np.array([len(part) ** 2 for part in parts])

        def relay(number: int, child: Search) -> None:
            if child.value < search.value:
                with_part = starts.copy()
                with_part[parts[number]] = best_of(child)
                search.offer(with_part)
            search.prove(min(child.bound, child.value) - np.delete(gaps, number).sum())

        for proving in (False, True):
            for number, part in enumerate(parts):
                piece = tighten(submodel(self.model, part, starts))
                assert piece is not None
                share = weights[number] / weights[number:].sum() if proving else tuning.PART_BOUND_SHARE
                child = search.child(piece, share=share, gap=search.gap / len(parts), listener=partial(relay, number))
                child.offer(starts[part])
                child.prove(child.value - gaps[number])
                if proving:
                    _Team(piece, child, self.members).run(may_split=False)
                else:
                    Prover(piece, child, self.members).relax()
                starts[part] = best_of(child)
                gaps[number] = max(child.value - child.bound, 0)


def _solve_opaque(model: Model, search: Search, members: Members) -> None:
    """Solve a model with a part that only a function can value. Bounds must come from what that part says of itself."""
    if np.log([model.placements[list(job)].sum() for job in model.jobs]).sum() <= np.log(tuning.FEW_SCHEDULES):
        with members.turn("direct search"):
            direct.solve(model, relaying(search, model, tuning.ENUMERATION_SHARE))

    if has_cuts(model):
        if not search.done:
            CuttingTeam(model, search, members, solve).run()
        return

    clear = tuple(budget for budget in model.budgets if not budget.cost.opaque)
    rules_alone = replace(model, cost=Cost(np.zeros(model.allowed.shape)), budgets=clear)
    first = search.child(rules_alone, share=tuning.RULES_ALONE_SHARE, hint=search.hint)
    if not search.done and search.best is None:
        with members.turn("the search for any schedule"):
            solve(rules_alone, first)
        search.hint = search.hint if first.best is None else first.best
        if first.infeasible:
            search.prove(inf)

    if not search.solver("benders").lacks(model):
        with members.turn("annealing on the guide"):
            anneal.steer(model, search, tuning.GUIDE_SHARE)
        with members.turn("Benders decomposition"):
            benders.solve(model, search)
    else:
        if first.best is not None and model.feasible(first.best):
            search.offer(first.best)
        with members.turn("the search on the floor"):
            _solve_floor(model, clear, search, members)
        with members.turn("the bound of no maintenance"):
            if not search.done:
                unplaced = Partial(model)
                search.prove(unplaced.floor(model.cost) if unplaced.within_budgets else inf)
        if has_convolutions(model):
            with members.turn("annealing on the guide"):
                anneal.steer(model, search, tuning.GUIDE_SHARE_BEFORE_TABLES)
        if has_convolutions(model) and search.best is not None:
            solve_convolutions(model, search, members)
        elif not model.cost.standing_in("floor"):
            with members.turn("the bound by patterns"):
                child = continuing(search, model, tuning.PATTERNS_SHARE_OF_FUNCTIONS)
                Prover(model, child, members).by_patterns()
        if not (cpsat := search.solver("cpsat")).lacks(model):
            with members.turn("CP-SAT"):
                cpsat.solve(model, relaying(search, model, tuning.STATED_TO_CPSAT_SHARE))
    if not search.done:
        with members.turn("annealing"):
            anneal.solve(model, search)


def _solve_floor(model: Model, budgets: tuple[Budget, ...], search: Search, members: Members) -> None:
    """Solve the model with each function replaced by its floor. Bounds on that hold for the true cost."""
    if search.done or not (floor := model.cost.standing_in("floor")):
        return
    floored = replace(model, cost=floor, budgets=budgets)

    def relay(child: Search) -> None:
        if (best := child.best) is not None and child.value < search.value and best is not tried[0]:
            tried[0] = best
            if model.feasible(best):
                search.offer(best)
        search.prove(child.bound)

    tried: list[Ints | None] = [None]
    is_only_a_bound = model.cost.standing_in("guide") or not calls_python(model)
    share = tuning.FLOOR_SHARE_BESIDE_GUIDE if is_only_a_bound else tuning.FLOOR_SHARE
    child = search.child(floored, share=share, hint=search.hint, listener=relay)
    child.stop_when(lambda: child.value - child.bound < tuning.SPENT_FLOOR * (search.value - child.value) < inf)
    _Team(floored, child, members).run(may_split=False)
    search.hint = search.hint if search.best is None else search.best
