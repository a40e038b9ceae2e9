"""Reading a schedule: a table of `outage,start`, or a saved result."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

from gms_cp.common.errors import Finding, refusal
from gms_cp.common.version import FORMAT_VERSION
from gms_cp.common.wording import counted, suggestion
from gms_cp.domain.columns import Rows
from gms_cp.domain.problem import Outage, Problem, booked_starts
from gms_cp.reading.building.dating import Dating
from gms_cp.reading.log import Log, gathered
from gms_cp.reading.parsing import dates
from gms_cp.reading.parsing.cells import Style, When
from gms_cp.reading.parsing.spelling import CellError
from gms_cp.reading.schema import MAX_FILE_BYTES, SCHEDULE_COLUMNS
from gms_cp.reading.sources import sheets, text
from gms_cp.reading.sources.sheets import Sheet, key_of
from gms_cp.reading.tabulating.headers import Vocabulary
from gms_cp.reading.tabulating.records import Record
from gms_cp.reading.tabulating.tables import lay_out
from gms_cp.reading.tabulating.values import Conventions, read_alone

if TYPE_CHECKING:
    from pandas import DataFrame

DEFERRED = "deferred"
_COLUMNS = {column.name: column for column in SCHEDULE_COLUMNS}
_ENDS = ("end", "end_date", "end_period", "finish")
_ROWS_SEARCHED = 50
"""How many of a sheet's first rows are searched for the header of a schedule."""


class HasStarts(Protocol):
    """Anything that holds a schedule, such as a `Result` or a `Plan`."""

    @property
    def starts(self) -> Mapping[str, int | None]:
        """Each outage's first period; None if it is deferred."""


ScheduleSource: TypeAlias = Union[str, Path, Mapping[str, Any], "DataFrame", Rows, HasStarts]
"""A path, a mapping from outage to start, a DataFrame or rows with `outage` and `start`, or anything with `starts`.

A start is a cell like any other: a period or a date, or None for a deferred outage.
"""


def read_starts(
    source: ScheduleSource, problem: Problem, notes: list[Finding], stale: bool = False
) -> dict[str, int | None]:
    """Each outage's start, None if deferred. A booked outage that the schedule leaves out is where it is booked.

    A `stale` schedule may be for other outages or another start_date, and gains nothing.
    """
    log = Log()
    calendar = problem.calendar
    dating = Dating(calendar, problem.horizon, log)
    known = {outage.name: outage for outage in problem.outages}
    settings = problem.settings
    conventions = Conventions(settings.get("decimal_mark"), settings.get("date_order"), ("period", calendar.period))

    records = _records(_sheet(source, settings.get("encoding"), log.notes), conventions, known, log)
    if not stale:
        for name in records.keys() - known.keys():
            log.faults.append(
                records[name].finding("outage", "The instance has no such outage", suggestion(name, known))
            )
    starts = {name: dating.period(record, "start") for name, record in records.items()}
    log.raise_faults()

    starts = _following_dates(starts, records, problem, stale, log)
    if not stale:
        for name, start in starts.items():
            if start is not None:
                _doubt_end(records[name], known[name], start, problem, log)
    notes += gathered(log.notes)
    return starts if stale else booked_starts(problem) | starts


def read_starts_alone(source: ScheduleSource) -> dict[str, When | None]:
    """Starts as they are written, for when there is no instance."""
    log = Log()
    conventions = Conventions(period_units=("period", "day", "week", "month"))
    records = _records(_sheet(source, None, log.notes), conventions, {}, log)
    log.raise_faults()
    return {name: record.get("start") for name, record in records.items()}


def _following_dates(
    starts: dict[str, int | None], records: Mapping[str, Record], problem: Problem, stale: bool, log: Log
) -> dict[str, int | None]:
    """Compare each start with the date beside it. Those of a stale plan are followed if all differ by as much."""
    dated = {
        name: (start, period)
        for name, start in starts.items()
        if start is not None and (period := _period_in(records[name], "start_date", problem)) is not None
    }
    shifts = {period - start for start, period in dated.values()}
    if stale and len(dated) > 1 and len(shifts) == 1 and (shift := shifts.pop()):
        cause = "Its periods count from another start_date, so its dates are followed"
        log.notes.append(Finding(cause, "To go by its periods, remove its dates.", records[next(iter(dated))].file))
        return {name: None if start is None else start + shift for name, start in starts.items()}

    for name, (start, period) in dated.items():
        if period != start:  # a planner who edits the date beside the start must not be ignored in silence
            cause = f"This is not in {problem.calendar.describe(start)}, the row's start, and is ignored"
            log.notes.append(records[name].finding("start_date", cause, "To move an outage, edit the column start."))
    return starts


