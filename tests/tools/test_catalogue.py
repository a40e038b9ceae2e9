"""What `gms plugins` tells of placements, scenarios and schedule files."""

import re
from pathlib import Path

from gms_cp.extending.registry import Entry, Registry
from gms_cp.plugin import Objective, Reader, Rule, ScenarioRisk, Solver
from gms_cp.tools.catalogue import catalogue


class Risky(Objective):
    name = "risky"
    knows_placements = True

    def terms(self, problem):
        return [ScenarioRisk({}, "quantile")]


class Older(Rule):
    name = "older"


class Valuing(Solver):
    name = "valuing"


class Knowing(Solver):
    name = "knowing"
    takes = frozenset({"value", "scenarios"})


class Words(Reader):
    name = "words"
    schedule_extensions = (".words",)


def test_the_catalogue_has_what_each_plugin_declares():
    listed = catalogue(Registry(tuple(Entry(kind(), "test") for kind in (Risky, Older, Valuing, Knowing, Words))))
    (objective,) = listed["objectives"]
    assert objective["solvers"] == ["knowing"]  # "value" does not stand for "scenarios"
    assert (objective["knows_placements"], listed["rules"][0]["knows_placements"]) == (True, False)
    assert listed["readers"][0]["schedule_extensions"] == [".words"]


def test_the_listing_names_a_rule_that_does_not_know_placements(gms):
    gms("plugins", "new", "rule", "mine")
    module = Path("mine/gms_mine_rule.py")
    module.write_text(module.read_text().replace("knows_placements = True", "knows_placements = False"))
    assert re.search("rules that know placements +all but mine", gms("plugins", "--plugin", module).out)
