"""Periods that are years, months or dates."""

import datetime

import polars as pl
import pytest

from tests.resolve.support import echelon, frame, model, optimum, refusal, statement, value, warnings

SHOPS = 'periods from "t" (distinct = period)\nechelon S from "t"'


def demand(*periods):
    return {"t": pl.DataFrame({"id": "x", "period": periods, "demand": range(1, len(periods) + 1)})}


def test_stock_is_carried_forward_in_time_whatever_the_order_and_spelling_of_the_rows():
    tables = {
        "need": frame("id,Mar-27,Jan-27,Feb-27;x,5,0,0"),
        "make": pl.DataFrame({"id": "x", "period": [datetime.date(2027, 1, 1)], "supply": 9}),
    }
    spec = """periods from "need" (across = period, value = demand, distinct = period)
        echelon S from "need" (across = period, value = demand), "make" { holding_cost = 1 }"""
    assert optimum(spec, tables=tables) == 5 * 2  # made in January, and held until March


@pytest.mark.parametrize("periods", ["Jan;Feb;Mar", "2027-12-31;2028-01-31", "P1;P2;P10", "Q4 2026;Q1 2027", "9;10"])
def test_distinct_periods_are_sorted(periods):
    periods = periods.split(";")
    assert list(model(SHOPS, tables=demand(*reversed(periods))).periods.labels) == periods


def test_a_table_of_periods_is_sorted_with_its_attributes():
    periods = model(statement("periods", "id discount; 2028 0.5; 2027 1")).periods
    assert (periods.labels, periods.discount.ravel().tolist()) == (("2027", "2028"), [1, 0.5])


def test_two_spellings_in_one_column_are_one_period():
    tables = {"t": frame("id,period,demand;x,Jan,1;y,JANUARY,2;y,feb,3")}
    assert value(SHOPS, "demand[c]", "c in S", tables=tables) == [[1, 0], [2, 3]]


def test_subscripts_conditions_and_cases_take_any_spelling():
    spec = SHOPS + '\nset Peak = {"Feb 2027"}\ncase it { demand["x", period = "March 2027"] *= 10 }'
    options = {"tables": demand("2027-01-01", "2027-02-01", "2027-03-01"), "cases": ["it"]}
    assert value(spec, 'demand["x", period = "2027-03"]', **options) == 30
    for condition, total in [('t == "Jan"', 1), ('t >= "Feb-27"', 32), ("t in Peak", 2), ('t in {"Jan", "Mar"}', 31)]:
        assert value(spec, f'sum(demand["x", t] for t in periods if {condition})', **options) == total


@pytest.mark.parametrize(
    ("condition", "kept"), [('>= "Feb 2027"', ("Feb-27", "2027-03-01")), ('== "2027-03"', ("2027-03-01",))]
)
def test_a_where_compares_a_column_of_times_by_time(condition, kept):
    spec = f'periods from "t" (distinct = period, where period {condition})'
    assert model(spec, tables=demand("2027-03-01", "Jan 2027", "Feb-27")).periods.labels == kept


def test_a_date_whose_reading_decides_the_order_is_asked_about():
    tables = demand("01/02/2027", "02/01/2027")
    assert "01/02/2027 can be read day first or month first" in refusal(SHOPS.split("\n")[0], tables=tables)
    for order, demands in [("dmy", [2, 1]), ("mdy", [1, 2])]:
        spec = f'periods from "t" (distinct = period, dates = "{order}")\nechelon S from "t" (dates = "{order}")'
        assert value(spec, 'demand["x"]', tables=tables) == demands


@pytest.mark.parametrize(
    ("periods", "label", "option", "words"),
    [
        ('"2027-01-02", "2027-02-01"', "01/02/2027", "", "could be the period 2027-01-02 or 2027-02-01. Write dates"),
        ('"2027-01", "2028-01"', "Jan", "", "Jan could be the period 2027-01 or 2028-01. Add its year"),
        ("2027, 2028", "2029", "", "no period called 2029. The choices are"),
        ('"2027-01-13"', "01/13/2027", '(dates = "dmy")', 'is no date in the order "dmy"'),
        ("2027", "2027", '(dates = "uk")', "`dates` cannot be uk"),
    ],
)
def test_a_period_in_doubt_is_never_guessed(periods, label, option, words):
    assert words in refusal(f'periods {periods}\nechelon S from "t" {option}', tables=demand(label))


def test_an_order_that_may_not_be_meant_gets_a_warning():
    assert "should run 2027 and 2028" in warnings("periods 2028, 2027")
    assert "run from Q2 to Q1" in warnings(SHOPS, tables={"t": frame("id,period;x,Q2;x,Q3;x,Q4;y,Q1;y,Q4")})
    assert "Fbe is not a time like Mar" in warnings(SHOPS, tables=demand("Mar", "Jan", "Fbe"))
    assert not warnings(SHOPS + " { supply = 9 }", tables=demand("Q2", "Q3", "Q4", "Q1"))
    assert not warnings("periods Nov, Dec, Jan\n" + echelon("S", "id supply demand; x 1 1"))
