"""The sheets that show the schedule: as a table that can be edited, as a Gantt chart, and unit by unit."""

from collections.abc import Sequence
from datetime import date

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from gms_cp import Problem, Result
from gms_cp.plugin import Calendar, printable
from gms_reports import content
from gms_reports.workbook.book import WIDEST_COLUMN, Book

_BLUE = "#2368A8"
_DAYS = {"day": 1, "week": 7}
"""The days in a period. Months differ, and have formulas of their own."""
_DAY_ZERO = date(1899, 12, 30)
"""A spreadsheet holds a date as the days since then."""
_DATES_ABOVE = 20_000
"""A start beyond this is a date. No horizon has so many periods, and as a date it lies in 1954."""

# The columns A, C and D of the sheet Schedule. With dates, E and F hold the first and the last day.
_NAME = 0
_START = 2
_END = 3


def add_schedule(book: Book, result: Result) -> None:
    """Add the sheet Schedule, in which each end and each date is a formula of the start."""
    problem = result.problem
    calendar = problem.calendar
    header, *rows = content.schedule_table(result)
    with_durations = [[*cells, problem.outage(cells[_NAME]).duration] for cells in rows]
    sheet = book.add_grid("Schedule", [*header, "duration"], with_durations)

    for row, cells in enumerate(rows, 1):
        sheet.write(row, _START, cells[_START], book.looks["input"])
        start = f"C{row + 1}"
        end = f"D{row + 1}"
        duration = f"{xl_col_to_name(len(header))}{row + 1}"

        first_period = _period_in(calendar, start)
        formulas = [(f"{first_period}+{duration}-1", None)]
        if calendar.start_date:
            day_after = _first_day(calendar, f"{end}+1")
            formulas.append((_first_day(calendar, first_period), book.looks["date"]))
            formulas.append((f"{day_after}-1", book.looks["date"]))

        for column, (formula, look) in enumerate(formulas, _END):
            sheet.write_formula(row, column, f'=IF(ISNUMBER({start}),{formula},"")', look, _cached(cells[column]))


def add_gantt(book: Book, result: Result) -> None:
    """Add a sheet with a row for each outage. Each cell is shaded by a rule, so the bars follow an edited start."""
    problem = result.problem
    _, *rows = content.schedule_table(result)
    sheet = _add_time_sheet(book, problem, "Gantt", [cells[_NAME] for cells in rows], ["from", "to"])

    # Schedule has one row of headings fewer, but formulas count rows from 1. So `row` serves for both sheets.
    for row, cells in enumerate(rows, 2):
        start = f"Schedule!C{row}"
        first_period = f'=IF(ISNUMBER({start}),{_period_in(problem.calendar, start)},"{content.DEFERRED}")'
        sheet.write_formula(row, 0, f"=Schedule!A{row}", None, _cached(cells[_NAME]))
        sheet.write_formula(row, 1, first_period, None, _cached(cells[_START]))
        sheet.write_formula(row, 2, f"=Schedule!D{row}", None, _cached(cells[_END]))

    bar = book.workbook.add_format({"bg_color": _BLUE, "bottom": 1, "bottom_color": "white"})
    while_out = {"type": "formula", "criteria": "=AND(ISNUMBER($B3),D$2>=$B3,D$2<=$C3)", "format": bar}
    last_row = max(len(rows) + 1, 2)
    last_column = problem.horizon + 2
    sheet.conditional_format(2, 3, last_row, last_column, while_out)


def add_units(book: Book, result: Result) -> None:
    """Add a sheet with a row for each unit, shaded by the share of it that is out in each period."""
    problem = result.problem
    plan = result.plan
    assert plan
    rows = {unit.name: row for row, unit in enumerate(problem.units, 2)}
    sheet = _add_time_sheet(book, problem, "By unit", list(rows), ["MW"])

    for unit in problem.units:
        sheet.write_string(rows[unit.name], 0, unit.name)
        sheet.write_number(rows[unit.name], 1, unit.capacity_mw)

    for period in range(1, problem.horizon + 1):
        for name, lost in plan.lost_by_unit(period).items():
            share = float(lost) / (problem.unit(name).rating(period) or 1)
            sheet.write_number(rows[name], 1 + period, share, book.looks["unseen"])

    shades = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": _BLUE, "min_type": "num", "min_value": 0}
    sheet.conditional_format(2, 2, len(rows) + 1, problem.horizon + 1, shades)


def _add_time_sheet(
    book: Book, problem: Problem, title: str, names: Sequence[str], headings: Sequence[str]
) -> Worksheet:
    """Add a sheet with a column for names, one for each heading, and then a narrow one for each period.

    Its first row holds the dates, if there are any, and its second the headings and the numbers of the periods.
    """
    calendar = problem.calendar
    before = len(headings)
    sheet = book.add_sheet(title)

    sheet.write_string(1, 0, "name", book.looks["head"])
    sheet.write_row(1, 1, headings, book.looks["right head"])
    for period in range(1, problem.horizon + 1):
        sheet.write_number(1, before + period, period, book.looks["small"])
        if calendar.start_date:
            sheet.write_datetime(0, before + period, calendar.first_day(period), book.looks["upright"])

    longest_name = max(map(len, names), default=0)
    sheet.set_row(0, 58 if calendar.start_date else 4)
    sheet.set_column(0, 0, min(longest_name + 4, WIDEST_COLUMN))
    sheet.set_column(1, before, 8)
    sheet.set_column(before + 1, before + problem.horizon, 2.6)
    sheet.freeze_panes(2, before + 1)
    return sheet


def _period_in(calendar: Calendar, cell: str) -> str:
    """A formula for the period in a cell, where it may have been typed as a date."""
    if not calendar.start_date:
        return cell

    origin = _first_day(calendar, "1")
    days = _DAYS.get(calendar.period)
    elapsed = f"INT(({cell}-({origin}))/{days})" if days else f'DATEDIF({origin},{cell},"m")'
    return f"IF({cell}>{_DATES_ABOVE},{elapsed}+1,{cell})"


def _first_day(calendar: Calendar, period: str) -> str:
    """A formula for the first day of the period that another formula gives."""
    origin = f"DATE({calendar.start_date:%Y,%m,%d})"
    days = _DAYS.get(calendar.period)
    return f"{origin}+({period}-1)*{days}" if days else f"EDATE({origin},{period}-1)"


def _cached(value: str | int | date | None) -> str | int:
    """The value to store with a formula, for programs that do not calculate it."""
    if value is None:
        return ""
    if isinstance(value, date):
        return (value - _DAY_ZERO).days
    if isinstance(value, str):
        return printable(value)  # it goes into the XML as it is, where a control character would spoil the file
    return value
