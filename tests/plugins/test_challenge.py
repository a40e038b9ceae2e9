"""The plugin for RTE's challenge, on the challenge's own files."""

import pytest

import gms_cp
from helpers import ROOT, unbundled

PLUGIN = ROOT / "plugins" / "roadef" / "gms_roadef.py"


def test_a_09_is_proven_at_its_best_known_value():
    result = gms_cp.solve(unbundled("roadef") / "A_09.json.gz", plugins=[PLUGIN], time_limit=120)
    assert (result.status, result.value) == ("optimal", pytest.approx(1507.284784, abs=1e-6))
