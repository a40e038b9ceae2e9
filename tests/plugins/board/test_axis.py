"""The time axis of the board."""

import pytest

from gms_board.axis import Axis
from helpers import problem


@pytest.mark.parametrize("horizon", [6, 57, 365])
def test_the_axis_shows_the_whole_horizon_and_keeps_a_period_in_view(horizon):
    axis = Axis(horizon)
    axis.width = 57
    assert {period for cell in axis.cells for period in cell} == set(range(1, horizon + 1))

    axis.zoom(1, around=1)
    axis.reveal(horizon)
    assert horizon in axis.cells[-1]


@pytest.mark.parametrize(
    ("settings", "labels"),
    [
        ({}, ["50", "100", "150", "200", "250", "300"]),
        ({"start_date": "2027-01-01"}, ["2027-01-01", "2027-05-01", "2027-09-01"]),
    ],
)
def test_the_ruler_marks_round_periods_in_their_own_columns(settings, labels):
    calendar = problem(
        [{"unit": "A", "capacity_mw": 1, "duration": 1}], [0] * 365, settings={"period": "day", **settings}
    ).calendar
    axis = Axis(365)
    axis.width = 50
    ruler = axis.ruler(calendar)
    assert ruler.replace("▏", "").split() == labels

    name = calendar.first_day if settings else int
    for label in labels:
        assert label in [str(name(period)) for period in axis.cells[ruler.index(f"▏{label}")]]
