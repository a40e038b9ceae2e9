"""What every page is made of. A page is one HTML file that loads nothing and runs nothing."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files

from gms_cp.plugin import Rows
from gms_reports import content
from gms_reports.svg import text

_OPEN_ROWS = 20
"""The most rows of a table that is unfolded when the page opens."""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
"""Tells the browser to load nothing and run nothing, whatever a name may hold."""


def document(name: str, subject: str, parts: Iterable[str]) -> str:
    """The whole document: an instance's name as its heading, and then the parts, which are HTML already."""
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{text(name)}: {text(subject)}</title><style>{style}</style></head><body><h1>{text(name)}</h1>",
        *parts,
        "</body></html>\n",
    ]
    return "\n".join(lines)


def summary(headline: str, facts: Iterable[tuple[str, str]], is_bad: bool = False) -> str:
    """A sentence that stands out, with facts under it."""
    look = "verdict bad" if is_bad else "verdict"
    return f'<p class="{look}">{text(headline)}.</p>{pairs(facts)}'


def heading(title: str) -> str:
    """The title of a section."""
    return f"<h2>{text(title)}</h2>"


def pairs(rows: Iterable[tuple[str, str]]) -> str:
    """Labels, each with a text beside it."""
    items = "\n".join(f"<dt>{text(label)}</dt><dd>{text(words)}</dd>" for label, words in rows)
    return f"<dl>{items}</dl>"


def lists(sections: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Sentences under their headings."""
    for title, sentences in sections.items():
        items = "".join(f"<li>{text(sentence)}</li>" for sentence in sentences)
        yield f"{heading(title)}<ul>{items}</ul>"


def figure(title: str, keys: Sequence[tuple[str, str]], drawing: str) -> str:
    """A drawing under its title and legend. Each key of the legend is a label and a class of the style sheet."""
    legend = "".join(
        f'<span><svg><rect class="{look}" x="1" y="1" width="16" height="8"/></svg>{text(label)}</span>'
        for label, look in keys
    )
    return f'{heading(title)}<p class="legend">{legend}</p><div class="scroll">{drawing}</div>'


def folded(title: str, rows: Rows) -> str:
    """A table under a title that folds it away. A long one is folded at first."""
    state = " open" if len(rows) <= _OPEN_ROWS else ""
    return f"<details{state}><summary>{text(title)}</summary>{table(rows)}</details>"


def table(rows: Rows) -> str:
    """A table with the columns of its first row. In print, its header is repeated on each sheet."""
    looks = {key: ' class="number"' if content.is_numeric(rows, key) else "" for key in rows[0]}
    header = "".join(f"<th{look}>{text(content.heading(key))}</th>" for key, look in looks.items())
    lines = []
    for row in rows:
        cells = (f"<td{look}>{text(content.cell_text(row.get(key)))}</td>" for key, look in looks.items())
        lines.append(f"<tr>{''.join(cells)}</tr>")
    body = "\n".join(lines)
    return f'<div class="scroll"><table><thead><tr>{header}</tr></thead>{body}</table></div>'
