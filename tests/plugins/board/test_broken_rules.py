"""How the board counts broken rules."""

import gms_cp
from gms_board.breaches import breaches_of
from helpers import problem


def test_an_overlap_of_several_periods_is_one_broken_rule():
    units = [{"unit": name, "capacity_mw": 100, "duration": 3} for name in "AB"]
    found = problem(units, [50, 50, 0, 50, 50])
    for starts, weeks in (({"A": 1, "B": 1}, [2]), ({"A": 2, "B": 2}, [1, 1])):
        breaches = breaches_of(gms_cp.evaluate(found, starts).violations)
        assert [len(breach.violations) for breach in breaches] == weeks
        assert ("2 weeks in a row" in breaches[0].in_words(found.calendar)) == (weeks == [2])
