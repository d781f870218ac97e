"""Where a message about a given design points."""

import pytest

import scndsl
from tests.resolve.support import echelon, frame, statement

SHOP = echelon("S", "id demand; x 10")


@pytest.mark.parametrize(
    ("status", "change", "line"), [("candidate", 'status["b"] = "closed"', '"closed"'), ("closed", (), "| b |")]
)
def test_a_design_that_breaks_a_status_is_shown_where_that_is_set(status, change, line):
    spec = SHOP + echelon("D", f"id status supply; a candidate 9; b {status} 9") + "route D -> S"
    with pytest.raises(scndsl.SpecError) as raised:
        scndsl.evaluate(scndsl.loads(spec, set=change), frame("id;b"))
    assert line in raised.value.errors[0].span.text


@pytest.mark.parametrize("rule", ["", 'constraint all: served["x"] >= 10'])
def test_a_repair_of_the_design_is_followed_by_no_place_in_the_spec(rule):
    shop = echelon("S", "id demand; x 10", "shortage_cost = 1" if rule else "")
    spec = shop + echelon("D", "id fixed_cost supply; a 1 5; b 1 5") + f"route D -> S\n{rule}"
    found = scndsl.evaluate(scndsl.loads(spec), frame("id;a"), backend="highs").explanation
    opening = next(each for each in found if "Opening b would" in each["message"])
    assert opening["line"] is None


def test_probabilities_that_a_case_spoils_are_blamed_on_the_case():
    spec = SHOP + statement("scenarios", "id probability; a 0.5; b 0.5")
    with pytest.raises(scndsl.SpecError, match=r"--set.*add up to 1\.4"):
        scndsl.loads(spec, set='probability["a"] = 0.9')
