import math

import pytest

from scndsl.diagnostics import Span
from scndsl.tables.read import inline_table
from tests.tables.support import errors, numbers, read, texts

NUMBERS = {
    "1,234.50": 1234.5, "1.234,50": 1234.5, "1 234": 1234, "1\u202f234,5": 1234.5, "1'234.5": 1234.5, "1_000": 1000,
    "1,234,567": 1234567, "1.234.567": 1234567, "12,34,567": 1234567, "0,125": 0.125, "1234,567": 1234.567,
    "$1,200.00": 1200, "€ 5": 5, "5,5 €": 5.5, "EUR 5": 5, "-$5": -5, "$ (40)": -40, "(40)": -40, "$ -": 0, "−3": -3,
    "12%": 0.12, "1,1 %": 0.011, "1.2E+05": 120000, "1,2e-1": 0.12, ".5": 0.5,
    "Unlimited": math.inf, "inf": math.inf, "∞": math.inf,
    "12,-": 12, "1.200,--": 1200, "€ 12,–": 12, "12,- EUR": 12, "-12,-": -12,
}  # fmt: skip
LABELS = ["nan", "NA", "null", "None", "1e999", "1,2,3", "12 34", "-", "5 kg", "--5", "(-5)", "1.2.2027", "5-"]
LABELS += ["12,50-", "12,-5", "12,---", "1,200,-", "12.-", "12,- kg"]


def place(row, column):
    return Span("model.scn", row + 10, column + 1)


@pytest.mark.parametrize(("cell", "value"), NUMBERS.items())
def test_numbers_are_read_exactly_as_people_write_them(tmp_path, cell, value):
    assert numbers(read(tmp_path, f"id;a\nX;{cell}\n"), "a") == [value]


@pytest.mark.parametrize("cell", LABELS)
def test_other_text_is_neither_a_number_nor_a_blank(tmp_path, cell):
    table = read(tmp_path, f"id;a\nX;{cell}\n")
    assert texts(table)["a"] == [cell]
    assert math.isnan(numbers(table, "a")[0])


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("id,a\nX,1.234\n", 1.234),
        ("a\n1.234\n", 1.234),
        ('id,a\nX,"1,234"\n', 1234),
        ('id,a,b\nX,"1,234","2,5"\n', 1.234),
        ("id;a\nX;1.234\nY;2,5\n", 1234),
        ("id;a;b\nX;1.234;2,5\n", 1234),
        ("id;a;b\nX;1.234;2,-\n", 1234),
        ("a\n1.234,-\n", 1234),
        ("id;a;b\nX;1,234;2.5\n", 1234),
        ("id;a;lat\nX;1,234;53.8\nY;2,5;51.5\n", 1.234),
    ],
)
def test_evidence_settles_the_decimal_mark(tmp_path, content, value):
    assert numbers(read(tmp_path, content), "a")[0] == value


@pytest.mark.parametrize(
    "content", ["id;a\nX;1,234\n", "id\ta\nX\t1.234\n", "period;a\n10.2027;1.234\n", "a;b;c\n1,234;1,5;1.5\n"]
)
def test_an_open_decimal_mark_is_asked_for(tmp_path, content):
    (error,) = errors(numbers, read(tmp_path, content), "a")
    assert error.span.line == 2
    assert 'decimal = ","' in error.hint
    assert {numbers(read(tmp_path, content, decimal=mark), "a")[0] for mark in ".,"} == {1234, 1.234}


def test_a_column_with_both_marks_is_refused_at_the_odd_cell(tmp_path):
    (error,) = errors(numbers, read(tmp_path, "id;a\nX;1.5\nY;1,23\nZ;2.5\n"), "a")
    assert error.span.line == 3


def test_every_column_of_a_matrix_gets_its_own_numbers(tmp_path):
    rows = [[f"{row * 300 + column},5" for column in range(300)] for row in range(700)]
    table = read(tmp_path, "\n".join(map(";".join, [[f"c{column}" for column in range(300)], *rows])))
    for column in (0, 284, 285, 299):
        assert numbers(table, f"c{column}") == [row * 300 + column + 0.5 for row in range(700)]


def test_an_inline_table_always_has_a_decimal_point():
    cells = {"1_000": 1000, "95%": 0.95, "1e6": 1e6, "unlimited": math.inf, "1,200": 1200, "$5": 5, " 1.200 ": 1.2}
    table = inline_table([["A"], [""], *([cell] for cell in cells)], place)
    assert numbers(table, "a") == list(cells.values())
    assert [table.locate(row, 0) for row in (-1, 0)] == [place(-1, 0), place(1, 0)]


def test_inline_rows_of_the_wrong_length_are_located():
    (error,) = errors(inline_table, [["id", "a"], ["X", "1"], ["Y"], ["Z", "1", "2"]], place)
    assert error.span == place(1, 0)
    assert "2 rows" in error.title
