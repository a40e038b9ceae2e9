"""The solvers that ship with gms-cp. Each imports numba or HiGHS only when it is used."""

from gms_cp.plugin import Solver, hookimpl


@hookimpl
def gms_solvers() -> list[Solver]:
    return []
