"""What commands say to a user who has gone a little astray."""

from pathlib import Path

from gms_cp.cli.output import print_table
from helpers import folder

UNITS = "unit,capacity_mw,duration / A,50,1 / B,30,1"
PERIODS = "period,demand_mw / 1,10 / 2,10 / 3,25"


def words(run):
    return " ".join((run.out + run.err).split())
