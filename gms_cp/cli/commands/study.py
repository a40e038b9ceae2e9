"""Solve a grid of what-if cases."""

from argparse import ArgumentParser, Namespace

from gms_cp.cli import flags
from gms_cp.cli.output import Exit, print_json, print_table, say, warn
from gms_cp.common.wording import percent

_SHOWN_ROWS = 100


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", type=flags.path, help="a TOML file")
    parser.add_argument(
        "--out", type=flags.path, required=True, metavar="DIR", help="for summary.csv and the plans, and to resume"
    )
    flags.add_pool(parser)
    flags.add_json(parser)


def run(chosen: Namespace) -> int:
    from gms_cp.cli import common
    from gms_cp.cli.progress import progress_bar
    from gms_cp.studies.pool import Pool
    from gms_cp.studies.study import run_study
    from gms_cp.studies.study_file import read_study

    common.plugins_of(chosen)
    cases = read_study(chosen.study, flags.plugin_paths(chosen), chosen.threads)
    for note in cases[0].problem.notes:
        warn(note)
    try:
        with progress_bar("cases") as on_done:
            rows = run_study(cases, Pool(chosen.workers, chosen.threads, chosen.cluster), chosen.out, on_done)
    except KeyboardInterrupt:
        warn("The finished cases are saved. Run the same command to go on.", "")
        raise
    if chosen.json:
        print_json({"cases": rows})
        return Exit.FINE
    varied = [key for key in cases[0].labels if len({row[key] for row in rows}) > 1]
    shown = ("case", *varied, "status", "value")
    gaps = [None if row["gap"] is None else percent(row["gap"], round_up=True) for row in rows[:_SHOWN_ROWS]]
    print_table({key: row[key] for key in shown} | {"gap": gap} for row, gap in zip(rows, gaps, strict=False))
    say(f"All {len(rows)} cases, with the reason for any that has no plan, are in {chosen.out / 'summary.csv'}.")
    return Exit.FINE
