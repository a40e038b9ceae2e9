"""Risk where nodes have loads of their own, which are not in proportion and may be a surplus."""

from dataclasses import replace
from itertools import product
from math import inf, prod
from random import Random
from statistics import NormalDist

import pytest
from grids import by_brute_force, grid, line, random_grid, shed_by_node, unit, with_own_loads

import gms_cp
from gms_cp.plugin import GridRisk, Store

STARTS = {"U0": 1, "U1": 2, "work": 2}
HALVES = {"A": 0.5, "B": 0.5}


def uneven_grid(seed, names):
    random = Random(seed)
    loads = [{name: [random.randint(-7, 14) for _ in range(2)] for name in names} for _ in range(3)]
    return with_own_loads(random_grid(seed, names), loads)


@pytest.mark.parametrize(
    ("seed", "names", "joined", "method"),
    [
        *((seed, "AB", [], "two-areas") for seed in range(4)),
        (0, "ABC", ["AB", "BC"], "one-bus"),
        (1, "ABC", ["AC"], "two-areas"),
        (2, "ABC", [], "sampled"),
        (3, "ABC", [], "sampled"),
        (4, "ABCD", ["AD"], "sampled"),
    ],
)
def test_every_method_agrees_with_brute_force(seed, names, joined, method):
    found = uneven_grid(seed, names)
    found = replace(found, lines=(*found.lines, *(line(ends, inf, name=f"firm {ends}") for ends in joined)))
    assert found.derived(GridRisk).method == method
    report = gms_cp.assess_risk(found, STARTS, samples=20_000, precision=0)
    expected = by_brute_force(found, STARTS)
    errors = {f"{key}_se": error for key, error in (report.standard_errors or {}).items()}
    for row in ({"node": None, **report.to_dict(), **errors}, *report.nodes):
        for key, value in zip(("lole_hours", "eens_mwh"), expected[row["node"]], strict=True):
            assert row[key] == pytest.approx(value, abs=4 * row.get(f"{key}_se", 0) + 1e-9)
    if method != "sampled":
        assert gms_cp.evaluate(found, STARTS, "eens").value == pytest.approx(report.eens_mwh)


def test_a_line_that_a_surplus_fills_keeps_its_nodes_apart():
    # The system's net load is 0, and B's share is too.
    found = grid([unit("U", 1, node="A")], [[0]], {"A": 1, "B": 0}, [line("AB", 6)])
    report = gms_cp.assess_risk(with_own_loads(found, [{"A": [-20], "B": [10]}]))
    assert [row["eens_mwh"] for row in report.nodes] == pytest.approx([0, 4])


@pytest.mark.parametrize(("limit", "node", "unserved"), [(6, "A", 9), (6, "B", 11), (inf, "B", 5)])
def test_a_surplus_charges_the_stores_that_it_reaches_and_the_rest_is_spilt(limit, node, unserved):
    store = Store(name="S", node=node, power_mw=10, energy_mwh=20)
    found = grid([unit("U", 0, node="A")], [[0]], HALVES, [line("AB", limit)], [store])
    found = with_own_loads(found, [{"A": [-30, 0], "B": [2, 15]}])
    assert gms_cp.assess_risk(found, samples=2).eens_mwh == pytest.approx(unserved)


def test_two_areas_count_the_shortfalls_that_begin_as_load_moves_between_them():
    units = [unit("U", 10, 0.1, "A", mttr_hours=200), unit("V", 10, 0.2, "B", mttr_hours=100)]
    found = grid(units, [[0]], HALVES, [line("AB", 4, 0.3, mttr_hours=20)])
    found = with_own_loads(found, [{"A": [12, -3, 3, 7, 2], "B": [2, 12, 6, 7, 11]}])
    blocks, parts = found.load_by_node(found.periods[0].scenarios[0]), (*found.units, *found.lines)

    def is_short(block, working):
        return sum(shed_by_node(found, blocks[block], working).values()) > 1e-9

    expected = 0.0
    for states, block in product(product([True, False], repeat=len(parts)), range(len(blocks))):
        up = [own for own, is_up in zip(parts, states, strict=True) if is_up]
        working = {own.name for own in up}
        chance = prod(1 - own.forced_outage_rate if own in up else own.forced_outage_rate for own in parts)
        if is_short(block, working):
            expected += chance * (not is_short(block - 1, working))
            continue
        for own in up:
            failures = own.forced_outage_rate / (1 - own.forced_outage_rate) / own.mttr_hours
            expected += chance * failures * is_short(block, working - {own.name})
    assert gms_cp.assess_risk(found).lolf == pytest.approx(expected)


def test_the_forecasts_error_is_spread_by_the_shares():
    found = grid([unit("U", 10, node="B")], [[0]], HALVES, [line("AB", 2)])
    found = with_own_loads(found, [{"A": [-50], "B": [10]}])
    found = replace(found, periods=(replace(found.periods[0], demand_sd_mw=4),))
    report = gms_cp.assess_risk(found, samples=20_000, precision=0)
    assert report.lole_hours == pytest.approx(NormalDist().cdf(-1), abs=0.01)


def test_a_region_of_the_surrogate_has_its_own_load():
    found = grid([unit("U", 30, 0.1, "A")], [[0]], {"A": 1, "B": 0}, [line("AB", 6)])
    regions = with_own_loads(found, [{"A": [-20, 9], "B": [10, -1]}]).derived(GridRisk).regions
    loads = {region.units[0].name: region.periods[0].scenarios[0].demand_mw for region in regions[1:]}
    assert loads == {"U": (0, 9), "the line AB": (10, 0)}
