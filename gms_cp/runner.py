"""Running solvers within one allowance of time or work, and surviving Ctrl-C."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf, isfinite
from time import monotonic

from gms_cp.bases import Solver
from gms_cp.errors import blaming, refusal
from gms_cp.model import Ints, Model
from gms_cp.registry import Registry
from gms_cp.result import relative_gap
from gms_cp.search import Search

THREAD_NAME = "gms-solver"
_GRACE_SECONDS = 1.0
_TICK_SECONDS = 0.1
_KINDS_IN_WORDS = {
    "curve": "a convex curve",
    "peak": "a worst period",
    "shortfall": "a missed link",
    "period-cost": "a function of each period's outages",
    "subproblem": "a subproblem for each period",
    "cpsat": "a part stated only to CP-SAT",
    "value": "a part known only by its value",
    "limit": "a limit on a sum of terms",
    "deferral": "optional outages",
    "start-cost": "start costs",
}


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `stage` is "preparing", or what is being optimised."""

    stage: str
    seconds: float
    value: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.bound)


@dataclass
class Runner:
    """The clock starts when the runner is made, and stands still while a solver prepares."""

    plugins: Registry
    time_limit: float = inf
    work_limit: float = inf
    gap: float = 0.0
    seed: int = 0
    workers: int | None = None
    on_progress: Callable[[Progress], None] | None = None
    interrupted: bool = False
    notes: list[str] = field(default_factory=list)
    _began: float = field(default_factory=monotonic)

    @property
    def seconds(self) -> float:
        return monotonic() - self._began

    @property
    def exhausted(self) -> bool:
        return self.interrupted or self.work_limit <= 0 or self.seconds >= self.time_limit

    def run(
        self,
        solver: Solver,
        model: Model,
        stage: str,
        *,
        sign: int = 1,
        share: float = 1.0,
        hint: Ints | None = None,
    ) -> Search:
        """Search with a share of what is left. A feasible hint counts as the first schedule."""
        self._refuse_unsuited(solver, model)
        paused = monotonic()
        self._wait(solver, solver.prepare, None, lambda: Progress("preparing", monotonic() - paused))
        self._began += monotonic() - paused
        search = Search(
            model,
            time_limit=max(self.time_limit - self.seconds, 0) * (1 if isfinite(self.work_limit) else share),
            work_limit=self.work_limit * share,
            gap=self.gap,
            seed=self.seed,
            workers=self.workers,
            hint=hint,
            solvers=lambda name: self.plugins.get(Solver, name),
        )
        if hint is not None and model.feasible(hint):
            search.offer(hint)

        def progress() -> Progress:
            return Progress(stage, self.seconds, in_sense(search.value, sign), in_sense(search.bound, sign))

        self._wait(solver, lambda: _solve(solver, model, search), search, progress)
        self.work_limit -= search.work
        return search

    def _wait(
        self,
        solver: Solver,
        task: Callable[[], None],
        search: Search | None,
        progress: Callable[[], Progress],
    ) -> None:
        """The task has a thread of its own, so that one which ignores `done` can be left behind."""
        if self.interrupted:
            return
        failures: list[BaseException] = []
        finished = threading.Event()

        def work() -> None:
            try:
                task()
            except BaseException as error:
                failures.append(error if isinstance(error, Exception) else RuntimeError(repr(error)))
            finished.set()

        threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()
        deadline = inf
        while not finished.is_set() and monotonic() < deadline:
            try:
                if not finished.wait(_TICK_SECONDS) and self.on_progress:
                    self.on_progress(progress())
            except KeyboardInterrupt:
                self.interrupted = True
            if self.interrupted and search:
                search.stop()
            if self.interrupted or (search and search.done and (not search.repeatable or search.settled)):
                deadline = min(deadline, monotonic() + (_GRACE_SECONDS if search else 0))
        if search:
            search.stop()
        if failures:
            with blaming(solver):
                raise failures[0]

    def _refuse_unsuited(self, solver: Solver, model: Model) -> None:
        if lacking := solver.lacks(model):
            able = ", ".join(other.name for other in self.plugins.all(Solver) if not other.lacks(model))
            what = " or ".join(_KINDS_IN_WORDS.get(kind, kind) for kind in sorted(lacking))
            raise refusal(f"The {solver} cannot handle {what}, as this run needs", f"Use one of: {able}.")


def _solve(solver: Solver, model: Model, search: Search) -> None:
    """Solvers are spared the two models that leave nothing to choose."""
    if not model.allowed.any(axis=1).all():
        search.prove(inf)
    elif model.size:
        solver.solve(model, search)
    elif model.feasible(model.origins):
        search.offer([])
        search.prove(search.value)
    else:
        search.prove(inf)


def in_sense(cost: float, sign: int) -> float | None:
    """A solver's cost as the objective's value, if there is one."""
    return sign * cost + 0.0 if isfinite(cost) else None
