from pathlib import Path

import pytest
from gms_zones import Zones

import gms_cp
from gms_cp.testing import check_rule

EXAMPLE = Path(__file__).with_name("example")
CITY_OUT_TOGETHER = {"Hill 1": 1, "Hill 2": 3, "City 1": 5, "City 2": 5}


def test_it_conforms():
    check_rule(Zones(), [gms_cp.load(EXAMPLE, plugins=[Zones()])])


def test_a_zone_cannot_import_all_it_needs():
    result = gms_cp.evaluate(EXAMPLE, CITY_OUT_TOGETHER, plugins=[Zones()])
    found = [(violation.rule, violation.periods, violation.amount) for violation in result.violations]
    short = 0.75 * 200 - 80  # the city's share of the demand, less its import limit
    assert found == [("zones", (5,), short), ("zones", (6,), short)]


def test_the_plan_keeps_a_city_unit_running():
    starts = gms_cp.solve(EXAMPLE, solver="milp", plugins=[Zones()]).starts
    assert abs(starts["City 1"] - starts["City 2"]) >= 2  # each takes two periods


def test_an_unknown_zone_is_named():
    tables = {
        "units": [{"unit": "A", "capacity_mw": 5, "zone": "Hil"}],
        "periods": [{"period": 1, "demand_mw": 1}],
        "zones": [{"zone": "Hill", "import_limit_mw": 1, "demand_share": 1}],
    }
    with pytest.raises(gms_cp.InputError, match='"Hil": There is no such zone'):
        gms_cp.solve(tables, plugins=[Zones()])
