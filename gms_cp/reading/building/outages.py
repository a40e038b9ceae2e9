"""Building the outages of a problem."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import inf

from gms_cp.common.decimals import exact
from gms_cp.common.errors import Finding
from gms_cp.common.wording import closest, figure
from gms_cp.domain.problem import Booking, Outage
from gms_cp.reading import schema
from gms_cp.reading.building import bookings
from gms_cp.reading.building.context import Building
from gms_cp.reading.building.outage_names import named_outages, without_repeats
from gms_cp.reading.parsing.cells import NO_END
from gms_cp.reading.sources.sheets import key_of
from gms_cp.reading.tabulating.outage_list import DURATIONS, has_duration
from gms_cp.reading.tabulating.records import Record

_ROUNDED_MW = 1.0
"""Published MW lost and MW left may miss the rating by this much."""
_LEAST_LIKENESS = 0.85
"""How alike, from 0 to 1, an unknown header must be to a resource's limit to be taken for a misspelling of it."""


def outage_records(building: Building) -> dict[str, Record]:
    """The row of each outage, by its name. With no table outages, it is its unit's row."""
    document = building.document
    work = {name for name, column in document.columns["outages"].items() if schema.is_built_in(column)}
    work = (work | set(document.resources)) - {"unit", "capacity_mw"}
    if "outages" in document.tables:
        records = document.records("outages")
        _note_misplaced_columns(building, work - {"outage", "start", "end"})
    else:
        records = [record for record in document.records("units") if any(map(record.has, work - _of_plugins(building)))]

    for record in records:
        if record.sound and not has_duration(record) and record.own("start") is None:
            column = "start" if record.has("end") else "duration"
            cause = "This outage has an end and no start" if record.has("end") else "This outage has no duration"
            building.fault(record, column, cause, "Give one, or clear its other cells.")
        elif record.sound and not has_duration(record) and not document.has_column(record, "end"):
            building.fault(record, "start", "This outage has no duration", "Give one, or add the column end.")
    return named_outages(building, without_repeats(building, records))


def build_outages(
    building: Building, records: Mapping[str, Record], units: Mapping[str, Record], flex: float | None
) -> list[Outage]:
    """The outages. `flex` is the days by which each long full booking may move."""
    costs = _start_costs(building)
    _note_idle_resources(building, list(records.values()))
    _doubt_flags_as_pins(building, list(records.values()))

    outages = []
    for name, record in records.items():
        unit = units.get(record.get("unit"))
        capacity = unit.get("capacity_mw", inf) if unit else inf
        if outage := _outage(building, record, capacity, costs.get(name, {})):
            is_full = outage.derate_mw is None or outage.derate_mw >= capacity
            outages.append(bookings.with_freedom(building, record, outage, is_full, flex) if outage.booking else outage)
    outages = list(bookings.with_clashes_held(building, outages, records))
    bookings.note_bookings(building, outages, next((record.file for record in records.values()), ""), flex)
    return outages


def _outage(building: Building, record: Record, capacity: float, costs: Mapping[int, float]) -> Outage | None:
    dating = building.dating
    horizon = building.horizon
    booking = bookings.booking_of(building, record) if record.own("start") is not None and record.sound else None
    if (duration := bookings.periods_touched(booking, horizon) if booking else _duration(building, record)) is None:
        return None

    earliest, latest, deadline, fixed, preferred = (
        dating.period(record, column)
        for column in ("earliest_start", "latest_start", "latest_end", "fixed_start", "preferred_start")
    )
    last_end = horizon if fixed is None else max(horizon, fixed + duration - 1)
    last_start = min(last_end, last_end if deadline is None else deadline) - duration + 1
    left = _steps(building, record, "available_mw", duration)
    lost = _steps(building, record, "derate_mw", duration)
    _check_loss(building, record, booking, capacity)
    outage = Outage(
        name=record.get("outage"),
        unit=record.get("unit"),
        duration=duration,
        earliest_start=max(earliest or 1, 1),
        latest_start=last_start if latest is None else min(latest, last_start),
        latest_end=deadline,
        derate_mw=_most_lost(left, lost, capacity),
        available_mw=left if any(left) else (),
        derate_steps=lost if any(left) or len(lost) > 1 else (),
        forbidden=dating.touched(record, "forbidden"),
        fixed_start=fixed,
        preferred_start=preferred,
        optional=record.get("optional", "deferral_cost" in record.values),
        deferral_cost=record.get("deferral_cost", 0.0),
        use=dict(_uses(building, record, duration)),
        start_costs=costs,
        booking=booking,
        extra=building.extra(record, "outages", building.document.resources),
    )
    _note_idle_cells(building, record, outage)
    return outage


def _duration(building: Building, record: Record) -> int | None:
    given = [column for column in DURATIONS if column in record.values]
    lengths = [building.dating.periods_in(record, column, True, record.get("fixed_start")) for column in given]
    if len(set(lengths)) > 1 and None not in lengths:
        building.fault(record, given[1], f"The row has another length as its {given[0]}", "Give only one.")
    return None if not lengths or lengths[0] is None else max(lengths[0], 1)


def _steps(building: Building, record: Record, column: str, duration: int) -> tuple[float, ...]:
    """A column's one amount, or one for each period of the outage. Steps that are all the same are one."""
    amounts = record.get(column, ()) if column in building.document.resources else record.own(column) or ()
    if len(amounts) not in (0, 1, duration):
        cause = f"There are {len(amounts)} amounts for {duration} periods"
        building.fault(record, column, cause, "Give one number, or one for each period of the outage.")
        return ()
    return amounts[:1] if len(set(amounts)) == 1 else amounts


