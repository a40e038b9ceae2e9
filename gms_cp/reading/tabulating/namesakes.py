"""Tables and columns of a planner's own that only share a name with one of ours. They stay as they came."""

from collections.abc import Collection, Iterable

from gms_cp.common.errors import Finding
from gms_cp.common.wording import closest
from gms_cp.reading import schema
from gms_cp.reading.log import Log
from gms_cp.reading.sources.sheets import Sheet, key_of
from gms_cp.reading.tabulating.headers import Header, Vocabulary
from gms_cp.reading.tabulating.opening import ColumnsByTable, headers_in

_REMEDIES = {
    "modes": "For the ways in which outages can be done, give it the columns outage and mode.",
    "budgets": "For resources that are used up, give it the columns resource and total.",
}
_LEAST_LIKENESS = 0.8
"""How alike, from 0 to 1, an unknown header must be to a column to be taken for a misspelling of it."""
TABLES = tuple(_REMEDIES)
"""The tables that are ours only if their headers say so."""


def is_ours(table: str, sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """Whether a sheet has the headers of one of `TABLES`."""
    # Units have modes of running too, so a column "unit" is no sign.
    headers = [own for own in headers_in(sheet, vocabulary) if key_of(own.text) != "unit"]
    named = likely_columns(headers, vocabulary)
    if table == "budgets":
        return named >= {"resource", "total"}
    signs = ["outage" in named, "mode" in named, not named.isdisjoint(schema.LENGTHS)]
    return signs.count(True) > 1


def likely_columns(headers: Iterable[Header], vocabulary: Vocabulary) -> set[str | None]:
    """The columns that headers name. A misspelt one counts, so that it is reported and its table is not passed over."""
    return {
        own.name if own.column else closest(key_of(own.text), vocabulary.columns, _LEAST_LIKENESS) for own in headers
    }


def set_aside(table: str, known: dict[str, Sheet], others: list[Sheet], columns: ColumnsByTable, log: Log) -> None:
    """Leave a table that is absent, or is not ours, to any plugin that has columns in it."""
    withdraw(columns, table, list(columns[table]))
    if not columns[table]:
        del columns[table]
        if sheet := known.pop(table, None):
            others.append(sheet)
            log.notes.append(Finding("This table is not used", _REMEDIES[table], sheet.file))


def withdraw_idle_columns(of_outages: Iterable[Header], of_requests: Iterable[Header], columns: ColumnsByTable) -> None:
    """Make unknown the columns that mean something only beside another, where the outages lack that one.

    A fleet may well have a count of like units, or their running hours, and no work that recurs.
    """
    named = {header.name for header in of_outages if schema.is_built_in(header.column)}
    if named.isdisjoint(("every", "every_tolerance")):
        withdraw(columns, "outages", ["count"])
    named |= {header.name for header in of_requests if schema.is_built_in(header.column)}
    if "due_running_hours" not in named:
        withdraw(columns, "units", schema.RUNNING_HOURS)


def withdraw(columns: ColumnsByTable, table: str, names: Collection[str]) -> None:
    """Make built-in columns unknown."""
    for name in names:
        if schema.is_built_in(columns[table].get(name)):
            del columns[table][name]
