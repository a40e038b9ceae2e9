"""What constraints and costs are both compiled against: the outages of a model, their starts, and their loads."""

from collections.abc import Sequence

import numpy as np

from gms_cp.common.arrays import Floats, Ints
from gms_cp.domain.amounts import Amounts, ByPeriod, Profile
from gms_cp.domain.constraints import Starts
from gms_cp.domain.plan import held_plan
from gms_cp.domain.problem import Problem, is_held
from gms_cp.domain.usage import levels
from gms_cp.model.model import Ceiling, Cost, Load, Model, Precedence, Use


class Frame:
    """Numbers a problem's outages and periods from 0, and turns loads and lags into those numbers.

    `model` has nothing but each outage's allowed starts. Held outages stay out of it, and make up the plan `held`.
    Their part in each constraint and term is a constant, and is folded in.
    """

    def __init__(self, problem: Problem, windows: Sequence[Starts]) -> None:
        self.problem = problem
        self.horizon = problem.horizon
        self.outages = [outage for outage in problem.outages if not is_held(outage)]
        self.index = {outage.name: number for number, outage in enumerate(self.outages)}
        self.held = problem.derived(held_plan)
        self.model = self._bare_model(windows)

    def load(self, amounts: Amounts) -> Load:
        """The load of the outages that are in the model, each cut to its part in the horizon."""
        uses = []
        for name, amount in amounts.items():
            if name in self.held.starts:
                continue

            number = self._number(name)
            duration = int(self.model.durations[number])
            if isinstance(amount, ByPeriod):
                use = Use(number, duration, self.by_period(amount.amounts), by_period=True)
            else:
                given = amount.amounts if isinstance(amount, Profile) else amount
                whole = np.broadcast_to(np.asarray(given, float), self.outages[number].duration)
                periods_done = max(1 - int(self.model.origins[number]), 0)
                use = Use(number, duration, whole[periods_done : periods_done + duration])

            if duration and use.amounts.any():
                uses.append(use._replace(amounts=use.amounts.copy()))
        return Load(self.horizon, tuple(uses))

    def held_levels(self, amounts: Amounts) -> Floats:
        """What the held outages add to a load in each period."""
        return levels(self.held, amounts) if self.held.starts else np.zeros(self.horizon)

    def holds_either(self, first: str, second: str) -> bool:
        """Whether either of two outages is held."""
        return first in self.held.starts or second in self.held.starts

    def lag(self, first: str, second: str, least: int, weight: float = 0.0) -> Precedence:
        """A lag between two outages of the model. In a cost, each period short of `least` adds `weight`."""
        earlier = self._number(first)
        later = self._number(second)
        offset = int(self.model.origins[earlier] - self.model.origins[later])
        return Precedence(earlier, later, least + offset, weight)

    def held_lag(self, first: str, second: str, least: int) -> tuple[int | None, Floats]:
        """For a lag with a held end: the other outage, if it is free, and the shortfall at each of its starts."""
        second_periods = self._start_periods(second)
        first_periods = self._start_periods(first)
        shortfalls = np.maximum(least - (second_periods - first_periods), 0)
        free = self.index.get(first, self.index.get(second))
        return free, np.append(shortfalls, 0.0)  # a deferred outage is never short

    def impossible(self) -> Ceiling:
        """A ceiling that no schedule keeps, which stands for a rule that held outages already break."""
        return Ceiling(Load(self.horizon, ()), np.full(self.horizon, -1.0))

    def by_period(self, numbers: object) -> Floats:
        """A finite number for each period, from one number or from as many as there are periods."""
        given = np.asarray(numbers, float)
        if given.shape not in ((), (self.horizon,)) or not np.isfinite(given).all():
            raise ValueError(f"a term or load needs one finite number, or one for each of the {self.horizon} periods")
        return np.broadcast_to(given, self.horizon).copy()

    def _bare_model(self, windows: Sequence[Starts]) -> Model:
        """The model with nothing but each outage's allowed starts."""
        problem = self.problem
        horizon = self.horizon
        size = len(self.outages)

        origins = np.ones(size, np.int64)
        durations = np.zeros(size, np.int64)
        allowed = np.zeros((size, horizon + 1), bool)
        for number, outage in enumerate(self.outages):
            if outage.fixed_start is not None and problem.is_settled(outage):
                # It is cut to the part that lies in the horizon, which may be nothing.
                start, stop = np.clip([outage.fixed_start - 1, outage.fixed_start - 1 + outage.duration], 0, horizon)
                durations[number] = stop - start
                start = min(start, horizon - 1)
                origins[number] = outage.fixed_start - start
                allowed[number, start] = True
            else:
                durations[number] = min(outage.duration, horizon)
                allowed[number, problem.first_open_period - 1 : max(horizon - outage.duration + 1, 0)] = True
                allowed[number, horizon] = outage.optional and outage.fixed_start is None

        is_impossible = False
        for window in windows:
            if window.outage in self.held.starts:
                is_impossible |= self.held.starts[window.outage] not in window.allowed
            else:
                permitted = np.zeros(horizon, bool)
                permitted[[start - 1 for start in window.allowed if 1 <= start <= horizon]] = True
                allowed[self._number(window.outage), :horizon] &= permitted

        held = {outage.name: outage.covers(start) for outage, start in self.held.scheduled}
        ceilings = (self.impossible(),) if is_impossible else ()
        no_cost = Cost(np.zeros(allowed.shape))
        return Model(tuple(self.index), origins, durations, allowed, ceilings, (), (), no_cost, held=held)

    def _start_periods(self, name: str) -> Ints:
        """The period in which an outage begins, at each start of the model. For a held one, all are the same."""
        if name in self.model.held:
            return np.full(self.horizon, self.model.held[name].start)
        return np.arange(self.horizon) + self.model.origins[self._number(name)]

    def _number(self, outage: str) -> int:
        if outage not in self.index:
            raise ValueError(f'it names "{outage}", which is no outage')
        return self.index[outage]
