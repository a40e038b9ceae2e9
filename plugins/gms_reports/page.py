"""The report as one HTML file that loads nothing and runs nothing."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from gms_cp import Result
from gms_cp.plugin import Rows
from gms_reports import content, periods, svg
from gms_reports.svg import Series, text

_OPEN_ROWS = 20
"""The most rows of a table that is unfolded when the page opens."""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
"""Tells the browser to load nothing and run nothing, whatever a name may hold."""
_RESOURCE_LOOKS = {"used": "area", "available": "limit", "minimum": "demand"}
"""The class of the style sheet for each of a resource's columns."""


def page(result: Result) -> str:
    """The whole HTML document."""
    name = text(result.problem.name)
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{name}: maintenance plan</title><style>{style}</style></head><body><h1>{name}</h1>",
    ]

    lines += _summary(result)
    if result.plan:
        lines += _charts(result)
    lines += _tables(result)
    lines.append("</body></html>\n")
    return "\n".join(lines)


def _summary(result: Result) -> Iterator[str]:
    look = "verdict" if result.valid else "verdict bad"
    yield f'<p class="{look}">{text(content.verdict(result))}.</p><dl>'
    for label, fact in content.facts(result):
        yield f"<dt>{label}</dt><dd>{text(fact)}</dd>"
    yield "</dl>"

    for title, sentences in content.lists(result).items():
        items = "".join(f"<li>{text(sentence)}</li>" for sentence in sentences)
        yield f"<h2>{title}</h2><ul>{items}</ul>"


def _figure(title: str, keys: Sequence[tuple[str, str]], drawing: str) -> str:
    """A drawing under its title and legend. Each key of the legend is a label and a class of the style sheet."""
    legend = "".join(
        f'<span><svg><rect class="{look}" x="1" y="1" width="16" height="8"/></svg>{text(label)}</span>'
        for label, look in keys
    )
    return f'<h2>{text(title)}</h2><p class="legend">{legend}</p><div class="scroll">{drawing}</div>'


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
        return _figure(title, keys, svg.steps(result, title, parts, from_zero))

    if result.front:
        yield _figure("Non-dominated plans", [], svg.trade_off(result))
    yield _figure("Outages", _gantt_keys(result), svg.gantt(result))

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
            state = " open" if len(table.rows) <= _OPEN_ROWS else ""
            body = f'<div class="scroll">{_table(table.rows)}</div>'
            yield f"<details{state}><summary>{text(table.title)}</summary>{body}</details>"


def _table(rows: Rows) -> str:
    looks = {key: ' class="number"' if content.is_numeric(rows, key) else "" for key in rows[0]}
    lines = ["".join(f"<th{look}>{text(content.heading(key))}</th>" for key, look in looks.items())]
    for row in rows:
        cells = (f"<td{look}>{text(content.cell_text(row.get(key)))}</td>" for key, look in looks.items())
        lines.append("".join(cells))
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
