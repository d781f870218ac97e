"""The tables of sites, use of capacity, outages and cost to serve."""

import polars as pl
import pytest

import scndsl
from scndsl.results import activity
from tests.results.answers import idle, lane, model_of, ship, solution_of
from tests.results.examples import BACKUP, backup, growth

SHARED = """
    echelon Plants {
      | id | supply | supply_cost |
      | P  | 100    | 2           |
    }
    echelon Depots {
      | id   | fixed_cost |
      | D    | 80         |
      | Idle | 7          |
    }
    echelon Stores {
      | id | demand | shortage_cost |
      | A  | 30     | 9             |
      | B  | 15     | 9             |
    }
    route Plants -> Depots { unit_cost = 1 }
    route Depots -> Stores {
      | from | to | unit_cost |
      | D    | A  | 3         |
      | D    | B  | 5         |
    }
    cost office = 11
"""


def costs_to_serve(solution):
    return {
        (site, line): cost for site, line, cost in solution._tables()["cost_to_serve.csv"]["id", "line", "cost"].rows()
    }


def test_all_sites_are_listed_with_their_status_and_any_position():
    model = model_of(BACKUP.replace("shortage_cost |", "shortage_cost | lat | lon |").replace("100 ", "100 | 54 | -1 "))

    sites = solution_of(model, idle(model, closed={"Derby"}))._tables()["all_sites.csv"]

    assert sites.columns == ["echelon", "id", "status", "standing_option", "lat", "lon"]
    assert sites.rows() == [
        ("Depots", "Leeds", "candidate", None, None, None),
        ("Depots", "Derby", "candidate", None, None, None),
        ("Stores", "York", "open", None, 54, -1),
    ]


def test_use_is_measured_against_the_build_that_is_open_and_never_against_no_limit():
    use = growth()._tables()["site_use.csv"]

    assert use.columns == ["echelon", "id", "limit", "period", "available", "used", "peak_share"]
    assert use.drop("echelon").rows() == [
        ("Leeds", "capacity", "2030", 4, 4, 1),
        ("Leeds", "capacity", "2031", 10, 10, 1),
    ]


@pytest.mark.parametrize("cells", [1, 1000])
def test_use_is_expected_over_the_scenarios_in_batches_of_any_size(cells, monkeypatch):
    monkeypatch.setattr(activity, "BATCH_CELLS", cells)
    solution = backup()

    # Each is up 90% of the time. Leeds then sends its 10, and Derby only when Leeds is down: 0.1 * 0.9 * 10.
    assert solution._tables()["site_use.csv"]["available", "used", "peak_share"].rows() == [
        pytest.approx((9, 9, 1)),
        pytest.approx((9, 0.9, 1)),
    ]
    assert costs_to_serve(solution) == pytest.approx(
        {("York", "fixed"): 100, ("York", "transport"): 9.9, ("York", "shortage"): 10}
    )


def test_lanes_have_their_use_by_size_and_by_product():
    model = model_of("""
        products {
          | id   | size |
          | desk | 3    |
          | lamp | 1    |
        }
        echelon Depots { | id |
                         | D  |
                         supply = unlimited }
        echelon Stores { | id |
                         | S  |
                         demand = 5 }
        route Depots -> Stores { capacity = 40; product_capacity = 25 }
    """)
    answer = idle(model)
    ship(model, answer, "D S", 5)

    use = solution_of(model, answer)._tables()["lane_use.csv"]

    assert use["limit", "product", "used", "peak_share"].rows() == [
        ("capacity", None, 3 * 5 + 5, 0.5),
        ("product_capacity", "desk", 5, 0.2),
        ("product_capacity", "lamp", 5, 0.2),
    ]


def test_only_open_sites_are_listed_as_down():
    solution = backup(closed={"Derby"})

    down = solution._tables()["down_sites.csv"].join(solution.scenarios, "scenario")

    assert down["id", "availability"].unique().rows() == [("Leeds", 0)]
    assert down["probability"].sum() == pytest.approx(0.1)


