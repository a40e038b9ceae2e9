"""Load blocks, the RTS-GMLC importer, and a round trip through PyPSA."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gms_cp
from gms_importers.blocks import condensed
from helpers import unbundled

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(("count", "most"), [(168, 8), (24, 2), (9, 8), (3, 8)])
def test_blocks_keep_the_peak_and_the_energy(count, most):
    loads = np.random.default_rng(count).uniform(0, 900, count)
    blocks = condensed(np.ones(count), loads, most)
    assert len(blocks) <= most
    assert max(block["demand_mw"] for block in blocks) == pytest.approx(loads.max())
    assert sum(block["hours"] * block["demand_mw"] for block in blocks) == pytest.approx(loads.sum())


def test_rts_gmlc_gives_its_thermal_units_priced_at_their_mean_heat_rate(gms):
    run = gms("import", "rts-gmlc", unbundled("rts-gmlc"), "rts")
    found = gms_cp.load("rts")
    assert (run.code, len(found.units), found.horizon) == (0, 73, 52)  # gen.csv has 73 thermal units
    assert "leaves out" in run.out

    # From the row of 101_CT_1 in gen.csv: four segments in BTU/kWh, and fuel at 10.3494 $/MMBTU.
    heat_rate = 0.4 * 13114 + 0.2 * (9456 + 9476 + 10352)
    assert found.unit("101_CT_1").marginal_cost == pytest.approx(heat_rate * 10.3494 / 1000, abs=1e-4)


def test_a_folder_without_the_data_is_refused(gms):
    Path("empty").mkdir()
    assert "no gen.csv" in gms("import", "rts-gmlc", "empty", "rts").err


def test_cost_equals_the_dispatch_of_pypsa(gms):
    pypsa = pytest.importorskip("pypsa")
    random = np.random.default_rng(0)
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2027-01-04", periods=24, freq="42h"))
    network.snapshot_weightings[:] = 42
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=random.uniform(90, 190, 24))
    network.add("Generator", "wind", bus="bus", p_nom=40, p_max_pu=random.random(24))
    for name, size, price, hours, share in (
        ("coal", 120, 20, 336, 1),
        ("gas", 100, 45, 100, 0.5),
        ("oil", 130, 90, 168, 1),
    ):
        work = {"maintainable": True, "maintenance_duration": hours, "maintenance_pu": share}
        network.add("Generator", name, bus="bus", p_nom=size, marginal_cost=price, **work)
    network.export_to_netcdf("grid.nc")

    assert "wind" in gms("import", "pypsa", "grid.nc", "fleet").out
    result = gms("solve", "fleet", "--solver", "milp", "--json", "--output", "plan.csv").json
    assert gms("export", "pypsa", "fleet", "plan.csv", "grid.nc", "planned.nc").code == 0

    planned = pypsa.Network("planned.nc")
    planned.optimize(log_to_console=False)
    assert planned.objective == pytest.approx(result["value"], rel=1e-7)
    assert (planned.generators_t.p_max_pu["coal"] == 0).sum() == 336 / 42  # its hours of work, in snapshots
