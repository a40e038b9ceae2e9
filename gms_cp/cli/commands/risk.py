"""Give the loss-of-load indices of a schedule, or of no maintenance."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, warn


def configure(parser: ArgumentParser) -> None:
    flags.add_instance(parser)
    flags.add_schedule(parser)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    from gms_cp.cli import common
    from gms_cp.evaluating.assessment import assess_risk

    problem = common.opened(chosen)[0]
    schedule = common.schedule_of(chosen, problem, chosen.schedule)
    report = assess_risk(problem, schedule, plugins=flags.plugin_paths(chosen))
    for note in report.notes:
        warn(note)
    if chosen.json:
        print_json(report.to_dict())
        return Exit.FINE
    names = {"period": "period", "lolp": "LOLP", "lole_hours": "LOLE h", "eens_mwh": "EENS MWh", "lolf": "LOLF"}
    print_table(
        [{names[key]: cell for key, cell in row.items() if cell is not None} for row in report.periods], "By period"
    )
    totals = (
        ("LOLE", report.lole_hours, "hours short"),
        ("LOLE on daily peaks", report.lole_days, "days short"),
        ("EENS", report.eens_mwh, "MWh not served"),
        ("LOLF", report.lolf, "shortfalls"),
        ("Mean duration", report.mean_duration_hours, "hours a shortfall"),
        ("Table step", report.step_mw, "MW"),
    )
    rows = [
        {"index": name, "value": f"{value:,.6g}", "unit": unit} for name, value, unit in totals if value is not None
    ]
    print_table(rows, "Over the horizon" + ("" if schedule else ", with no maintenance"))
    return Exit.FINE