def test_a_site_that_always_runs_below_its_capacity_is_not_down():
    model = model_of(BACKUP.split("reliability")[0].replace("50         |\n    }", "50 |\n availability = 80% }"))

    assert solution_of(model, idle(model))._tables()["down_sites.csv"].is_empty()


def test_costs_follow_the_goods_and_the_rest_is_kept_apart():
    model = model_of(SHARED)
    answer = idle(model)
    ship(model, answer, "P D A", 30)
    ship(model, answer, "P D B", 10)
    solution = solution_of(model, answer)

    # A takes 30 of the 40 units through D, so 60 of its 80. B is 5 short.
    assert costs_to_serve(solution) == pytest.approx(
        {
            ("A", "fixed"): 60,
            ("A", "supply"): 30 * 2,
            ("A", "transport"): 30 * (1 + 3),
            ("B", "fixed"): 20,
            ("B", "supply"): 10 * 2,
            ("B", "transport"): 10 * (1 + 5),
            ("B", "shortage"): 5 * 9,
            (None, "fixed"): 7,
            (None, "office"): 11,
        }
    )
    per_unit = solution._tables()["cost_to_serve.csv"].filter(pl.col("id") == "A")["cost_per_unit"]
    assert per_unit.sum() == pytest.approx(2 + 2 + 4)


def test_the_cost_to_serve_is_discounted_as_the_total_is():
    assert costs_to_serve(growth()) == pytest.approx(
        {("007", "fixed"): 250, ("007", "transport"): 18, ("007", "shortage"): 600, (None, "fleet"): 38}
    )


def test_a_product_carries_the_cost_of_what_it_is_made_from():
    model = model_of("""
        products wheel, bike
        echelon Works {
          | id | product | supply | supply_cost |
          | W  | wheel   | 100    | 3           |
          | W  | bike    | 100    | 10          |
        }
        recipe Works {
          | product | input | quantity |
          | bike    | wheel | 2        |
        }
        echelon Shops {
          | id     | product | demand |
          | Bikes  | bike    | 4      |
          | Spares | wheel   | 5      |
        }
        route Works -> Shops
    """)
    answer = idle(model)
    ship(model, answer, "W Bikes", 4, (1,))
    ship(model, answer, "W Spares", 5, (0,))
    answer.made[0, 0, 0] += 8

    assert costs_to_serve(solution_of(model, answer)) == pytest.approx(
        {("Bikes", "supply"): 4 * (10 + 2 * 3), ("Spares", "supply"): 5 * 3}
    )


@pytest.mark.parametrize(("served", "bearer"), [(4, "B"), (0, None)])
def test_goods_that_go_round_are_charged_to_whoever_they_reach_if_anyone(served, bearer):
    model = model_of("""
        echelon Towns {
          | id | supply | demand | shortage_cost |
          | A  | 4      | 0      | 0             |
          | B  | 0      | 4      | 0             |
          | C  | 1      | 1      | 0             |
        }
        route Towns -> Towns { unit_cost = 1 }
    """)
    answer = idle(model)
    ship(model, answer, "A B", served)
    ship(model, answer, "C", 1)
    answer.flow[[lane(model, "A", "B"), lane(model, "B", "A")]] += 3

    assert costs_to_serve(solution_of(model, answer)) == pytest.approx({(bearer, "transport"): served + 6})


def test_a_product_that_a_lane_does_not_carry_has_no_say_in_its_limits():
    model = scndsl.loads("""
        products desk, lamp
        echelon Depots { | id |
                         | D  |
                         supply = unlimited }
        echelon Stores { | id |
                         | S  |
                         demand = 8; shortage_cost = 1 }
        route Depots -> Stores {
          | from | to | product | availability |
          | D    | S  | desk    | 0.5          |
          capacity = 10; product_capacity = 12
        }
        objective minimize cost
    """)

    best = model.solve().best

    assert best.objectives["cost"] == pytest.approx((8 - 0.5 * 10) + 8)
    assert best._tables()["lane_use.csv"]["limit", "product", "available"].rows() == [
        ("capacity", None, 0.5 * 10),
        ("product_capacity", "desk", 0.5 * 12),
    ]
