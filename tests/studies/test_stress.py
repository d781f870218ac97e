"""`stress` takes out each open site and lane, and ranks the harm."""

import pytest

import scndsl
from scndsl.studies.designs import failures
from tests.studies.networks import EXACT, FAILING, FREE_LANES, ORDER, PAIR, sites, solved_draw

BOTH = sites("Leeds", "Derby")


def harms(spec, design=BOTH, *, set=(), by="added_cost"):
    study = scndsl.stress(scndsl.loads(spec, set=set), design, **EXACT)
    assert study.status == "optimal"
    return [(each["what"], each[by], each["lost_demand"]) for each in study.failures]


def test_what_breaks_the_design_comes_first_with_the_least_lost_demand():
    # Derby can send only 40 of the 50. York's 30 cost 2 more each from Derby, and Hull's 20 cost 1 more from Leeds.
    # With Derby's 40 at its limit, 10 of Hull's also come from Leeds.
    assert harms(FREE_LANES) == [
        ("Leeds", None, 10),
        ("Leeds -> York", 60 + 10, 0),
        ("Derby", 20, 0),
        ("Derby -> Hull", 20, 0),
        ("Leeds -> Hull", 0, 0),
        ("Derby -> York", 0, 0),
    ]


def test_the_harm_is_expected_and_is_beyond_what_already_goes_wrong():
    # Without Leeds: 0.9 * 20 + 0.1 * 1000, and a unit short. With it: 9 + 0.09 * 20 + 10, and a tenth of one.
    assert harms(FAILING)[0] == ("Leeds", pytest.approx(118 - 20.8), pytest.approx(0.9))


@pytest.mark.parametrize("limit", ['min_fill["York"] = 50%', "constraint service: fill_rate >= 50%"])
def test_a_floor_on_service_breaks_too(limit):
    assert harms(PAIR, sites("Leeds"), set=limit)[0] == ("Leeds", None, 10)


def test_a_broken_budget_loses_no_demand():
    assert harms(PAIR, set="constraint budget: cost <= 115")[0] == ("Leeds", None, 0)


def test_a_failure_lifts_the_sites_own_minimum():
    assert dict(each[:2] for each in harms(PAIR, set='min_supply["Derby"] = 4'))["Derby"] == pytest.approx(10 - 14)


def test_a_planned_flow_is_lost_with_its_lane():
    assert harms(ORDER, scndsl.loads(ORDER).solve(**EXACT))[0] == ("P", pytest.approx(750 - 400), pytest.approx(75))


def test_algebra_that_reads_availability_sees_the_failure():
    spec = PAIR + "param down[d in Depots] = 1 - availability[d]\ncost repair = sum(7 * down[d] for d in Depots)"
    assert harms(spec)[:3] == [("Leeds", 17, 0), ("Leeds -> York", 10, 0), ("Derby", 7, 0)]


@pytest.mark.parametrize("first", ["", "objective few: minimize sum(open[d] for d in Depots);"])
def test_where_sales_count_the_ranking_is_by_lost_profit(first):
    change = f'price["York"] = 30; shortage_cost["York"] = 0; {first} objective maximize profit'
    assert harms(PAIR, sites("Leeds"), set=change, by="lost_profit")[0] == ("Leeds", 300 - 10, 10)


def test_a_design_that_fails_with_nothing_out_is_infeasible():
    study = scndsl.stress(scndsl.loads(FREE_LANES), sites("Derby"), **EXACT)
    assert (study.status, study.failures) == ("infeasible", [])
    assert study.explanation


@pytest.mark.parametrize("seed", range(2))
def test_moving_bounds_gives_what_compiling_each_failure_does(seed, monkeypatch):
    model, result = solved_draw(seed)

    def measured():
        study = scndsl.stress(model, result, **EXACT)
        return {
            (each["what"], each["group"], each["breaks"]): each["lost_demand" if each["breaks"] else study.ranked_by]
            for each in study.failures
        }

    warm = measured()
    monkeypatch.setattr(failures, "_bounded", lambda *_: None)
    assert warm == pytest.approx(measured(), abs=1e-4)


def test_a_design_variable_is_not_moved_to_fit_a_bound_that_the_failure_lowers():
    spec = f"{PAIR}var lease[d in Depots] <= 5 * availability[d]\ncost rent = sum(-lease[d] for d in Depots)"
    assert harms(spec)[:2] == [("Leeds", None, None), ("Derby", None, None)]
