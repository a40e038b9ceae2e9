"""Running solvers within one allowance of time or work, and surviving Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf, isfinite
from time import monotonic

from gms_cp.bases import Solver
from gms_cp.errors import blaming, refusal
from gms_cp.model import Ints, Model
from gms_cp.registry import Registry
from gms_cp.result import relative_gap
from gms_cp.search import Search
from gms_cp.tighten import tighten

THREAD_NAME = "gms-solver"
_GRACE_SECONDS = 0.5
_PATIENCE_SECONDS = 3.0
_TICK_SECONDS = 0.1
_WORK_A_SECOND = 5e6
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
    _began: float = field(default_factory=monotonic)

    @property
    def seconds(self) -> float:
        return monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return max(self.time_limit - self.seconds, 0)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Ctrl-C ends the search wherever it falls. Pressed again seconds later, it ends everything."""
        pressed: list[float] = []

        def note(*_: object) -> None:
            self.interrupted = True
            pressed.append(monotonic())
            if pressed[-1] - pressed[0] > _PATIENCE_SECONDS:
                raise KeyboardInterrupt

        in_main = threading.current_thread() is threading.main_thread()
        ours = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def share_of(self, seconds: float) -> float:
        """The share of what is left that lasts about this long."""
        left = self.work_limit / _WORK_A_SECOND if isfinite(self.work_limit) else self.seconds_left
        return seconds / max(left, seconds)

    @contextmanager
    def held_to(self, share: float) -> Iterator[None]:
        """Within the block, only this share of what is left may be used."""
        if isfinite(self.work_limit):
            self.work_limit -= (spared := self.work_limit * (1 - share))
            yield
            self.work_limit += spared
        else:
            whole, self.time_limit = self.time_limit, self.seconds + self.seconds_left * share
            yield
            self.time_limit = whole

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
        quiet: bool = False,
    ) -> Search:
        """Search with a share of what is left. A feasible hint counts as the first schedule."""
        self._refuse_unsuited(solver, model)
        # Plain cases need no solver, and so no wait for one.
        hopeless = tighten(model) is None
        paused = monotonic()
        if not hopeless:
            self._wait(solver, solver.prepare, None, lambda: Progress("preparing", monotonic() - paused))
        self._began += monotonic() - paused
        search = Search(
            model,
            time_limit=self.seconds_left * (1 if isfinite(self.work_limit) else share),
            work_limit=self.work_limit * share,
            gap=self.gap,
            seed=self.seed,
            workers=self.workers,
            hint=hint,
            solvers=lambda name: self.plugins.get(Solver, name),
        )
        if hopeless:
            search.prove(inf)
            return search
        if hint is not None and model.feasible(hint):
            search.offer(hint)

        def progress() -> Progress:
            if quiet:
                return Progress(stage, self.seconds)
            return Progress(stage, self.seconds, in_sense(search.value, sign), in_sense(search.bound, sign))

        self._wait(solver, lambda: _solve(solver, model, search), search, progress)
        self.work_limit -= search.work
        return search

    def _wait(
        self, solver: Solver, task: Callable[[], None], search: Search | None, progress: Callable[[], Progress]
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
    """Solvers are spared the model with no outage."""
    if model.size:
        solver.solve(model, search)
    elif model.feasible(model.origins):
        search.offer([])
        search.prove(search.value)
    else:
        search.prove(inf)


def in_sense(cost: float, sign: int) -> float | None:
    """A solver's cost as the objective's value, if there is one."""
    return sign * cost + 0.0 if isfinite(cost) else None
