"""Advice for a file that is not in our words. A guess is only ever put to the planner, never acted on."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from gms_cp.common.errors import Finding
from gms_cp.common.wording import closest, listing
from gms_cp.reading.parsing.cells import Style, is_blank, text_of
from gms_cp.reading.parsing.spelling import CellError, is_number, split_unit
from gms_cp.reading.sources.sheets import Sheet, key_of
from gms_cp.reading.tabulating.headers import Header, Match, Vocabulary

_SAMPLE = 50
"""How many rows or lines a guess is made from."""
_LEAST_LIKENESS = 0.8
"""How alike, from 0 to 1, an unknown header must be to a known one to be taken for a misspelling of it."""
_POWER = re.compile(r"(^|_)[gkm]w($|_)|capac|kapaz|power|leistung|puissance|poten|vermogen|^pot$")
_NO_AMOUNT = re.compile(r"(^|_)(id|no|nr|number|code|type|year|days|hours)($|_)")
_UNIT_NUMBER = re.compile(r"(blo[ck]+|tranche|groep|grupo|unidade?)(_?n[or])?")
"""The header of a unit's number within its plant. The two are joined."""
_CLUES = (
    # The column, what its cells hold, and the words that point to it. The first that fits is taken.
    ("derate_mw", "number", r"unavail|indispon|nicht|lost|loss|reduc|derat|curtail|outage|ausfall|perdu|impact"),
    ("available_mw", "number", r"avail|remain|left|verfügbar|verfugbar|dispon|beschikbaar|restant"),
    ("capacity_mw", "number", r"nomin|install|max|rat(ed|ing)|nameplate|nenn|size"),
    ("duration", "number", r"dur|dauer|length|days|weeks|tage|jours"),
    ("wind_mw", "number", r"wind|[ée]oli"),
    ("solar_mw", "number", r"sol|pv|sonne"),
    ("hydro_mw", "number", r"hydr|wasser"),
    ("demand_mw", "number", r"demand|load|last|consom|consum|carga|verbrauch|peak"),
    ("start", "date", r"start|begin|d[ée]but|in[ií]cio|inizio|^von|from|desde|^ab$"),
    ("end", "date", r"end|fin|^bis|^to$|until|hasta|return|stop|eind"),
    ("time", "date", r""),
    ("period", "date", r""),
    ("period", "number", r"week|woche|semain|seman|period|day|tag|jour|month|monat"),
    ("unit", "text", r"unit|plant|station|facil|anlage|kraftwerk|block|central|tranche|usina|asset|resource|name|nom"),
)
FIXED_WIDTH = (
    "This is fixed-width text, whose columns cannot be told apart for certain",
    "Cut it into columns with a spreadsheet's text import, and save it as outages.csv in a folder. Head them unit, "
    "then start and end (or fixed_start and duration_days), and derate_mw for the MW lost. Dates such as 06082025 "
    "are read with the setting date_order.",
)
_FIXED_WIDTH_SHARE = 0.8
"""A text is fixed-width if more than this share of its lines are set in columns."""


def is_fixed_width(lines: Sequence[str]) -> bool:
    """Whether most lines are set in columns by runs of spaces."""
    filled = [line.strip() for line in lines[:_SAMPLE] if line.strip()]
    in_columns = [line for line in filled if line.count("  ") > 1 and line.count(",") < 2]
    return len(filled) > 1 and len(in_columns) > _FIXED_WIDTH_SHARE * len(filled)


def strangers(sheet: Sheet, headers: Sequence[Header], vocabulary: Vocabulary, content: str) -> list[Header]:
    """The columns that are not known, and hold mostly a "number", a "date" or "text"."""
    unknown = _strangers(sheet, headers, vocabulary)
    return [header for header, cells in unknown if _content(cells) == content and not vocabulary.knows(header.text)]


def strange_powers(sheet: Sheet, headers: Sequence[Header], vocabulary: Vocabulary) -> list[Header]:
    """The columns that are not known and seem to hold MW."""
    words = "|".join([_POWER.pattern, *(words for name, _, words in _CLUES if name in ("derate_mw", "available_mw"))])
    return [
        header
        for header in strangers(sheet, headers, vocabulary, "number")
        if re.search(words, key_of(header.text)) and not _NO_AMOUNT.search(key_of(header.text))
    ]


def may_hold(column: str, sheet: Sheet, headers: Sequence[Header], vocabulary: Vocabulary) -> bool:
    """Whether an unknown header is spelt like one for a column of MW, or heads numbers and has a word for it."""
    names = [column, *vocabulary.columns[column].synonyms]
    unknown = (key_of(header.text) for header in headers if not vocabulary.knows(header.text))
    if any(closest(key, names, _LEAST_LIKENESS) for key in unknown):
        return True
    words = "|".join([_POWER.pattern, *(words for name, _, words in _CLUES if name == column)])
    return any(re.search(words, key_of(header.text)) for header in strangers(sheet, headers, vocabulary, "number"))


