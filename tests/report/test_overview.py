"""The network as `check` shows it."""

import json

import pytest

from scndsl.report.overview import render
from scndsl.results.overview import describe
from tests.results.answers import SIZE, model_of
from tests.results.examples import BACKUP, GROWTH

RULES = """
    constraint loads[l in road]: flow[l] <= 24 * trucks[l]
    constraint late[t in periods if t > 2030]: sum(open[d, t] for d in Depots) <= 1
"""


def test_the_overview_gives_each_part_of_the_spec_with_its_count():
    lines = render(model_of(GROWTH + RULES), SIZE).split("\n")

    assert lines[:2] == ["Growth", "2 periods: 2030, 2031"]
    depots = lines.index("Echelon Depots: 2 sites (candidate)")
    assert set(lines[depots + 1].strip().split(", ")) == {"fixed_cost (by option)", "capacity (by option)", "supply"}
    assert {
        "  options: small, large",
        "Echelon Stores: 1 site (open)",
        "Route Depots -> Stores as road: 2 lanes (open)",
        "Variable contract: 1 binary",
        "Variable trucks: 4 integer, for each from, to and period",
        "Lets: moved, sent",
        "Added costs: fleet",
        "Constraint loads: 4 rows, for each from, to and period",
        "Constraint late: 1 row, for each t",
        "Objective: minimize cost",
        "Compiled: 12 variables (2 integer), 9 constraints, 1,700 nonzeros",
    } <= set(lines)


def test_the_overview_says_how_scenarios_were_made_and_what_they_leave_out():
    model = model_of(BACKUP.replace("enumerate", "enumerate up to 1") + "constraint c: cost <= 999 in 95% of scenarios")

    text = render(model, SIZE)

    assert "3 scenarios, enumerated, leaving out 1% of the probability" in text
    assert "availability (by scenario)" in text
    assert "Constraint c: 3 rows, for each scenario, in 95% of scenarios" in text


@pytest.mark.parametrize(
    ("block", "line"),
    [
        ("| id |\n| dry |\n| wet |", "  equally likely: dry, wet"),
        ("| id | probability |\n| dry | 90% |\n| wet | 10% |", "  probabilities: dry 90%, wet 10%"),
    ],
)
def test_the_overview_gives_the_probabilities_of_listed_scenarios_that_are_crossed_with_outages(block, line):
    assert line in render(model_of(f"{BACKUP}\nscenarios {{\n{block}\n}}"), SIZE).split("\n")


def test_the_same_facts_are_plain_json():
    facts = json.loads(json.dumps(describe(model_of(GROWTH + RULES)), allow_nan=False))

    assert (facts["products"], facts["periods"], facts["scenarios"]) == (None, ["2030", "2031"], None)
    assert facts["echelons"][0]["statuses"] == {"candidate": 2}
    assert facts["echelons"][0]["attributes"]["capacity"] == ["option"]
    assert [(each["name"], each["rows"]) for each in facts["constraints"]] == [("loads", 4), ("late", 1)]
