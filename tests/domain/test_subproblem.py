import pytest

from gms_cp.plugin import Subproblem


def test_huge_amounts_do_not_make_a_subproblem_infeasible():
    """Four units and a load of some 10¹² MW, where HiGHS's absolute tolerance is below the last digit."""
    program = Subproblem()
    running, output = {}, {}
    for rating, least, price, out in (
        (259182898236.9, 130474051775.65668, 1881.5278954080002, "W1"),
        (334182116795.3, 0, 4967.494443072, "W2"),
        (676405176393.4, 334179605980.155, 2221.89635892, None),
        (635676637081.6, 0, -4961.595864624, None),
    ):
        on, mw = program.column(0, 1, whole=bool(least)), program.column(price, rating)
        program.row({mw: -1, on: rating}, lower=0)
        if least:
            program.row({mw: 1, on: -least}, lower=0)
        if out:
            program.row({on: 1}, {out: 1}, upper=1)
        if least:
            program.row({program.column(1e12, 1): 1, on: -1}, lower=0)
        running[on], output[mw] = rating, 1.0
    load = 763609933466.1
    short, spilt, no_reserve = program.column(168000), program.column(168000), program.column(16800)
    program.row(output | {short: 1.0, spilt: -1}, lower=load, upper=load)
    program.row(running | {short: 1.0, no_reserve: 1.0}, lower=load)

    # The first unit starts and runs at its least output, and the last, which is paid to run, gives the rest.
    first = 130474051775.65668
    cost, values = program.solve({"W2"})
    assert cost == pytest.approx(1e12 + first * 1881.5278954080002 - (load - first) * 4961.595864624, rel=1e-7)
    assert sum(values[column] for column in output) == pytest.approx(load)
