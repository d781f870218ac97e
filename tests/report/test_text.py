"""Numbers and lists, made to fit."""

import math

import pytest

from scndsl.report.text import duration, fitted, number, percent, quantity


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (number, 1234567.891, "1,234,567.89"),
        (number, 9.9, "9.90"),
        (number, 0.5, "0.50"),
        (number, 0.000012, "0.000012"),
        (number, -0.0, "0.00"),
        (number, 1.5e-12, "1.5e-12"),
        (number, 2e20, "2e+20"),
        (quantity, 1200, "1,200"),
        (quantity, 12345678.9, "12,345,679"),
        (quantity, 1 / 3, "0.333333"),
        (quantity, math.nan, "undefined"),
        (percent, 0.01, "1%"),
        (percent, 0.9996, "99.96%"),
        (percent, 0.9999996, "99.99996%"),
        (percent, 0.0000004, "0.00004%"),
        (percent, 1, "100%"),
        (percent, 2.5, "250%"),
        (duration, 0.001, "under 0.1 s"),
        (duration, 125, "2 min 5 s"),
        (duration, 7260, "2 h 1 min"),
    ],
)
def test_a_number_suits_its_size(show, value, text):
    assert show(value) == text


@pytest.mark.parametrize(
    ("items", "columns", "text"),
    [
        (["Leeds", "Derby", "Hull"], 18, "Leeds, Derby, Hull"),
        (["Leeds", "Derby", "Hull"], 17, "Leeds and 2 more"),
        (["東京都", "大阪府", "京都府"], 21, "東京都 and 2 more"),
        (["Llanfairpwllgwyngyll", "Kingston upon Hull"], 20, "Llanfa... and 1 more"),
    ],
)
def test_a_list_is_cut_to_its_columns(items, columns, text):
    assert fitted(items, len(items), columns) == text
