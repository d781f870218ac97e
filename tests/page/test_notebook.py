"""What a notebook shows."""

import pytest

import scndsl
from tests.page.reading import HOSTILE, Read
from tests.page.studies import MAPPED, front, mapped, raced, studied, tuned
from tests.results.answers import result_of


def test_a_model_shows_its_parts_and_every_site():
    read = Read(scndsl.loads(MAPPED)._repr_html_())

    assert read.row("Depots")[:3] == ["Depots", "3", "3 candidate"]
    assert read.row("Depots -> Stores")[1] == "6"
    assert read.tags.count("circle") == 5


def test_a_result_shows_its_decision_its_costs_and_its_network():
    read = Read(mapped()._repr_html_())

    assert f"Open 2 of 3 Depots: {HOSTILE} and Derby (both from period 1)." in read.text
    assert read.row("Total")[1] == "266.40"
    assert read.tags.count("circle") == 5


@pytest.mark.parametrize(("goals", "points"), [(2, 3), (4, 3 * 4)])
def test_a_front_shows_its_points(goals, points):
    assert Read(front(goals)._repr_html_()).tags.count("circle") == points


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (mapped, HOSTILE),
        (lambda: scndsl.loads(MAPPED), HOSTILE),
        (lambda: scndsl.loads("var x <= 2\nobjective gain: maximize x"), "The goal is to maximize gain."),
        (lambda: result_of(status="infeasible"), "Infeasible"),
        (lambda: studied("stress"), HOSTILE),
        (lambda: studied("value"), HOSTILE),
        (lambda: studied("sweep"), "Cost runs from"),
        (tuned, HOSTILE),
        (raced, HOSTILE),
    ],
)
def test_a_cell_is_small_and_needs_no_script(make, said):
    html = make()._repr_html_()

    read = Read(html)
    assert said in read.text
    assert not {"script", "img", "b"} & set(read.tags)
    assert len(html) < 100_000
