"""The report as a workbook. Ends, dates and the Gantt sheet are formulas, so they follow an edited start."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_col_to_name

from gms_cp import Finding, InputError, Result
from gms_cp.plugin import Rows, printable
from gms_reports import content
from gms_reports.lanes import is_by_unit

_BLUE, _PALE, _ORANGE, _INK = "#2368A8", "#A9CBE8", "#C9540A", "#1D2733"
_DAYS = {"day": 1, "week": 7}
_DAY_ZERO = date(1899, 12, 30)
_ADVICE = (
    "To move an outage, edit its start on the sheet Schedule; no other column is read back. The sheet Gantt"
    " follows at once; for the figures, save and run: gms show INSTANCE THIS-FILE"
)


def write(result: Result, path: Path) -> None:
    report = _Report(result, Workbook(path, {"in_memory": True, "nan_inf_to_errors": True}))
    report.schedule()
    report.summary()
    report.gantt()
    if is_by_unit(result):
        report.units()
    report.charts(report.table("Periods", result.period_rows))
    for title, rows in content.tables(result).items():
        sheet = report.table(title, rows)
        if rows is result.front:
            report.trade_off(sheet)
    try:
        report.book.close()
    except FileCreateError as error:
        raise error.args[0] from None


class _Report:
    def __init__(self, result: Result, book: Any) -> None:
        self.result = result
        self.book = book
        self.calendar = result.problem.calendar
        self.header, *self.rows = content.schedule_table(result)
        looks = {
            "head": {"bold": True, "bottom": 1},
            "right head": {"bold": True, "bottom": 1, "align": "right"},
            "date": {"num_format": "yyyy-mm-dd"},
            "large": {"num_format": "#,##0"},
            "unseen": {"num_format": ";;;"},
            "input": {"bg_color": "#FFF8DC", "align": "right"},
            "wrapped": {"text_wrap": True, "valign": "top"},
            "upright": {"rotation": 90, "font_size": 8, "align": "center", "num_format": "yyyy-mm-dd"},
            "small": {"font_size": 7, "align": "center", "bottom": 1},
            "verdict": {"bold": True, "font_color": "#1B7A4B" if result.valid else "#B3261E"},
        }
        self.looks = {name: book.add_format(look) for name, look in looks.items()}

    def sheet(self, title: str) -> Any:
        name = re.sub(r"[\[\]:*?/\\']", " ", printable(title))[:28].strip() or "Table"
        taken = [sheet.name.lower() for sheet in self.book.worksheets()]
        sheet = self.book.add_worksheet(f"{name} {len(taken)}" if name.lower() in taken else name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def grid(self, sheet: Any, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        if len(rows) >= sheet.xls_rowmax or len(header) > sheet.xls_colmax:
            raise InputError(Finding(f"The table {sheet.name} is too large for a sheet", "Write .json or .html."))
        for c, title in enumerate(header):
            sheet.write_string(
                0, c, title, self.looks["head" if not rows or isinstance(rows[0][c], str) else "right head"]
            )
            longest = max(len(content.cell_text(row[c])) for row in [header, *rows[:200]])
            sheet.set_column(c, c, min(longest + 3, 60))
            for r, cell in enumerate((row[c] for row in rows), 1):
                if isinstance(cell, date):
                    sheet.write_datetime(r, c, cell, self.looks["date"])
                elif isinstance(cell, int | float):
                    sheet.write_number(r, c, cell, self.looks["large"] if abs(cell) >= 1e5 else None)
                elif cell is not None:
                    _write_text(sheet, r, c, str(cell))
        sheet.freeze_panes(1, 1)

    def table(self, title: str, rows: Rows) -> Any:
        sheet = self.sheet(title)
        self.grid(sheet, list(rows[0]), [[row.get(key) for key in rows[0]] for row in rows])
        return sheet

    def schedule(self) -> None:
        sheet = self.sheet("Schedule")
        problem = self.result.problem
        self.grid(sheet, [*self.header, "duration"], [[*row, problem.outage(row[0]).duration] for row in self.rows])
        duration = xl_col_to_name(len(self.header))
        for r, row in enumerate(self.rows, 1):
            sheet.write(r, 2, row[2], self.looks["input"])
            start = f"C{r + 1}"
            formulas = [(f"{self.period_in(start)}+{duration}{r + 1}-1", None)]
            if self.calendar.start_date:
                dated = self.looks["date"]
                formulas += [
                    (self.first_day(self.period_in(start)), dated),
                    (f"{self.first_day(f'D{r + 1}+1')}-1", dated),
                ]
            for c, (formula, look) in enumerate(formulas, 3):
                known = (row[c] - _DAY_ZERO).days if isinstance(row[c], date) else row[c]
                sheet.write_formula(r, c, f'=IF(ISNUMBER({start}),{formula},"")', look, "" if known is None else known)

    def period_in(self, cell: str) -> str:
        """A start may be typed as a date, which is a number beyond every period."""
        if not self.calendar.start_date:
            return cell
        origin = self.first_day("1")
        days = _DAYS.get(self.calendar.period)
        elapsed = f"INT(({cell}-({origin}))/{days})" if days else f'DATEDIF({origin},{cell},"m")'
        return f"IF({cell}>20000,{elapsed}+1,{cell})"

    def first_day(self, period: str) -> str:
        origin = f"DATE({self.calendar.start_date:%Y,%m,%d})"
        days = _DAYS.get(self.calendar.period)
        return f"{origin}+({period}-1)*{days}" if days else f"EDATE({origin},{period}-1)"

    def summary(self) -> None:
        sheet = self.sheet("Summary")
        result = self.result
        sheet.set_column(0, 0, 16, self.looks["wrapped"])
        sheet.set_column(1, 1, 110, self.looks["wrapped"])
        sheet.write_string(0, 0, "Plan")
        sheet.write_string(0, 1, result.problem.name, self.looks["head"])
        sheet.write_string(1, 1, content.verdict(result), self.looks["verdict"])
        lists = ((title, sentence) for title, own in content.lists(result).items() for sentence in own)
        for r, pair in enumerate([*content.facts(result), *lists, ("Editing", _ADVICE)], 2):
            for c, words in enumerate(pair):
                _write_text(sheet, r, c, words)
        if not result.valid:
            sheet.activate()

    def gantt(self) -> None:
        """A row for each outage. Each cell is shaded by a rule, so the bars follow an edited start."""
        sheet = self.time_sheet("Gantt", [row[0] for row in self.rows], ["from", "to"])
        for r, row in enumerate(self.rows, 2):
            cells = (
                f"Schedule!A{r}",
                f'IF(ISNUMBER(Schedule!C{r}),{self.period_in(f"Schedule!C{r}")},"{content.DEFERRED}")',
                f"Schedule!D{r}",
            )
            for c, (cell, known) in enumerate(zip(cells, (row[0], row[2], row[3]), strict=True)):
                sheet.write_formula(r, c, f"={cell}", None, _cached(known))
        out = {"type": "formula", "criteria": "=AND(ISNUMBER($B3),D$2>=$B3,D$2<=$C3)"}
        bars = self.book.add_format({"bg_color": _BLUE, "bottom": 1, "bottom_color": "white"})
        last_row = max(len(self.rows) + 1, 2)
        last_column = self.result.problem.horizon + 2
        sheet.conditional_format(2, 3, last_row, last_column, {**out, "format": bars})

    def units(self) -> None:
        """A row for each unit, with the share of it that is out in each period."""
        problem = self.result.problem
        plan = self.result.plan
        assert plan
        rows = {unit.name: r for r, unit in enumerate(problem.units, 2)}
        sheet = self.time_sheet("By unit", list(rows), ["MW"])
        for unit in problem.units:
            sheet.write_string(rows[unit.name], 0, unit.name)
            sheet.write_number(rows[unit.name], 1, unit.capacity_mw)
        for period in range(1, problem.horizon + 1):
            for name, lost in plan.lost_by_unit(period).items():
                share = float(lost) / (problem.unit(name).rating(period) or 1)
                sheet.write_number(rows[name], 1 + period, share, self.looks["unseen"])
        shades = {
            "type": "2_color_scale",
            "min_color": "#FFFFFF",
            "max_color": _BLUE,
            "min_type": "num",
            "min_value": 0,
        }
        sheet.conditional_format(2, 2, len(rows) + 1, problem.horizon + 1, shades)

    def time_sheet(self, title: str, names: Sequence[str], headings: Sequence[str]) -> Any:
        """A sheet with a column of names, some further ones, and then a narrow column for each period."""
        sheet = self.sheet(title)
        horizon = self.result.problem.horizon
        before = len(headings)
        sheet.write_string(1, 0, "name", self.looks["head"])
        sheet.write_row(1, 1, headings, self.looks["right head"])
        for period in range(1, horizon + 1):
            sheet.write_number(1, before + period, period, self.looks["small"])
            if self.calendar.start_date:
                sheet.write_datetime(0, before + period, self.calendar.first_day(period), self.looks["upright"])
        sheet.set_row(0, 58 if self.calendar.start_date else 4)
        sheet.set_column(0, 0, min(max(map(len, names), default=0) + 4, 60))
        sheet.set_column(1, before, 8)
        sheet.set_column(before + 1, before + horizon, 2.6)
        sheet.freeze_panes(2, before + 1)
        return sheet

    def charts(self, periods: Any) -> None:
        sheet = self.sheet("Charts")
        result = self.result
        sheet.set_portrait()
        keys = list(result.period_rows[0])
        last = len(result.period_rows)
        drawn = {
            "Capacity, MW": ["available_mw", "required_mw", "demand_mw"],
            "Reserve, MW": ["reserve_mw", "margin_mw"],
        }
        drawn |= {name: [f"{name}_used", f"{name}_available"] for name in result.problem.resources}
        drawn |= {"Loss-of-load probability": ["lolp"]} if "lolp" in keys else {}

        def series(key: str) -> dict[str, Any]:
            c = keys.index(key)
            return {
                "name": printable(key),
                "categories": [periods.name, 1, 0, last, 0],
                "values": [periods.name, 1, c, last, c],
            }

        for number, (title, (bars, *lines)) in enumerate(drawn.items()):
            chart = self.book.add_chart({"type": "column"})
            overlay = self.book.add_chart({"type": "line"})
            chart.add_series({**series(bars), "gap": 0, "fill": {"color": _PALE}})
            for key, colour in zip(lines, (_ORANGE, _INK), strict=False):
                overlay.add_series({**series(key), "line": {"color": colour, "width": 1.5}})
            if lines:
                chart.combine(overlay)
            self.place(sheet, chart, 16 * number, 0, title, self.calendar.noun)

    def trade_off(self, sheet: Any) -> None:
        last = len(self.result.front)
        (across, up) = content.front_axes(self.result)
        chart = self.book.add_chart({"type": "scatter"})
        ranges = {"categories": [sheet.name, 1, 1, last, 1], "values": [sheet.name, 1, 2, last, 2]}
        chart.add_series({"name": printable(up), **ranges})
        self.place(sheet, chart, last + 2, 0, f"Non-dominated plans: {up}", across)

    @staticmethod
    def place(sheet: Any, chart: Any, row: int, column: int, title: str, across: str) -> None:
        chart.set_title({"name": printable(title), "name_font": {"size": 12}})
        chart.set_x_axis({"name": printable(across), "label_position": "low"})
        chart.set_y_axis({"major_gridlines": {"visible": True, "line": {"color": "#E1E6EC"}}})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 960, "height": 310})
        sheet.insert_chart(row, column, chart)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    """XlsxWriter cuts a long text in silence, so the cut is made here and shown."""
    mark = " … (cut: a cell holds no more)"
    sheet.write_string(
        row, column, text if len(text) <= sheet.xls_strmax else text[: sheet.xls_strmax - len(mark)] + mark
    )


def _cached(value: Any) -> Any:
    """A formula's value goes into the XML as it is, so a control character there would spoil the whole file."""
    return printable(value) if isinstance(value, str) else "" if value is None else value
