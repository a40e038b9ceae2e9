"""A converted instance holds all that the original held, or is not written."""

from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from helpers import folder

INSTANCE = {"units": "unit,capacity_mw,duration / A,5,1", "periods": "period,demand_mw / 1,0"}


def test_long_table_names_stay_apart(gms):
    stem = "reservoir_inflow_forecast_by_week"
    folder(Path("x"), **INSTANCE, **{f"{stem}_dry": "week,inflow / 1,1", f"{stem}_wet": "week,inflow / 1,2"})
    run = gms("convert", "x", "x.xlsx")
    book = CalamineWorkbook.from_path("x.xlsx")
    inflows = [book.get_sheet_by_name(name).to_python()[1][1] for name in book.sheet_names if "reservoir" in name]
    assert (run.code, list(map(float, inflows))) == (0, [1, 2])
    assert f'"{stem}_wet" is written as' in run.err


@pytest.mark.parametrize(
    ("table", "words"),
    [("note,author / " + "x" * 40_000 + ",me", "32,767 characters"), (",".join("c" * 17_000), "16,384 columns")],
    ids=["text", "columns"],
)
def test_what_does_not_fit_in_a_workbook_is_refused(gms, table, words):
    folder(Path("x"), **INSTANCE, remarks=table)
    run = gms("convert", "x", "x.xlsx")
    assert run.code == 2 and words in run.err
    assert not Path("x.xlsx").exists()
