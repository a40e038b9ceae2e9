"""A study loses generators, and the stand-in of a line is none."""

from helpers import GRID, folder


def test_a_line_is_no_unit_to_lose(gms, tmp_path):
    folder(tmp_path / "grid", **GRID, periods="period,demand_mw / 1,20 / 2,20 / 3,20")
    (tmp_path / "study.toml").write_text('instance = "grid"\n[grid]\nlost_units = ["NS"]\n')
    assert 'no unit "NS"' in gms("study", "study.toml", "--out", "cases").err
