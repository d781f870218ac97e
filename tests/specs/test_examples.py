"""The examples solve in every case, and their answers bear out what their comments say."""

from functools import cache

import polars as pl
import pytest

import scndsl
from tests.specs.shipped import EXAMPLES, case_names

SLACK = 1 + 1e-4  # the default gap


@cache
def solved(example, case=None):
    return scndsl.load(EXAMPLES / f"{example}.scn", cases=[case] if case else []).solve()


def best(example, case=None):
    return solved(example, case).best


def cost(example, case=None):
    return sum(best(example, case).costs.values())


def opened(solution, echelon):
    return set(solution.open_sites.filter(echelon=echelon)["id"])


def table(example, name):
    return pl.read_csv(EXAMPLES / example / f"{name}.csv")


@pytest.mark.parametrize(
    ("example", "case"),
    [(spec.stem, case) for spec in sorted(EXAMPLES.glob("*.scn")) for case in [None, *case_names(spec)]],
)
def test_an_example_solves_with_no_warning_and_passes_the_audit(example, case):
    document = solved(example, case).to_dict()

    assert (document["status"], document["warnings"]) == ("optimal", [])
    assert document["solutions"][0]["audit"]["passed"]


@pytest.mark.parametrize(
    ("example", "looser", "tighter"),
    [
        ("retailer", None, "no_closures"),
        ("retailer", None, "no_new_sites"),
        ("retailer", None, "dear_diesel"),
        ("retailer", None, "same_day"),
        ("manufacturer", "free_trade", None),
        ("manufacturer", None, "tariff_wall"),
        ("manufacturer", None, "suez_closed"),
        ("closed_loop", "no_cap", None),
        ("closed_loop", None, "tight_cap"),
        ("closed_loop", "no_cap", "carbon_tax"),
        ("dual_sourcing", "no_limit", None),
        ("dual_sourcing", None, "safest"),
        ("hurricane_relief", None, "fair_share"),
        ("hurricane_relief", None, "most_seasons"),
        ("hurricane_relief", None, "one_depot"),
    ],
)
def test_each_restriction_or_price_rise_raises_the_cost(example, looser, tighter):
    assert cost(example, tighter) > cost(example, looser) * SLACK


def test_a_second_depot_is_built_only_because_depots_fail():
    # A lone depot saves 80,000 of fixed cost, but loses 8,000 units at 300 in 5% of years: 120,000 a year.
    certain = (EXAMPLES / "depots.scn").read_text(encoding="utf-8").replace("Depots = 95%", "Depots = 100%")

    assert len(opened(best("depots"), "Depots")) == 2
    assert len(opened(scndsl.loads(certain).solve().best, "Depots")) == 1


def test_each_of_the_retailers_regions_has_one_warehouse_in_each_year():
    deliveries = best("retailer").flows.filter(route="Warehouses -> Regions")

    assert deliveries.height == deliveries["to", "period"].n_unique() == 10 * 5


def test_the_retailers_promises_hold():
    existing = {"Wakefield", "Lutterworth", "Livingston"}

    assert existing <= set(best("retailer", "no_closures").open_sites.filter(period="2031")["id"])
    assert opened(best("retailer", "no_new_sites"), "Warehouses") <= existing


def test_each_bicycle_takes_its_parts():
    made = dict(best("manufacturer").sites.group_by("product").agg(pl.sum("made")).rows())
    bicycles = table("manufacturer", "demand")["demand"].sum()

    assert made == pytest.approx({"bicycle": bicycles, "frame": bicycles, "motor": bicycles, "battery": 2 * bicycles})


def test_only_motors_fly_when_ships_go_round_the_cape():
    # To Wrocław, a motor costs 3 * 2.7 + 12% * 320 * 62 / 365 = 14.62 by sea, and 3 * 4 + 0.42 = 12.42 by air.
    # A frame costs 5 * 2.7 + 2.45 = 15.95 by sea, and over 21 by air.
    assert set(best("manufacturer", "suez_closed").flows.filter(route="Air")["product"]) == {"motor"}


def test_the_carbon_caps_hold_and_the_cheapest_network_breaks_them():
    assert best("closed_loop").values["emissions"] <= 16e6 + 1 < best("closed_loop", "no_cap").values["emissions"]
    assert best("closed_loop", "tight_cap").values["emissions"] <= 13e6 + 1


def test_every_worn_machine_is_rebuilt_or_scrapped():
    loop = best("closed_loop", "no_cap")
    attempts = loop.values["rebuilt"] / 0.8

    assert attempts + loop.sites["disposed"].sum() == pytest.approx(
        0.6 * table("closed_loop", "demand")["demand"].sum()
    )


def test_a_limit_on_the_bad_year_spreads_the_suppliers_over_regions():
    region = dict(table("dual_sourcing", "suppliers")["id", "region"].rows())
    limited, free = best("dual_sourcing"), best("dual_sourcing", "no_limit")

    assert limited.values["bad_year"] <= 60_000 < free.values["bad_year"]
    assert len({region[supplier] for supplier in opened(free, "Suppliers")}) == 1
    assert len({region[supplier] for supplier in opened(limited, "Suppliers")}) > 1


def test_a_fair_share_reaches_every_city_in_every_storm():
    cities = best("hurricane_relief", "fair_share").sites.filter(echelon="Cities")

    assert (cities["served"] >= 0.6 * (cities["served"] + cities["shortage"]) - 1e-3).all()


def test_a_promise_for_most_seasons_is_broken_in_some_and_in_at_most_a_fifth():
    broken = best("hurricane_relief", "most_seasons").scenarios.filter(pl.col("fill_rate") < 0.95 - 1e-6)

    assert 0 < broken["probability"].sum() <= 0.2
