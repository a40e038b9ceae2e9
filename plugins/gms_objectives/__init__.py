"""The objectives that ship with gms-cp."""

from gms_cp.plugin import Objective, hookimpl
from gms_objectives.reserve import Levelling, MinReserve
from gms_objectives.timing import Lateness, Npv


@hookimpl
def gms_objectives() -> list[Objective]:
    return [Levelling(), MinReserve(), Npv(), Lateness()]
