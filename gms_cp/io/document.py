"""An instance as tables of typed values, wherever it was kept."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gms_cp.errors import Finding, InputError, blaming, closest, refusal, suggestion
from gms_cp.io import schema, sheets
from gms_cp.io.cells import Style, text_of
from gms_cp.io.headers import Vocabulary
from gms_cp.io.schema import Column
from gms_cp.io.sheets import Sheet, key_of
from gms_cp.io.tables import Log, Record, Table, lay_out, read_values

if TYPE_CHECKING:
    from gms_cp.registry import Registry

Source = str | Path | Mapping[str, Any]
_REMARKS = ("help", "readme", "note", "notes", "comment", "comments", "remarks", "description")
_Columns = dict[str, dict[str, Column]]


@dataclass
class Document:
    """`others` are sheets that no column is declared for. Each record of "settings" holds one setting."""

    name: str
    tables: dict[str, Table]
    others: list[Sheet]
    columns: _Columns
    resources: list[str]
    log: Log

    def records(self, table: str) -> list[Record]:
        return self.tables[table].records if table in self.tables else []

    def unused(self) -> Iterator[str]:
        """The tables, columns and settings that hold something and that nothing declares."""
        yield from (f"table {sheet.name}" for sheet in self.others if key_of(sheet.name) not in _REMARKS)
        for name, table in self.tables.items():
            for header in (h for h in table.headers if not h.column and key_of(h.text) not in _REMARKS):
                if any(header.name in record.cells for record in table.records):
                    yield f"setting {header.text}" if name == "settings" else f"column {header.text} of {name}"


def bundled_instances() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    home = package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    return {folder.name: folder for folder in sorted(home.iterdir()) if folder.is_dir()}


def locate(instance: str | Path) -> Path:
    """A path that exists, or else the bundled instance of that name."""
    path, bundled = Path(instance).expanduser(), bundled_instances()
    if path.exists():
        return path
    if str(instance) in bundled:
        return bundled[str(instance)]
    match = closest(str(instance), bundled)
    remedy = f'Did you mean "{match}"?' if match else "Check the path, or run: gms instances"
    raise refusal("There is no such folder, workbook or bundled instance", remedy, instance)


def read_document(source: Source, plugins: "Registry") -> Document:
    """Faults in cells are left in the log, so that they are reported together with faults of meaning."""
    log, columns = Log(), schema.by_table(plugins.columns)
    name, found = _open(source, plugins, columns, log)
    known: dict[str, Sheet] = {}
    others = []
    for sheet in sorted(found, key=lambda sheet: key_of(sheet.name) not in columns):
        table = _table_name(sheet.name, columns)
        if table in known and key_of(sheet.name) in columns:
            log.faults.append(Finding(f"{known[table].file} is the table {table} too", "Remove one.", sheet.file))
        elif table and table not in known:
            known[table] = sheet
        else:
            others.append(sheet)
            if likely := closest(key_of(sheet.name), set(columns) - set(known), 0.75):
                log.notes.append(
                    Finding("This table is not known, and is not used", f'Did you mean "{likely}"?', sheet.file)
                )

    tables = {"settings": _settings(known["settings"], columns["settings"], log)} if "settings" in known else {}
    early = _early_settings(tables.get("settings"))
    resources = _declare_resources(known.get("periods"), columns, log)
    if "outages" not in known:
        columns["units"] = schema.with_outage_columns(columns)
    tables |= {table: lay_out(sheet, columns[table], log) for table, sheet in known.items() if table != "settings"}
    for table in ("units", "periods"):
        if not (table in tables and tables[table].records):
            where = known[table].file if table in known else name
            remedy = f"Add {table}.csv, or a sheet named {table}. For an example, run: gms init example.xlsx"
            cause = f"The table {table} {'has no rows' if table in known else 'is missing'}"
            log.faults.append(Finding(cause, "Add at least one." if table in known else remedy, where))
    empty = [table for key, table in tables.items() if not table.headers and key not in ("units", "periods")]
    log.notes += [Finding("This table is empty", "Fill it in, or remove it.", table.sheet.file) for table in empty]
    _check_size(tables)
    read_values(list(tables.values()), log, early.get("decimal_mark"), early.get("date_order"))
    return Document(name, tables, others, columns, resources, log)


def _table_name(name: str, columns: _Columns) -> str | None:
    squeezed = {table.replace("_", ""): table for table in columns}
    return squeezed.get(key_of(name).replace("_", "")) or schema.TABLE_SYNONYMS.get(key_of(name))


def _open(source: Source, plugins: "Registry", columns: _Columns, log: Log) -> tuple[str, list[Sheet]]:
    from gms_cp.bases import Reader

    if isinstance(source, Mapping):
        return "instance", sheets.memory_sheets(source)
    path = locate(source)
    every = [*schema.SETTINGS_HEADER, *(column for table in columns.values() for column in table.values())]
    score = Vocabulary({column.name: column for column in every}).score
    if path.is_dir():
        wanted = lambda name: _table_name(name, columns) is not None  # noqa: E731
        return path.resolve().name, sheets.folder_sheets(path, wanted, score, log.notes)
    if path.suffix.lower() in sheets.WORKBOOKS:
        return path.stem, sheets.file_sheets(path, score, log.notes)
    for reader in plugins.all(Reader):
        if path.name.lower().endswith(tuple(reader.extensions)):
            with blaming(reader):
                tables = reader.read(path)
                try:
                    return path.stem, sheets.memory_sheets(tables)
                except InputError as error:
                    raise TypeError(error) from None
    raise refusal("This is not an instance", "Give the folder that holds the CSV files, or a workbook.", path)


def _settings(sheet: Sheet, columns: dict[str, Column], log: Log) -> Table:
    """Turn the rows of setting and value into one record each, under the setting's own column."""
    vocabulary, pair = Vocabulary(columns), {column.name: column for column in schema.SETTINGS_HEADER}
    headless = not any(Vocabulary(pair).score(row) == len(pair) for row in sheet.rows)
    if headless:
        sheet = Sheet(sheet.name, sheet.file, [list(pair), *sheet.rows], sheet.delimiter)
    table = Table(sheet, [], [])
    for row in lay_out(sheet, pair, log).records:
        if "setting" not in row.cells:
            log.faults.append(row.finding("value", "This value has no setting", "Name its setting, or remove it."))
            continue
        header = vocabulary.header(row.cells["setting"][1])
        if header.column and header.name in {h.name for h in table.headers}:
            log.faults.append(row.finding("setting", "This setting is given twice", "Remove one."))
        elif not header.column and "value" in row.cells and closest(key_of(header.text), columns, 0.75):
            log.notes.append(
                row.finding("setting", "This setting is not known", suggestion(key_of(header.text), columns))
            )
        table.headers.append(header)
        cells = {header.name: (header, row.cells["value"][1])} if "value" in row.cells else {}
        cells |= {name: cell for name, cell in row.cells.items() if name not in pair and name not in columns}
        table.records.append(Record(row.file, row.row - headless, cells))
    return table


