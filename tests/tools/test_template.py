"""The workbook of `gms init`."""

from openpyxl import load_workbook


def lists(sheet):
    """The source of each drop-down list, by its first cell."""
    return {str(rule.sqref).split(":")[0]: rule.formula1 for rule in sheet.data_validations.dataValidation}


def test_the_workbook_has_lists_and_a_note_on_each_header(gms):
    gms("init", "fleet.xlsx")
    book = load_workbook("fleet.xlsx")
    assert "min-reserve" in lists(book["settings"])["B4"]
    assert lists(book["settings"])["B5"] == '"day,week,month"'
    assert lists(book["outages"])["B2"].startswith("units!$A$2:")
    assert lists(book["links"])["A2"].startswith("outages!$A$2:")
    assert all(cell.comment for name in ("units", "outages", "periods", "groups", "links") for cell in book[name][1])
    assert "Required" in book["units"]["B1"].comment.text


def test_a_blank_says_what_it_lacks_and_loads_once_filled_in(gms):
    gms("init", "fleet.xlsx", "--blank")
    untouched = gms("check", "fleet.xlsx")
    assert untouched.code == 2 and "sheet units: The table units has no rows" in untouched.err

    book = load_workbook("fleet.xlsx")
    rows = {"units": [("A", 50), ("B", 50)], "outages": [("Overhaul", "A", 1)], "periods": [(1, 40), (2, 60)]}
    for name, own in rows.items():
        for row in own:
            book[name].append(row)
    book.save("fleet.xlsx")
    filled = gms("check", "fleet.xlsx")
    assert (filled.code, filled.err) == (0, "")
    assert "2 units, 1 outage, 2 weeks" in filled.out