def _uses(building: Building, record: Record, duration: int) -> Iterator[tuple[str, tuple[float, ...]]]:
    for resource in building.document.resources:
        if amounts := _steps(building, record, resource, duration):
            yield resource, amounts * (duration // len(amounts))


def _most_lost(left: Sequence[float], lost: Sequence[float], capacity: float) -> float | None:
    """The MW that an outage takes at its worst; None if it takes all throughout."""
    if not any(left) and (left or not lost):
        return None
    by_what_is_left = float(exact(capacity) - exact(min(left))) if left and capacity < inf else 0.0
    return min(max(by_what_is_left, 0.0, *lost), capacity)


def _check_loss(building: Building, record: Record, booking: Booking | None, capacity: float) -> None:
    left = list(record.own("available_mw") or ())
    lost = record.get("derate_mw", ())
    above = f"This is more than the unit's {figure(capacity) if capacity < inf else ''} MW"
    if lost and max(lost) > capacity:
        if booking:
            building.note(record, "derate_mw", f"{above}, and is taken as all of them")
        else:
            building.fault(record, "derate_mw", above, "Lower it, or leave it empty for the whole unit.")
    if left and max(left) > capacity:
        building.note(record, "available_mw", f"{above}, so nothing is lost")
    rating = record.own("capacity_mw") or capacity
    if len(left) == len(lost) == 1 and abs(left[0] + lost[0] - rating) > _ROUNDED_MW and rating < inf:
        cause = (
            f"With the {figure(left[0])} MW left, this does not make up {figure(rating)} MW; the larger loss is taken"
        )
        building.note(record, "derate_mw", cause, "Correct one of the two.")


def _start_costs(building: Building) -> dict[str, dict[int, float]]:
    costs: dict[str, dict[int, float]] = defaultdict(dict)
    for record in building.sound("start_costs"):
        period = building.period_in_horizon(record, before_too=True)
        own = costs[record.get("outage")]
        if period in own:
            building.fault(record, "period", f"{record.get('outage')} has this period twice", "Remove one row.")
        elif period is not None:
            own[period] = record.get("cost")
    return costs


def _of_plugins(building: Building) -> set[str]:
    """The columns of units that a plugin reads, whatever they would mean for an outage."""
    columns = building.document.columns["units"].values()
    return {column.name for column in columns if column.table == "units" and not schema.is_built_in(column)}


def _note_idle_cells(building: Building, record: Record, outage: Outage) -> None:
    """Warn of what the row states and nothing will heed."""
    if "deferral_cost" in record.values and not outage.optional:
        building.note(record, "deferral_cost", "This has no effect, since the outage is not optional")
    if outage.booking:
        if outage.derate_mw is None:
            for column in ("derate_mw", "available_mw"):
                if record.text(column) and not record.has("derate_mw") and not record.has("available_mw"):
                    building.note(record, column, "With no MW, this is taken as a full outage")
        if outage.booking.ends == inf and record.text("end").isalpha() and record.text("end") != NO_END:
            building.note(record, "end", "With no end, the outage lasts for the rest of the horizon")
        return
    if record.own("flex_days") is not None:
        remedy = "Give the outage a start and an end, or give it a window."
        building.note(record, "flex_days", "This has no effect on an outage that is not booked", remedy)
    if outage.fixed_start is None:
        return
    if outage.optional:
        building.note(record, "fixed_start", "A pinned outage is never deferred, though this one is optional")
    if outage.fixed_start > building.horizon or outage.fixed_start + outage.duration <= 1:
        side = "begins after" if outage.fixed_start > building.horizon else "ends before"
        remedy = "To let it be planned, empty this cell."
        building.note(record, "fixed_start", f"The outage {side} the horizon, and has no effect", remedy)


def _doubt_flags_as_pins(building: Building, records: Sequence[Record]) -> None:
    """Question fixed starts that look like flags.

    A column "Fixed" of 0 and 1 is more likely a yes or no than periods.
    """
    pinned = [record for record in records if "fixed_start" in record.values]
    starts = {record.get("fixed_start") for record in pinned}
    if pinned and starts <= {0, 1} and (0 in starts or key_of(pinned[0].cells["fixed_start"][0].text) == "fixed"):
        cause = "This column holds only 0 and 1, which are read as the periods that outages are pinned to"
        building.note(pinned[0], "fixed_start", cause, "If it means yes or no, rename it.")


def _note_misplaced_columns(building: Building, of_outages: set[str]) -> None:
    units = building.document.tables.get("units")
    if units:
        for header in units.headers:
            if units and not header.column and key_of(header.text) in of_outages:
                cause = "This column is not used, because there is a table outages"
                building.log.notes.append(Finding(cause, "Move it there.", units.sheet.file, column=header.text))


def _note_idle_resources(building: Building, records: Sequence[Record]) -> None:
    """Warn where there is no outage, a limit that no outage uses, or a use that nothing limits.

    What is missing here is usually in a table or column whose name is not known.
    """
    document = building.document
    notes = building.log.notes
    if not records:
        notes.append(Finding("There is no outage", "Add a table outages, or give units a duration."))
    if records:
        for resource in document.resources:
            if not any(resource in record.values for record in records):
                remedy = f"Give outages a column {resource}."
                notes.append(Finding(f"No outage uses {resource}, so its limit does nothing", remedy))

    table = document.tables.get("outages") or document.tables["units"]
    periods = document.tables.get("periods")
    period_headers = periods.headers if periods else []
    strays = [key_of(header.text) for header in period_headers if not header.column]
    for header in table.headers:
        if not header.column:
            limit = f"{key_of(header.text)}_available"
            if limit == "crew_available" or closest(limit, strays, _LEAST_LIKENESS):
                remedy = f"Add the column {limit} to the table periods."
                notes.append(Finding("Nothing limits this resource", remedy, table.sheet.file, column=header.text))