def _early_settings(table: Table | None) -> dict[str, Any]:
    """The settings that say how to read the rest. A newer format is refused before it is misread."""
    early = {}
    for record in table.records if table else ():
        for name in record.cells.keys() & {"format_version", "decimal_mark", "date_order"}:
            header, cell = record.cells[name]
            try:
                early[name] = header.column and Style().read(cell, header.column)
            except ValueError:
                continue  # reported with the other cells
    if (version := early.get("format_version") or 1) > schema.FORMAT_VERSION:
        cause = f"Its format_version is {version}, and this release reads up to {schema.FORMAT_VERSION}"
        raise refusal(cause, "Upgrade gms-cp.", table.sheet.file if table else "")
    return early


def _declare_resources(periods: Sheet | None, columns: _Columns, log: Log) -> list[str]:
    top = Vocabulary(columns["periods"]).header_row(periods.rows) if periods else None
    resources = []
    for cell in periods.rows[top] if periods and top is not None else ():
        key = key_of(text_of(cell).partition("(")[0].partition("[")[0])
        name = (
            key.removeprefix("available_") if key.startswith("available_") else key.removesuffix("available").strip("_")
        )
        if name == key or not name or key in columns["periods"]:
            continue
        if name in columns["units"] or name in columns["outages"]:
            cause = f"A resource cannot be called {name}, which is another column's name"
            log.faults.append(Finding(cause, "Rename it.", periods.file if periods else "", column=text_of(cell)))
            continue
        resources.append(name)
        limit = schema.resource_limit(name)
        columns["periods"][limit.name] = Column(**{**vars(limit), "synonyms": (key,)})
        columns["outages"][name] = schema.resource_use(name)
    return resources


def _check_size(tables: Mapping[str, Table]) -> None:
    def rows(*names: str) -> Sequence[Record]:
        return next((tables[name].records for name in names if name in tables), [])

    periods, outages = len(rows("periods")), len(rows("outages", "units"))
    for count, most, what in (
        (periods, schema.MAX_PERIODS, "periods"),
        (max(outages, len(rows("units"))), schema.MAX_OUTAGES, "units or outages"),
        (periods * outages, schema.MAX_OUTAGE_PERIODS, "outages x periods"),
    ):
        if count > most:
            raise refusal(
                f"The instance has {count:,} {what}, and the limit is {most:,}", "Use longer periods, or split it."
            )
