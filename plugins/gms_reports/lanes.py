"""The rows of a Gantt chart, whatever draws it: one for each outage, or one for each unit where those are many."""

from collections import Counter, defaultdict
from typing import Literal, NamedTuple, get_args

from gms_cp import Result
from gms_cp.plugin import counted
from gms_reports import content

_FEW_OUTAGES_A_UNIT = 3
"""The most outages that one unit may have while each outage still gets a row."""

Look = Literal["out", "moved", "broken"]
"""How a bar is drawn, from the least to the most worth seeing."""


class Bar(NamedTuple):
    """One outage: its periods within the horizon, those that it could take, and those that it has left."""

    name: str
    periods: range
    window: range
    before: range
    look: Look
    mw: float
    is_full: bool


class Lane(NamedTuple):
    """A row's name, the few words at its end, and its bars in the order to draw them."""

    name: str
    caption: str
    bars: list[Bar]


def is_by_unit(result: Result) -> bool:
    """Whether some unit has so many outages that each unit gets one row."""
    counts = Counter(row["unit"] for row in result.schedule_rows)
    return max(counts.values(), default=0) > _FEW_OUTAGES_A_UNIT


def lanes_of(result: Result) -> list[Lane]:
    """The rows of the chart. An outage that lies outside the horizon has no bar."""
    bars = _bars(result)
    return _unit_lanes(result, bars) if is_by_unit(result) else _outage_lanes(result, bars)


def _outage_lanes(result: Result, bars: dict[str, Bar]) -> list[Lane]:
    """A lane for each outage, in order of time."""
    lanes = []
    for row in sorted(result.schedule_rows, key=lambda row: (row["start"], row["end"])):
        name = row["outage"]
        caption = f"{row['start_date']}" if "start_date" in row else f"{row['start']}-{row['end']}"
        lanes.append(Lane(name, caption, [bars[name]] if name in bars else []))
    return lanes


def _unit_lanes(result: Result, bars: dict[str, Bar]) -> list[Lane]:
    """A lane for each unit that has a bar. The bars most worth seeing come last, so that they lie on top."""
    looks = get_args(Look)
    of_unit: dict[str, list[Bar]] = defaultdict(list)
    for bar in sorted(bars.values(), key=lambda bar: (bar.is_full, looks.index(bar.look))):
        of_unit[result.problem.outage(bar.name).unit].append(bar)

    names = [unit.name for unit in result.problem.units if unit.name in of_unit]
    return [Lane(name, counted(len(of_unit[name]), "outage"), of_unit[name]) for name in names]


def _bars(result: Result) -> dict[str, Bar]:
    """By name, a bar for each outage that touches the horizon."""
    if result.plan is None:
        return {}
    problem = result.problem
    broken = content.broken_rules(result)
    earlier = {row["outage"]: row["before"] for row in result.changes}

    def look(name: str) -> Look:
        if name in broken:
            return "broken"
        return "moved" if name in earlier else "out"

    bars = {}
    for outage, start in result.plan.scheduled:
        periods = range(max(start, 1), min(start + outage.duration, problem.horizon + 1))
        if not periods:
            continue

        window = range(outage.earliest_start, outage.latest_start + outage.duration)
        earlier_start = earlier.get(outage.name)
        bars[outage.name] = Bar(
            name=outage.name,
            periods=periods,
            window=window if outage.fixed_start is None else range(0),
            before=range(0) if earlier_start is None else outage.covers(earlier_start),
            look=look(outage.name),
            mw=content.mw_taken(result, outage, periods.start),
            is_full=problem.is_full(outage),
        )
    return bars
