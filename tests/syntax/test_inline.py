import pytest

from tests.syntax.trees import marked, parsed


def tables(block):
    (echelon,) = parsed(f"echelon A {{{block}")
    return [[[cell.value for cell in row] for row in table.rows] for table in echelon.data.inline]


@pytest.mark.parametrize(
    ("block", "rows"),
    [
        ("\n| a | b |\n|---|:--:|\n| 1 | 2 |\n}", [["a", "b"], ["1", "2"]]),
        ("\n| a | b |\n| - | - |\n| 1 | 2 |\n| - | - |\n}", [["a", "b"], ["1", "2"], ["-", "-"]]),
        (" | a | b |\n  # note\n| 1 | 2 | }", [["a", "b"], ["1", "2"]]),
        ("\n| a | # of b |\n| #1 | x # y |  # note\n}", [["a", "# of b"], ["#1", "x # y"]]),
        ("\n| a | b | # a | b\n| 1 | 2 | # |x|\n| 3 | 4 | } # c | d", [["a", "b"], ["1", "2"], ["3", "4"]]),
        ("\n| a | b | # was | a | c |\n| 1 | 2 |\n}", [["a", "b"], ["1", "2"]]),
        ('\n| a | b |\n| "x; { | } |\n}', [["a", "b"], ['"x; {', "}"]]),
        ("\n|| b |\n| 1 |\n| 1 | 2 | 3 |\n}", [["", "b"], ["1"], ["1", "2", "3"]]),
        ("\n| a |\n| e\u0301\u00a0|\n}", [["a"], ["\u00e9"]]),
    ],
)
def test_a_table_has_the_cells_between_its_bars(block, rows):
    assert tables(block) == [rows]


def test_a_blank_line_or_a_definition_starts_another_table():
    assert tables("\n| a |\n \n| b |\nx = 1\n| c |\n}") == [[["a"]], [["b"]], [["c"]]]


def test_each_cell_knows_its_place():
    (echelon,) = parsed("echelon A {\n  | ab |   |ab|\n}")
    spans = [cell.span for cell in echelon.data.inline[0].rows[0]]
    assert [(span.line, span.column, marked(span)) for span in spans] == [(2, 5, "ab"), (2, 9, "   "), (2, 13, "ab")]


def test_a_statement_may_follow_the_closing_brace():
    assert len(parsed("echelon A { | id | }; echelon B { | id | }\nvar x")) == 3
