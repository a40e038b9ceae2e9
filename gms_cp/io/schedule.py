"""Reading a schedule: a table of `outage,start`, or a saved result."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gms_cp.errors import Finding, refusal, suggestion
from gms_cp.io import sheets, spelling, text
from gms_cp.io.cells import When, text_of
from gms_cp.io.dating import Dating
from gms_cp.io.headers import Vocabulary
from gms_cp.io.schema import FORMAT_VERSION, MAX_FILE_BYTES, Column
from gms_cp.io.sheets import Sheet, key_of
from gms_cp.io.tables import Log, Record, lay_out, read_values
from gms_cp.problem import Problem
from gms_cp.result import Result

DEFERRED = "deferred"
_NAMES = ("outage_name", "name", "unit", "job")
_STARTS = ("start_period", "start_week", "start_day", "start_month", "start_date", "begin")
_COLUMNS = {
    "outage": Column("schedule", "outage", "text", "The outage's name.", required=True, synonyms=_NAMES),
    "start": Column("schedule", "start", "period", "Its first period, or a date.", synonyms=_STARTS),
}


def read_starts(source: Any, problem: Problem, notes: list[Finding], stale: bool = False) -> dict[str, int | None]:
    """Each outage's start, None if deferred. A `stale` schedule may be for other outages or another start_date."""
    log, calendar = Log(notes=notes), problem.calendar
    dating, known = Dating(calendar, log), {outage.name for outage in problem.outages}
    records = _records(source, problem.settings, log)
    for name in records.keys() - known if not stale else ():
        log.faults.append(records[name].finding("outage", "The instance has no such outage", suggestion(name, known)))
    starts = {name: dating.period(record, "start") for name, record in records.items()}
    log.raise_faults()
    dated = {
        name: (start, period)
        for name, start in starts.items()
        if start is not None and (period := _dated_period(records[name], problem)) is not None
    }
    shifts = {period - start for start, period in dated.values()}
    if stale and len(dated) > 1 and len(shifts) == 1 and (shift := shifts.pop()):
        cause = "Its periods count from another start_date, so its dates are followed"
        notes.append(Finding(cause, "To go by its periods, remove its dates.", records[next(iter(dated))].file))
        return {name: None if start is None else start + shift for name, start in starts.items()}
    for name, (start, period) in dated.items():
        if period != start:  # a planner who edits the date beside the start must not be ignored in silence
            cause = f"This is not in {calendar.describe(start)}, the row's start, and is ignored"
            notes.append(records[name].finding("start_date", cause, "To move an outage, edit the column start."))
    return starts


def read_starts_alone(source: Any) -> dict[str, When | None]:
    """Starts as they are written, for when there is no instance."""
    log = Log()
    records = _records(source, {}, log)
    log.raise_faults()
    return {name: record.get("start") for name, record in records.items()}


def _dated_period(record: Record, problem: Problem) -> int | None:
    """The period of the date that stands beside a start."""
    with suppress(ValueError):
        return problem.calendar.period_of(spelling.day(record.get("start_date", ""), None))
    return None


def _records(source: Any, settings: Mapping[str, Any], log: Log) -> dict[str, Record]:
    sheet = _sheet(source, settings.get("encoding"), log.notes)
    table = lay_out(sheet, _COLUMNS, log)
    if "start" not in {header.name for header in table.headers}:
        raise refusal("There is no column start", "A schedule has the columns outage and start.", sheet.file)
    for record in table.records:
        if text_of(record.cells.get("start", (None, ""))[1]).lower() == DEFERRED:
            del record.cells["start"]
    read_values([table], log, settings.get("decimal_mark"), settings.get("date_order"))
    named: dict[str, Record] = {}
    for record in table.records:
        if (name := record.get("outage")) is not None and named.setdefault(name, record) is not record:
            log.faults.append(record.finding("outage", f"Row {named[name].row} has this outage too", "Keep one."))
    return named


def _sheet(source: Any, code_page: str | None, notes: list[Finding]) -> Sheet:
    source = source.starts if isinstance(source, Result) else source
    if isinstance(source, Mapping):
        return Sheet("schedule", "schedule", [list(_COLUMNS), *map(list, source.items())])
    if not isinstance(source, str | Path):
        return sheets.memory_sheets({"schedule": source})[0]
    path, vocabulary = Path(source), Vocabulary(_COLUMNS)
    if path.suffix.lower() == ".json" and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
        return _saved_result(path)

    def merit(sheet: Sheet) -> tuple[bool, int]:
        return key_of(sheet.name) == "schedule", max(map(vocabulary.score, sheet.rows[:50]), default=0)

    return max(sheets.file_sheets(path, vocabulary.score, notes, code_page), key=merit)


def _saved_result(path: Path) -> Sheet:
    try:
        saved = json.loads(text.decoded(path.read_bytes()))
        if (version := int(saved.get("format_version", 1))) <= FORMAT_VERSION:
            rows = [[item["outage"], item["start"], item.get("start_date")] for item in saved["schedule"]]
            rows += [[item["outage"], None] for item in saved.get("deferred", ())]
            return Sheet("schedule", path.name, [[*_COLUMNS, "start_date"], *rows])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"It is not a saved result: {f'it lacks {error}' if isinstance(error, KeyError) else error}"
        raise refusal(cause, "Give a file written by gms solve --output.", path.name) from None
    cause = f"Its format_version is {version}, and this release reads up to {FORMAT_VERSION}"
    raise refusal(cause, "Upgrade gms-cp.", path.name)
