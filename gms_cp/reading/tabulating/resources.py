"""The columns that an instance declares for itself: those of its resources, and of its budgets."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from gms_cp.common.errors import Finding
from gms_cp.reading import schema
from gms_cp.reading.log import Log
from gms_cp.reading.sources.sheets import key_of
from gms_cp.reading.tabulating.opening import ColumnsByTable
from gms_cp.reading.tabulating.records import Record

_RULES = {
    *("reserve", "max_out", "groups", "links", "windows", "forbidden", "fixed", "overlap", "horizon", "moves"),
    *("outages", "all", "resources"),
}
"""A broken limit is reported and relaxed under its resource's name, which must differ from these."""


def declare_resources(
    headers: Mapping[str, str], file: str, unknown: Collection[str], columns: ColumnsByTable, log: Log
) -> list[str]:
    """Declare a resource for each column of periods that ends in "available" or "minimum", and return their names.

    `headers` has the text of each of those headers by its key. `unknown` are the keys of the unknown columns of
    outages and modes. A minimum declares only a resource that is among them.
    """
    names = []
    for key, text in headers.items():
        name = key.removeprefix("available_") if key.startswith("available_") else key.removesuffix("available")
        if not (name := name.strip("_")) or name == key or key in columns["periods"]:
            continue
        taken = columns["units"].get(name) or columns["outages"].get(name)
        if taken and not schema.yields(taken):
            cause = f"A resource cannot be called {name}, which is another column's name"
            log.faults.append(Finding(cause, "Rename it.", file, column=text))
            continue
        names.append(name)
        limit = schema.resource_limit(name)
        columns["periods"][limit.name] = replace(limit, synonyms=(key,))
        _declare_use(name, columns)

    for key in headers:
        name = key.removesuffix("_minimum")
        is_free = name not in columns["units"] and name not in columns["outages"] and key not in columns["periods"]
        if name != key and name in unknown and is_free:
            names.append(name)
            _declare_use(name, columns)
    return names


def declare_budgets(
    records: Iterable[Record], resources: Collection[str], columns: ColumnsByTable, log: Log
) -> dict[str, Record]:
    """Declare a column of outages and modes for each row of the table budgets, and return the rows by its name."""
    budgets: dict[str, Record] = {}
    for record in records:
        if not record.text("resource"):
            continue
        name = key_of(record.text("resource"))
        if cause := _objection(name, budgets, resources, columns):
            log.faults.append(record.finding("resource", cause, "Rename it, or remove it."))
            record.sound = False
            continue

        budgets[name] = record
        for table in _tables_of_work(columns):
            columns[table][name] = schema.budget_use(name, table)
    return budgets


def _objection(name: str, budgets: Mapping[str, Record], resources: Collection[str], columns: ColumnsByTable) -> str:
    """Why a budget cannot have a name, if it cannot."""
    if name in budgets:
        return f"Row {budgets[name].row} has this budget too"
    if name in resources:
        return f"The table periods limits {name} in each period, so it is not used up as well"
    if name in _RULES:
        return f"A budget cannot be called {name}, which is the name of a rule"
    if any(name in columns[table] for table in ("units", *_tables_of_work(columns))):
        return f"A budget cannot be called {name}, which is another column's name"
    return "" if any(map(str.isalpha, name)) else "A budget's name heads a column, and so needs a letter"


def _declare_use(name: str, columns: ColumnsByTable) -> None:
    least = schema.resource_minimum(name)
    columns["periods"].setdefault(least.name, least)
    for table in _tables_of_work(columns):
        taken = columns[table].get(name)
        if taken is None or (schema.yields(taken) and not taken.required):
            columns[table][name] = schema.resource_use(name, table)


def _tables_of_work(columns: ColumnsByTable) -> list[str]:
    """The tables whose rows use resources."""
    return ["outages", "modes"] if schema.has_own_table(columns, "modes") else ["outages"]