def _doubt_end(record: Record, outage: Outage, start: int, problem: Problem, log: Log) -> None:
    """Warn if a row's end is not the one that its start and the outage's duration give.

    The end is not read back, and a planner who edits it must not be ignored in silence.
    """
    last = start + outage.duration - 1
    for column in (name for name in record.cells if key_of(name) in _ENDS):
        if _period_in(record, column, problem) not in (None, last):
            lasting = counted(outage.duration, problem.calendar.noun)
            cause = f"This is ignored: the outage lasts {lasting}, and so ends in {problem.calendar.describe(last)}"
            log.notes.append(record.finding(column, cause, "To change its length, edit the instance."))
            return


def _period_in(record: Record, column: str, problem: Problem) -> int | None:
    """The period in a column that is not read back, if it can be told."""
    if column in record.cells:
        with suppress(CellError):
            when = Style(date_order=problem.settings.get("date_order")).when(record.cells[column][1])
            if isinstance(when, int):
                return when
            if isinstance(when, dates.Moment) and problem.calendar.start_date and not _is_far(record, column):
                return problem.calendar.period_of(dates.first_day(when))
    return None


def _is_far(record: Record, column: str) -> bool:
    """Whether a cell may be a period so far off that it looks like a spreadsheet's day number."""
    return key_of(column) == "end" and record.text(column).isdecimal()


def _records(sheet: Sheet, conventions: Conventions, known: Mapping[str, Outage], log: Log) -> dict[str, Record]:
    """The row of each outage in a schedule, by its name."""
    # A saved result or a mapping has no rows of totals, whatever its outages are called.
    names: Collection[str] = known if sheet.is_typed else {str(row[0]) for row in sheet.rows}
    table = lay_out(sheet, Vocabulary(_COLUMNS), log, names)
    if not table.header("start"):
        raise refusal("There is no column start", "A schedule has the columns outage and start.", sheet.file)

    pinned = []
    for record in table.records:
        outage = known.get(record.text("outage"))
        if record.text("start").lower() == DEFERRED:
            del record.cells["start"]
        elif outage and record.text("start") == str(outage.fixed_start):  # however far outside the horizon
            del record.cells["start"]
            pinned.append((record, outage.fixed_start))
    read_alone(table, conventions, log)
    for record, start in pinned:
        record.values["start"] = start

    named: dict[str, Record] = {}
    for record in table.records:
        if (name := record.get("outage")) is not None and named.setdefault(name, record) is not record:
            log.faults.append(record.finding("outage", f"Row {named[name].row} has this outage too", "Keep one."))
    return named


def _sheet(source: ScheduleSource, code_page: str | None, notes: list[Finding]) -> Sheet:
    """The table that holds a schedule, whatever form it came in."""
    starts = getattr(source, "starts", None)
    if isinstance(starts, Mapping):  # a result, or a plan
        source = starts
    if isinstance(source, Mapping):
        return Sheet("schedule", "schedule", [list(_COLUMNS), *map(list, source.items())], is_typed=False)
    if not isinstance(source, str | Path):
        return sheets.memory_sheets({"schedule": source})[0]

    path = Path(source)
    vocabulary = Vocabulary(_COLUMNS)
    if path.suffix.lower() == ".json" and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
        return _saved_result(path)

    def merit(sheet: Sheet) -> tuple[bool, int]:
        """Rank a sheet by its name, and then by how many of a schedule's columns it has."""
        return key_of(sheet.name) == "schedule", max(map(vocabulary.score, sheet.rows[:_ROWS_SEARCHED]), default=0)

    return max(sheets.file_sheets(path, vocabulary.score, notes, code_page), key=merit)


def _saved_result(path: Path) -> Sheet:
    """The schedule in a result that was saved as JSON."""
    try:
        saved = json.loads(text.decoded(path.read_bytes()))
        if (version := int(saved.get("format_version", 1))) <= FORMAT_VERSION:
            rows = [
                [item["outage"], item["start"], item.get("start_date"), item.get("end")] for item in saved["schedule"]
            ]
            rows += [[item["outage"], None] for item in saved.get("deferred", ())]
            return Sheet("schedule", path.name, [[*_COLUMNS, "start_date", "end"], *rows], is_typed=False)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        cause = f"It is not a saved result: {reason}"
        raise refusal(cause, "Give a file written by gms solve --output.", path.name) from None
    cause = f"Its format_version is {version}, and this release reads up to {FORMAT_VERSION}"
    raise refusal(cause, "Upgrade gms-cp.", path.name)
