"""A large result is summarised, and the page says where."""

import numpy as np
import polars as pl
import pytest

import scndsl
from scndsl.report.page import contents, markup, network
from scndsl.results.audit import audit
from scndsl.results.result import Solution
from tests.page.reading import page
from tests.page.studies import front, mapped
from tests.results.answers import idle, result_of, ship, solution_of


def test_four_tiers_of_twenty_over_25_periods_and_25_scenarios_stay_under_15_mb_with_every_lane_busy(tmp_path):
    tiers = "ABCD"
    spec = "periods 1..25\nscenarios 1..25\nroute A -> B\nroute B -> C\nroute C -> D\nroute B -> D\n"
    spec += "\n".join(f'echelon {tier} from "{tier}.csv" {{ fixed_cost = 1; capacity = 900 }}' for tier in tiers)
    tables = {f"{tier}.csv": pl.DataFrame({"id": [f"{tier}{n}" for n in range(20)]}) for tier in tiers}
    model = scndsl.loads(spec, tables=tables)._ir
    answer = idle(model)
    answer.flow[:] = np.random.default_rng(0).uniform(1, 1000, answer.flow.shape)  # no real answer is this dense

    read = page(result_of(Solution(model, answer, audit(model, answer))), tmp_path)

    (drawn,) = read.having("views")
    assert (tmp_path / "page.html").stat().st_size < 15e6
    assert f"Summarised: {len(drawn['views']) - 1} of 25 scenarios can be chosen" in read.text
    assert sum(drawn["views"][0]["flow"]["value"]) == pytest.approx(answer.flow.sum() / 25)


def test_with_little_room_products_and_periods_are_added_up_and_no_flow_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "ROOM", 12)

    read = page(mapped(), tmp_path)

    assert "all products are taken together; all periods are taken together" in read.text
    assert sum(read.having("views")[0]["views"][0]["flow"]["value"]) == pytest.approx(0.99 * 80)


def test_a_page_that_shows_everything_does_not_say_that_it_summarised(tmp_path):
    assert "Summarised" not in page(mapped(), tmp_path).text


def test_of_many_customers_the_largest_are_drawn_and_the_rest_still_add_up(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "MOST_SITES", 5)
    stores = pl.DataFrame({"id": [f"S{n}" for n in range(1, 21)], "demand": range(1, 21)})
    spec = """
        echelon Depots { | id   |
                         | Busy |
                         | Idle |
                         supply = 999; fixed_cost = 0 }
        echelon Stores from "stores.csv"
        route Depots -> Stores { unit_cost = 1 }
    """
    model = scndsl.loads(spec, tables={"stores.csv": stores})._ir
    answer = idle(model, closed={"Idle"})
    for store, demand in stores.rows():
        ship(model, answer, f"Busy {store}", demand)

    read = page(result_of(solution_of(model, answer)), tmp_path)

    assert read.having("layers")[0]["id"] == ["Busy", "Idle", "S18", "S19", "S20"]
    assert "5 of 22 sites are drawn" in read.text
    assert read.row("5 others")[1] == str(1 + 2 + 3 + 4 + 5)


def test_a_front_that_is_too_large_keeps_the_words_of_every_design(tmp_path, monkeypatch):
    monkeypatch.setattr(markup, "_MOST_BYTES", 0)
    monkeypatch.setattr(markup, "_IN_FULL", (3, 1))

    read = page(front(2), tmp_path)

    assert len(read.having("views")) == 2  # the first, and the knee
    assert "Design 3 of 3 Open none of 2 Depots." in read.text
    assert "Summarised: only 2 of the designs have pictures." in read.text