def lacking(missing: Sequence[str]) -> str:
    """That these columns were not found, as a sentence with no full stop."""
    return f"No header was recognised for the {'columns' if len(missing) > 1 else 'column'} {listing(missing)}"


def advice(sheet: Sheet, headers: Sequence[Header], vocabulary: Vocabulary, lack: str) -> Finding | None:
    """One message that says what each unknown column seems to be and how to confirm it; None if none is clear."""
    if sheet.delimiter and len(headers) == 1 and is_fixed_width([text_of(row[0]) for row in sheet.rows if row]):
        return Finding(*FIXED_WIDTH, sheet.file)
    if not (guesses := _guesses(sheet, headers, vocabulary)):
        return None

    seems = listing((f'"{text}" seems to be {name}' for text, name in guesses.items() if name != "ignore"), 12)
    rows = "; ".join(f'"{text}",{name}' if "," in text else f"{text},{name}" for text, name in guesses.items())
    remedy = (
        f"To confirm that, add columns.csv or a sheet columns, with the header header,column and these rows: {rows}. "
        "Correct any that is wrong, or write ignore."
    )
    named = {header.name for header in headers if header.column} | set(guesses.values())
    if "start" in named and not named & {"end", "duration"}:
        remedy += " No column seems to be an end: if each row is one trading interval, see gms import aemo."
    return Finding(f"{lack}. {seems}", remedy, sheet.file)


def _guesses(sheet: Sheet, headers: Sequence[Header], vocabulary: Vocabulary) -> dict[str, str]:
    wanted = vocabulary.columns.keys() - {header.name for header in headers if header.column}
    cells_of = {header.text: cells for header, cells in _strangers(sheet, headers, vocabulary)}
    contents = {text: _content(cells) for text, cells in cells_of.items()}
    guesses: dict[str, str] = {}

    def assign(texts: Sequence[str], names: Sequence[str]) -> None:
        """Pair headers, in order, with those of the names that are still wanted."""
        for text, name in zip(texts, [name for name in names if name in wanted], strict=False):
            guesses[text] = name
            wanted.discard(name)

    def unassigned(content: str) -> list[str]:
        """The headers with this kind of content that have no guess yet."""
        return [text for text, own in contents.items() if own == content and text not in guesses]

    for name, content, words in _CLUES:
        assign([text for text in unassigned(content) if re.search(words, key_of(text))], [name])

    # Where the words say nothing, the cells may.
    assign(sorted(unassigned("date"), key=lambda text: _first_day(cells_of[text])), ["start", "end"])
    assign(unassigned("text"), ["unit"])
    if "unit" in guesses.values():
        guesses |= {text: "unit" for text in cells_of if _UNIT_NUMBER.fullmatch(key_of(text))}
    if {"start", "end"} <= vocabulary.columns.keys() - wanted:  # a duration would undo the booking
        guesses |= {text: "ignore" for text, name in guesses.items() if name == "duration"}

    powers = [text for text in unassigned("number") if _POWER.search(key_of(text))]
    powers = powers or (unassigned("number") if guesses else [])
    powers.sort(key=lambda text: -max(map(_number, cells_of[text])))
    has_loss = not wanted >= {"derate_mw", "available_mw"} and "derate_mw" in vocabulary.columns
    is_lone = len(powers) == 1 and "derate_mw" in wanted and not has_loss
    if is_lone:
        assign(powers, ["derate_mw"])
    elif has_loss:
        assign(powers, ["demand_mw", "capacity_mw"])
    else:
        assign(powers, ["demand_mw", "capacity_mw", "derate_mw"])
    return {text: guesses[text] for text in cells_of if text in guesses}


def _strangers(sheet: Sheet, headers: Sequence[Header], vocabulary: Vocabulary) -> Iterator[tuple[Header, list[Any]]]:
    """Each header that nothing explains, with some of its cells."""
    first = (vocabulary.header_row(sheet.rows) or 0) + 1
    for place, header in enumerate(headers):
        cells = [row[place] for row in sheet.rows[first : first + _SAMPLE] if place < len(row)]
        filled = [cell for cell in cells if not is_blank(text_of(cell))]
        if filled and not header.column and vocabulary.header(header.text).match != Match.MAPPED:
            yield header, filled


def _content(cells: Sequence[Any]) -> str:
    """What most of a column's cells hold: "date", "number" or "text"."""
    kinds = [_cell_content(cell) for cell in cells]
    return max(("date", "number", "text"), key=kinds.count)


def _cell_content(cell: Any) -> str:
    amount, _ = split_unit(text_of(cell))
    if is_number(amount):
        return "number"
    return "date" if _first_day([cell]) else "text"


def _first_day(cells: Sequence[Any]) -> str:
    with suppress(CellError):
        return str(Style(date_order="dmy").moment(cells[0]))
    return ""


def _number(cell: object) -> float:
    with suppress(CellError):
        return float(Style("point").number(split_unit(text_of(cell))[0]))
    return 0.0
