"""A plan as one HTML page."""

from collections.abc import Iterator

from gms_cp import Result
from gms_reports import content, markup, periods, svg
from gms_reports.svg import Series

_RESOURCE_LOOKS = {"used": "area", "available": "limit", "minimum": "demand"}
"""The class of the style sheet for each of a resource's columns."""


def page(result: Result) -> str:
    """The whole HTML document."""
    parts = [markup.summary(content.verdict(result), content.facts(result), is_bad=not result.valid)]
    parts += markup.lists(content.lists(result))
    if result.plan:
        parts += _charts(result)
    parts += _tables(result)
    return markup.document(result.problem.name, "maintenance plan", parts)


def _gantt_keys(result: Result) -> list[tuple[str, str]]:
    keys = [("out; thin if in part" if result.problem.has_mw else "out", "out"), ("window", "window")]
    if result.violations:
        keys.append(("breaks a rule", "broken"))
    if result.changes:
        keys += [("changed", "moved"), (content.earlier_plan(result), "before")]
    return keys


def _charts(result: Result) -> Iterator[str]:
    def series(label: str, look: str, key: str) -> Series:
        return Series(label, look, periods.column(result, key))

    def chart(title: str, *parts: Series, from_zero: bool = True) -> str:
        keys = [(part.label, part.look) for part in parts]
        return markup.figure(title, keys, svg.steps(result, title, parts, from_zero))

    if result.front:
        yield markup.figure("Non-dominated plans", [], svg.trade_off(result))
    yield markup.figure("Outages", _gantt_keys(result), svg.gantt(result))

    if result.problem.has_mw:
        yield chart(
            "Capacity, MW",
            series("available", "area", "available_mw"),
            series("demand", "demand", "demand_mw"),
            series("demand and margin", "limit", "required_mw"),
            from_zero=False,
        )
        yield chart("Reserve, MW", series("reserve", "area", "reserve_mw"), series("required", "limit", "margin_mw"))

    for name in result.problem.resources:
        keys = periods.resource_columns(result, name)
        parts = [series(label, _RESOURCE_LOOKS[label], key) for label, key in keys.items()]
        yield chart(content.capitalised(name), *parts)
    if periods.has_risk(result):
        yield chart("Loss-of-load probability", series("LOLP", "area", "lolp"))


def _tables(result: Result) -> Iterator[str]:
    header, *schedule = content.schedule_table(result)
    tables = [
        *content.tables(result),
        content.Table("Schedule", [dict(zip(header, row, strict=True)) for row in schedule]),
        content.Table("Periods", periods.table(result)),
    ]

    for table in tables:
        if table.rows:
            yield markup.folded(table.title, table.rows)
