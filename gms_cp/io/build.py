"""From typed tables to a `Problem`, checking that they make sense together."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from gms_cp.amounts import figure
from gms_cp.errors import Finding, closest, listing, suggestion
from gms_cp.io import schema
from gms_cp.io.cells import text_of
from gms_cp.io.dating import Dating
from gms_cp.io.document import Document
from gms_cp.io.load_blocks import scenarios_by_period
from gms_cp.io.sheets import key_of
from gms_cp.io.tables import Record
from gms_cp.problem import Group, Link, Outage, Period, Problem, Scenario, Unit
from gms_cp.timeline import Calendar

_BUILT_IN = schema.by_table()
_RATE_TOLERANCE = 0.005
"""Published rates are rounded to two decimals, so they differ this much from their mean times."""


def build_problem(document: Document) -> Problem:
    return _Builder(document).problem()


class _Builder:
    def __init__(self, document: Document) -> None:
        self.document, self.log = document, document.log
        self.settings = {c.name: c.default for c in document.columns["settings"].values() if c.default is not None}
        for header, record in zip(*self._setting_rows(), strict=True):
            self.settings |= {name: value for name, value in record.values.items() if name == header.name}
        get = self.settings.get
        self.calendar = Calendar(self.settings["period"], get("start_date"), get("period_hours"))
        self.dating = Dating(self.calendar, self.log)
        self.horizon = len(document.records("periods"))
        self.outage_table = "outages" if "outages" in document.tables else "units"
        self.names: dict[str, dict[str, Record]] = {}

    def problem(self) -> Problem:
        self._check_settings()
        self.names["unit"] = self._named(self.document.records("units"), "unit")
        self.names["outage"] = self._named(list(self._outage_records()), "outage")
        self._check_references()
        problem = Problem(
            name=self.settings.get("name") or self.document.name,
            calendar=self.calendar,
            settings=self.settings,
            units=tuple(self._units()),
            outages=tuple(self._outages()),
            periods=tuple(self._periods()),
            resources=tuple(self.document.resources),
            groups=tuple(self._groups()),
            links=tuple(self._links()),
            tables=self._plugin_tables(),
            unused=tuple(self.document.unused()),
            notes=tuple(dict.fromkeys(self.log.notes)),
        )
        self.log.raise_faults()
        return problem

    def _fault(self, record: Record, column: str, cause: str, remedy: str) -> None:
        self.log.faults.append(record.finding(column, cause, remedy))
        record.sound = False

    def _setting_rows(self) -> tuple[list[Any], list[Record]]:
        table = self.document.tables.get("settings")
        return (table.headers, table.records) if table else ([], [])

    def _check_settings(self) -> None:
        for record in self.document.records("settings"):
            for name in ("safety_margin", "discount_rate"):
                if record.get(name, 0) > 1:
                    cause = f"This is read as {figure(100 * record.get(name))}%"
                    self.log.notes.append(record.finding(name, cause, "For a percentage, add the % sign."))
        period = self.calendar.period
        for table in self.document.tables.values():
            for header in table.headers:
                if header.time_unit not in (None, period):
                    cause = f"This column counts {header.time_unit}s, but a period is a {period}"
                    remedy = f"Give it in {period}s, or change the setting period."
                    self.log.faults.append(Finding(cause, remedy, table.sheet.file, column=header.text))

    def _named(self, records: list[Record], column: str) -> dict[str, Record]:
        named: dict[str, Record] = {}
        for record in records:
            if (name := record.get(column)) is not None and named.setdefault(name, record) is not record:
                shown = column if column in record.cells else "unit"
                self._fault(
                    record, shown, f"Row {named[name].row} has this name too", f"Give each {column} its own name."
                )
        return named

    def _outage_records(self) -> Iterator[Record]:
        durations = {"duration", "duration_days", "duration_weeks"}
        work = {*_BUILT_IN["outages"], *self.document.resources} - {"unit"}
        for record in self.document.records(self.outage_table):
            if self.outage_table == "units" and not work & record.values.keys() and not durations & record.cells.keys():
                continue
            if not durations & record.values.keys() and record.sound:
                self._fault(record, "duration", "This outage has no duration", "Give one, or clear its other cells.")
            record.values.setdefault("outage", record.get("unit"))
            yield record
        units = self.document.tables.get("units")
        for header in units.headers if units and self.outage_table == "outages" else ():
            if key_of(header.text) in work - {"outage"}:
                cause = "This column is not used, because there is a table outages"
                self.log.notes.append(
                    Finding(cause, "Move it there.", units.sheet.file if units else "", column=header.text)
                )

    def _check_references(self) -> None:
        for table in self.document.tables.values():
            for header in table.headers:
                kind = header.column.kind if header.column else None
                if kind in self.names and self.names["unit"]:
                    for record in table.records:
                        if header.name in record.values:
                            self._exists(record, header.name, record.get(header.name), kind or "")

    def _exists(self, record: Record, column: str, name: str, kind: str) -> None:
        if name not in self.names[kind]:
            listed = column == "units" and ("," in name or ";" in name)
            remedy = "Set names apart with |." if listed else suggestion(name, self.names[kind])
            self._fault(record, column, f'There is no {kind} "{name}"', remedy)

    def _sound(self, table: str) -> list[Record]:
        return [record for record in self.document.records(table) if record.sound]

    def _extra(self, record: Record, table: str, also_known: Collection[str] = ()) -> dict[str, Any]:
        """What plugins read: their declared columns, with defaults, and unknown columns as they came."""
        columns = self.document.columns[table]
        values = {
            name: column.default for name, column in columns.items() if column.default is not None
        } | record.values
        extra = {n: value for n, value in values.items() if n not in _BUILT_IN.get(table, ()) and n not in also_known}
        for name in extra.keys() & columns.keys():
            if columns[name].kind == "period":
                extra[name] = self.dating.period(record, name)
            elif columns[name].kind == "periods":
                extra[name] = self.dating.touched(record, name, self.horizon)
        return extra

    def _by_period(self, table: str, key: str, value: str) -> dict[str, dict[int, float]]:
        found: dict[str, dict[int, float]] = defaultdict(dict)
        for record in self._sound(table):
            period = self._period_in_horizon(record, before_too=table == "start_costs")
            if period in found[record.get(key)]:
                self._fault(record, "period", f"{record.get(key)} has this period twice", "Remove one row.")
            elif period is not None:
                found[record.get(key)][period] = record.get(value)
        return found

    def _period_in_horizon(self, record: Record, before_too: bool = False) -> int | None:
        period = self.dating.period(record, "period")
        if period is None or not self.horizon or ((before_too or period >= 1) and period <= self.horizon):
            return period
        remedy = "Correct it, or give the table periods one row for each period from 1 on."
        self._fault(record, "period", f"This lies outside periods 1 to {self.horizon}", remedy)
        return None

    def _units(self) -> Iterator[Unit]:
        ratings = self._by_period("availability", "unit", "capacity_mw")
        of_outage = {*_BUILT_IN["outages"], *self.document.resources}
        for record in self._sound("units"):
            rate, mttf, mttr = map(record.get, ("forced_outage_rate", "mttf_hours", "mttr_hours"))
            if mttf is not None and mttr is not None:
                implied = mttr / (mttf + mttr)
                if rate is not None and abs(rate - implied) > _RATE_TOLERANCE:
                    cause = f"The mean times give a rate of {implied:.4f}"
                    self._fault(record, "forced_outage_rate", cause, "Correct one of the three, or leave it empty.")
                rate = implied if rate is None else rate
            yield Unit(
                name=record.get("unit"),
                capacity_mw=record.get("capacity_mw"),
                marginal_cost=record.get("marginal_cost"),
                forced_outage_rate=rate,
                mttf_hours=mttf,
                mttr_hours=mttr,
                ratings=ratings.get(record.get("unit"), {}),
                extra=self._extra(record, "units", of_outage),
            )

    def _outages(self) -> Iterator[Outage]:
        costs = self._by_period("start_costs", "outage", "cost")
        self._note_unlimited_resources()
        self._note_idle_data()
        for name, record in self.names["outage"].items():
            if (duration := self.dating.duration(record)) is None:
                continue
            period = {c: self.dating.period(record, c) for c in _BUILT_IN["outages"] if c.endswith(("_start", "_end"))}
            last = max(self.horizon, (period["fixed_start"] or 0) + duration - 1 if period["fixed_start"] else 0)
            latest_end = last if period["latest_end"] is None else min(period["latest_end"], last)
            latest_start = last if period["latest_start"] is None else period["latest_start"]
            unit = self.names["unit"].get(record.get("unit"))
            if unit and record.get("derate_mw", 0) > unit.get("capacity_mw", schema.MAX_NUMBER):
                cause = f"This is more than the unit's {figure(unit.get('capacity_mw'))} MW"
                self._fault(record, "derate_mw", cause, "Lower it, or leave it empty for the whole unit.")
            yield Outage(
                name=name,
                unit=record.get("unit"),
                duration=duration,
                earliest_start=max(period["earliest_start"] or 1, 1),
                latest_start=min(latest_start, latest_end - duration + 1),
                latest_end=period["latest_end"],
                derate_mw=record.get("derate_mw"),
                forbidden=self.dating.touched(record, "forbidden", self.horizon),
                fixed_start=period["fixed_start"],
                preferred_start=period["preferred_start"],
                optional=record.get("optional", "deferral_cost" in record.values),
                deferral_cost=record.get("deferral_cost", 0.0),
                use=dict(self._uses(record, duration)),
                start_costs=costs.get(name, {}),
                extra=self._extra(record, "outages", {*_BUILT_IN["units"], *self.document.resources}),
            )

    def _note_unlimited_resources(self) -> None:
        table = self.document.tables.get(self.outage_table)
        periods = self.document.tables.get("periods")
        if table and periods:
            strays = [key_of(header.text) for header in periods.headers if not header.column]
            for header in table.headers:
                limit = f"{key_of(header.text)}_available"
                if not header.column and (limit == "crew_available" or closest(limit, strays, 0.85)):
                    cause, remedy = ("Nothing limits this resource", f"Add the column {limit} to the table periods.")
                    self.log.notes.append(Finding(cause, remedy, table.sheet.file, column=header.text))

    def _note_idle_data(self) -> None:
        """What is missing here is usually in a table or column whose name is not known."""
        outages = self.names["outage"].values()
        if not outages:
            self.log.notes.append(Finding("There is no outage", "Add a table outages, or give units a duration."))
        for resource in self.document.resources if outages else ():
            if not any(resource in record.values for record in outages):
                remedy = f"Give outages a column {resource}."
                self.log.notes.append(Finding(f"No outage uses {resource}, so its limit does nothing", remedy))

    def _uses(self, record: Record, duration: int) -> Iterator[tuple[str, tuple[float, ...]]]:
        for resource in self.document.resources:
            amounts = record.get(resource, ())
            if len(amounts) in (1, duration):
                yield resource, amounts * (duration // len(amounts))
            elif amounts:
                cause = f"There are {len(amounts)} amounts for {duration} periods"
                self._fault(record, resource, cause, "Give one number, or one for each period of the outage.")

    def _periods(self) -> Iterator[Period]:
        records = self.document.records("periods")
        rows: dict[int, Record] = {}
        for record in records:
            number = self._period_in_horizon(record)
            if number is not None and rows.setdefault(number, record) is not record:
                self._fault(record, "period", f"Row {rows[number].row} is this period too", "Keep one row for each.")
        absent = [str(number) for number in range(1, self.horizon + 1) if number not in rows]
        if absent and all("period" in r.values and not isinstance(r.get("period"), date) for r in records):
            remedy = "Number the rows 1, 2, 3 and so on, with no gap."
            self.log.faults.append(Finding(f"There is no row for period {listing(absent)}", remedy, records[0].file))
        blocks = [(self._period_in_horizon(record), record) for record in self._sound("load")]
        scenarios = scenarios_by_period(blocks, self.log)
        limits = {resource: f"{resource}_available" for resource in self.document.resources}
        for number, record in sorted(rows.items()):
            demand = record.get("demand_mw", 0.0)
            flat = Scenario(name="", probability=1.0, hours=(self.calendar.hours,), demand_mw=(demand,))
            yield Period(
                number=number,
                demand_mw=demand,
                scenarios=scenarios.get(number, (flat,)),
                reserve_mw=record.get("reserve_mw", 0.0),
                demand_sd_mw=record.get("demand_sd_mw", 0.0),
                max_out=record.get("max_out"),
                available={name: record.get(column) for name, column in limits.items() if column in record.values},
                extra=self._extra(record, "periods", limits.values()),
            )

    def _groups(self) -> Iterator[Group]:
        for name, record in self._named(self.document.records("groups"), "group").items():
            for unit in record.get("units", ()) if self.names["unit"] else ():
                self._exists(record, "units", unit, "unit")
            if record.sound and not {"max_out", "max_out_mw"} & record.values.keys():
                self.log.notes.append(record.finding("group", "This group has no limit", "Give max_out or max_out_mw."))
            yield Group(
                name=name,
                units=tuple(dict.fromkeys(record.get("units", ()))),
                max_out=record.get("max_out"),
                max_out_mw=record.get("max_out_mw"),
                extra=self._extra(record, "groups"),
            )

    def _links(self) -> Iterator[Link]:
        for record in self._sound("links"):
            least, most = record.get("min_gap", 0), record.get("max_gap")
            if record.get("first") == record.get("second"):
                self._fault(record, "second", "The outage is linked to itself", "Name two different outages.")
            if most is not None and most < least:
                self._fault(record, "max_gap", f"This is below the min_gap of {least}", "Raise it, or lower min_gap.")
            yield Link(
                first=record.get("first"),
                second=record.get("second"),
                min_gap=least,
                max_gap=most,
                from_start=record.get("from") == "start",
                extra=self._extra(record, "links"),
            )

    def _plugin_tables(self) -> dict[str, tuple[dict[str, Any], ...]]:
        tables = {
            name: tuple(self._extra(record, name) for record in table.records)
            for name, table in self.document.tables.items()
            if name not in _BUILT_IN
        }
        for sheet in self.document.others:
            header, *rows = [row for row in sheet.rows if any(map(text_of, row))] or [[]]
            records = (dict(zip(map(text_of, header), row, strict=False)) for row in rows)
            tables.setdefault(key_of(sheet.name), tuple(records))
        return {name: () for name in self.document.columns if name not in _BUILT_IN} | tables
