"""A large result is summarised, and the page says where."""

import re

import numpy as np
import polars as pl
import pytest

import scndsl
from scndsl.report.page import contents, markup, network
from scndsl.report.page.blocks import Table
from scndsl.report.page.contents import Detail
from scndsl.results.audit import audit
from scndsl.results.result import Solution
from tests.page.reading import Read, page
from tests.page.studies import front, long_front, mapped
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


def test_a_front_that_is_too_large_gives_up_pictures_before_words(tmp_path, monkeypatch):
    monkeypatch.setattr(markup, "_MOST_BYTES", 0)
    monkeypatch.setattr(markup, "DETAILS", (Detail(3, 3), Detail(3, 2)))

    read = page(front(2), tmp_path)

    assert len(read.having("views")) == 2  # the first, and the knee
    assert "Design 3 of 3 Open none of 2 Depots." in read.text
    assert "Summarised: only 2 of the designs have pictures, and the nearest is design 2." in read.text


def test_of_a_long_front_every_point_is_drawn_and_a_spread_with_the_ends_and_the_knee_is_described():
    content = markup._html(contents.page_of(long_front(3001), Detail(described=6, pictured=3)))

    read = Read(content)
    every, described = read.having("traces")[0]["traces"]
    assert every["x"] == list(range(3001))
    # The ends, the knee, and three that cut the rest into quarters, of which the second falls beside the knee.
    assert described["customdata"] == pytest.approx([0, 750, 1500, 1500, 2250, 3000], abs=1)
    followed_by = dict(re.findall(r"Design ([\d,]+) of 3,001 .*?(The network|Summarised)", read.text))
    assert [design for design, what in followed_by.items() if what == "The network"] == ["1", "1,501", "3,001"]
    assert "Summarised: 6 of 3,001 designs are described" in read.text
    assert len(content) - len(markup._plotly()) < 3001 * 20 + 100_000  # a point that is only drawn is two numbers


def test_the_rows_in_view_of_a_front_reach_both_ends_and_the_knee():
    blocks = contents.summary_of(long_front(21)).sections[0].blocks

    in_view, whole = ([row[0].design for row in each.rows] for each in blocks if isinstance(each, Table))

    assert len(set(in_view)) == 15
    assert {0, 10, 20} < set(in_view)
    assert whole == list(range(21))
