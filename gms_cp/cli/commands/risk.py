"""Give the loss-of-load indices of a schedule, or of no maintenance."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, warn

_HEADINGS = {"period": "period", "lolp": "LOLP", "lole_hours": "LOLE h", "eens_mwh": "EENS MWh", "lolf": "LOLF"}


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments of `gms risk`."""
    flags.add_instance(parser)
    flags.add_schedule(parser)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    """Print the indices by period, and then over the horizon."""
    from gms_cp.cli import inputs
    from gms_cp.evaluating.assessment import assess_risk

    problem, _ = inputs.opened(chosen)
    schedule = inputs.schedule_of(chosen, problem, chosen.schedule)
    report = assess_risk(problem, schedule, plugins=flags.plugin_paths(chosen))
    for note in report.notes:
        warn(note)
    if chosen.json:
        print_json(report.to_dict())
        return Exit.FINE

    by_period = [{_HEADINGS[key]: cell for key, cell in row.items() if cell is not None} for row in report.periods]
    print_table(by_period, "By period")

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
    print_table(rows, "Over the horizon" if schedule else "Over the horizon, with no maintenance")
    return Exit.FINE
