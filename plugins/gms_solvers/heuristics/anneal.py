"""The solver `anneal`: an annealer on every worker, steered by a cheap guide where the cost is slow."""

from dataclasses import replace
from typing import Any

from gms_cp.plugin import Budget, Model, Search
from gms_solvers.heuristics.annealing import Annealer
from gms_solvers.heuristics.hybrid import Hybrid
from gms_solvers.heuristics.walker import Walker, has_freedom, on_every_worker, prepare, prepare_for, prepare_scans
from gms_solvers.kernels.tables import Packing, calls_python

__all__ = ["begin_without_risks", "prepare", "prepare_for", "prepare_scans", "solve", "steer"]

_GUIDED_SHARE = 0.3
"""Of the limit, for annealing on a guide before the true cost."""


def solve(model: Model, search: Search, method: str = "population", **hybrid: Any) -> None:
    """Anneal by the chosen `method`. Further options are those of the hybrid."""
    if method == "hybrid":
        on_every_worker(model, search, lambda walker: Hybrid(walker, hybrid).run())
    else:
        steer(model, search, _GUIDED_SHARE)
        begin_without_risks(model, search)
        on_every_worker(model, search, lambda walker: Annealer(walker).run())


def steer(model: Model, search: Search, share: float) -> None:
    """Anneal on the guides or floors of the model's functions, and leave the outcome as the search's hint."""
    guides = [cost.standing_in("guide") or cost.standing_in("floor") or cost for cost in model.costs]
    is_any_quicker = any(guide.opaque != cost.opaque for guide, cost in zip(guides, model.costs, strict=True))
    if not (is_any_quicker and calls_python(model) and model.can_place_all):
        return
    budgets = (Budget(guide, budget.at_most) for guide, budget in zip(guides[1:], model.budgets, strict=True))
    guided = replace(model, cost=guides[0], budgets=tuple(budgets))
    child = search.child(guided, share=share, gap=0, hint=search.hint)
    packing = Packing(guided)
    annealers = [Annealer(Walker(packing, child, stream)) for stream in range(child.workers)]
    child.parallel([annealer.run for annealer in annealers])
    search.hint = annealers[0].last if child.best is None else child.best
    if model.feasible(search.hint):
        search.offer(search.hint)


def begin_without_risks(model: Model, search: Search) -> None:
    """Cool a first schedule on the cost without its risks over scenarios, whose moves are many times quicker."""
    if search.best is not None or not (model.cost.scenario_costs and model.can_place_all and has_freedom(model)):
        return
    plain = replace(model, cost=replace(model.cost, scenario_costs=()))
    child = search.child(plain)
    # With no schedule yet it goes on, since the slower moves would only have to begin the same cooling again.
    child.stop_when(lambda: child.best is not None and child.progress > _GUIDED_SHARE)
    Annealer(Walker(Packing(plain), child)).run(rounds=0)
    if child.best is not None:
        search.offer(child.best)
        search.hint = child.best
