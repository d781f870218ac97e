"""Labels read as times."""

import pytest

from scndsl.tables.dates import time_of
from scndsl.tables.timelines import Timeline, time_orders

SPELLINGS = {
    "2027": "2027.0;FY2027;FY 27;FY2027/28;2027/28;2027-2028;Year 2027",
    "2027-03": "Mar 2027;MARCH 2027;Mar-27;mar'27;Mar27;03/2027;3.2027;2027M03;202703;März 2027;mars 2027;2027年3月",
    "2027-Q3": "Q3 2027;2027Q3;q3-27;3Q27;Q3 FY27;Quarter 3, 2027",
    "2027-W05": "Week 5 2027;KW 05/2027;2027 wk5",
    "Sep": "September;Sept.;SEP;septiembre",
    "2027-01-31": "31/01/2027;1/31/2027;31.1.27;2027/1/31;20270131;31-Jan-27;Jan 31, 2027;Sunday, 31st January 2027;"
    "2027-01-31 00:00:00;2027-01-31T00:00:00Z;1/31/2027 12:00:00 AM;46418;31 de enero de 2027",
}


@pytest.mark.parametrize("period", SPELLINGS)
def test_each_spelling_names_its_period_and_no_other(period):
    timeline = Timeline(list(SPELLINGS))
    for spelling in SPELLINGS[period].split(";"):
        assert timeline.candidates([spelling]) == [{list(SPELLINGS).index(period)}], spelling


@pytest.mark.parametrize(
    "label", ["7", "007", "peak", "jui", "Marsh", "2027-13", "30/02/2027", "Q5", "-2027", "2027+", ""]
)
def test_other_text_is_no_time(label):
    assert time_of(label, "dmy") is None


@pytest.mark.parametrize(
    ("periods", "labels", "expected"),
    [
        ("Jan 2027;Feb 2027", "2027-02-01;2027-01-01", [{1}, {0}]),
        ("2027-01-31;2027-02-28", "Feb-27;Jan-27", [{1}, {0}]),
        ("2027;2028", "31/12/2028;2027-06-01", [{1}, set()]),
        ("Jan;Feb", "2027-02;2027-01", [{1}, {0}]),
        ("Jan;Feb", "2027-01;2028-01", [set(), set()]),
        ("2027-01-01", "Jan-27;01.01.2027", [{0}, {0}]),
        ("2027-01;2028-01", "Jan", [{0, 1}]),
        ("2027-01;2027-02", "2027-01-15", [set()]),
        ("2027-01-01;2027-02-01", "01/02/2027", [{1}]),
        ("2027-01-02;2027-02-01", "01/02/2027", [{0, 1}]),
        ("2027-01-02;2027-02-01;2027-02-13", "01/02/2027;13/02/2027", [{1}, {2}]),
        ("01/02/2027;02/01/2027;13/02/2027", "01/02/2027;02/13/2027", [{1}, {2}]),
        ("1;2", "2.0;02", [{1}, set()]),
    ],
)
def test_a_column_is_matched_on_all_its_evidence(periods, labels, expected):
    assert Timeline(periods.split(";")).candidates(labels.split(";")) == expected


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Apr;Feb;Jan;Mar", "Jan;Feb;Mar;Apr"),
        ("Dec;Jan;Nov", "Nov;Dec;Jan"),
        ("Jan;Jun;Dec", "Jan;Jun;Dec"),
        ("Q4;Q1;Q2;Q3", "Q4;Q1;Q2;Q3"),
        ("Q4;Q2;Q1;Q3", "Q1;Q2;Q3;Q4"),
        ("Jan 28;Jan 27;Dec 27", "Jan 27;Dec 27;Jan 28"),
        ("Feb 02;Jan 19;Jan 26", "Jan 19;Jan 26;Feb 02"),
        ("01/03/2027;01/01/2028;01/02/2027", "01/02/2027;01/03/2027;01/01/2028"),
        ("2027-02;Jan 2027;FEB 2027", "Jan 2027;2027-02"),
    ],
)
def test_times_are_put_in_order(labels, expected):
    labels = labels.split(";")
    (order,) = time_orders(labels)
    assert [labels[position] for position in order] == expected.split(";")
