"""The plan as calendar events."""

from datetime import UTC, datetime, timedelta
from uuid import NAMESPACE_OID, uuid5

from icalendar import Calendar, Event

from gms_cp import Result
from gms_cp.plugin import figure, printable
from gms_reports.content import broken_rules, mw_taken, verdict


def calendar_of(result: Result) -> bytes:
    problem, calendar, broken = result.problem, Calendar(), broken_rules(result)
    calendar.add("prodid", "-//gms-cp//maintenance plan//EN")
    calendar.add("version", "2.0")
    for row in result.schedule_rows:
        name, event = row["outage"], Event()
        lost = mw_taken(result, problem.outage(name), row["start"])
        # The same identifier in every plan, so that importing a new one moves the event.
        event.add("uid", f"{uuid5(NAMESPACE_OID, f'{problem.name}/{name}')}@gms-cp")
        event.add("dtstamp", datetime.now(UTC))
        event.add("dtstart", row["start_date"])
        event.add("dtend", row["end_date"] + timedelta(1))
        event.add("summary", printable(f"{name} (breaks rules)" if name in broken else name))
        event.add("description", printable(f"{row['unit']}: {figure(lost)} MW out. {verdict(result)}."))
        calendar.add_component(event)
    return calendar.to_ical()
