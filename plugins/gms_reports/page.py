"""The report as one HTML file that loads nothing and runs nothing."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from gms_cp import Result
from gms_cp.plugin import Rows
from gms_reports import content, svg
from gms_reports.svg import Series, text

_OPEN_ROWS = 20
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def page(result: Result) -> str:
    name = text(result.problem.name)
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{name}: maintenance plan</title><style>{style}</style></head><body><h1>{name}</h1>",
            *_summary(result),
            *(_charts(result) if result.plan else ()),
            *_tables(result),
            "</body></html>\n",
        ]
    )


def _summary(result: Result) -> Iterator[str]:
    yield f'<p class="verdict{"" if result.valid else " bad"}">{text(content.verdict(result))}.</p><dl>'
    yield from (f"<dt>{label}</dt><dd>{text(fact)}</dd>" for label, fact in content.facts(result))
    yield "</dl>"
    for title, sentences in content.lists(result).items():
        yield f"<h2>{title}</h2><ul>{''.join(f'<li>{text(sentence)}</li>' for sentence in sentences)}</ul>"


def _figure(title: str, keys: Sequence[tuple[str, str]], drawing: str) -> str:
    legend = "".join(
        f'<span><svg><rect class="{look}" x="1" y="1" width="16" height="8"/></svg>{text(label)}</span>'
        for label, look in keys
    )
    return f'<h2>{text(title)}</h2><p class="legend">{legend}</p><div class="scroll">{drawing}</div>'


def _charts(result: Result) -> Iterator[str]:
    def series(label: str, look: str, key: str) -> Series:
        return Series(label, look, content.column(result, key))

    def chart(title: str, *parts: Series, from_zero: bool = True) -> str:
        return _figure(title, [part[:2] for part in parts], svg.steps(result, title, parts, from_zero))

    if result.front:
        yield _figure("Non-dominated plans", [], svg.trade_off(result))
    keys = [("out; thin if in part", "out"), ("window", "window")] + [("breaks a rule", "broken")] * bool(
        result.violations
    )
    keys += [("changed", "moved"), (content.earlier_plan(result), "before")] * bool(result.changes)
    yield _figure("Outages", keys, svg.gantt(result))
    yield chart(
        "Capacity, MW",
        series("available", "area", "available_mw"),
        series("demand", "demand", "demand_mw"),
        series("demand and margin", "limit", "required_mw"),
        from_zero=False,
    )
    yield chart("Reserve, MW", series("reserve", "area", "reserve_mw"), series("required", "limit", "margin_mw"))
    for name in result.problem.resources:
        used = series("used", "area", f"{name}_used")
        available = series("available", "limit", f"{name}_available")
        yield chart(name[:1].upper() + name[1:], used, available)
    if "lolp" in result.period_rows[0]:
        yield chart("Loss-of-load probability", series("LOLP", "area", "lolp"))


def _tables(result: Result) -> Iterator[str]:
    header, *schedule = content.schedule_table(result)
    every = [("Schedule", [dict(zip(header, row, strict=True)) for row in schedule]), ("Periods", result.period_rows)]
    for title, rows in (*content.tables(result).items(), *every):
        if rows:
            state = " open" if len(rows) <= _OPEN_ROWS else ""
            yield f'<details{state}><summary>{text(title)}</summary><div class="scroll">{_table(rows)}</div></details>'


def _table(rows: Rows) -> str:
    looks = {key: ' class="number"' * any(isinstance(row.get(key), int | float) for row in rows) for key in rows[0]}
    lines = ["".join(f"<th{look}>{text(content.heading(key))}</th>" for key, look in looks.items())]
    lines += [
        "".join(f"<td{look}>{text(content.cell_text(row.get(key)))}</td>" for key, look in looks.items())
        for row in rows
    ]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
