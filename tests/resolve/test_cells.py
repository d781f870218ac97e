"""A cell means what its own file says, whichever way the spec comes to read it."""

import math

import pytest

from tests.resolve.support import echelon, refusal, table, value
from tests.tables.writers import xlsx

SET = 'set S from "s.csv"'
GERMAN = "id;kind;a;b\nX;p;1.200;2,5\nY;q;n/a;3.000\n"


def saved(folder, text, **files):
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content)
    return f'data "{folder.as_posix()}"\n{text}'


@pytest.mark.parametrize(
    ("text", "expression"),
    [
        (SET, 'if kind[s] == "p" then a[s] else b[s]'),
        (SET + ' { d = if kind == "p" then a else b }', "d[s]"),
        (SET + " { d = a }", 'if s == "X" then d[s] else 3000'),
        (SET + '\nparam d[x in S if kind[x] == "p"] = a[x]', 'if s == "X" then d[s] else 3000'),
    ],
)
def test_numbers_among_text_keep_their_files_decimal_mark(tmp_path, text, expression):
    assert value(saved(tmp_path, text, s=GERMAN), expression, "s in S") == [1200, 3000]


def test_numbers_among_text_may_be_written_in_any_way(tmp_path):
    text = saved(tmp_path, SET + " { c = 1e-7 }", s="id,a\nW,95%\nX,unlimited\nY,1e3\nZ,n/a\n")
    assert value(text, 'if s == "Z" then c[s] else a[s]', "s in S") == [0.95, math.inf, 1000, 1e-7]


def test_text_that_is_one_number_in_one_file_and_another_in_the_next_is_refused(tmp_path):
    text = saved(tmp_path, SET + ', "t.csv"', s=GERMAN, t="id,c\nX,n/a\nY,1.200\n")
    assert "1.200" in refusal(text + '\nlet x[s in S] = if s == "X" then a[s] else c[s]')


@pytest.mark.parametrize(
    ("cells", "condition", "count"),
    [
        ("1.0 2.0 3.0", "tier[s] in 1..2", 2),
        ("1,00 2,50 n/a", "tier[s] in Tiers", 1),
        ("1 2.0 3", "sum(1 for k in Tiers if k == tier[s]) > 0", 2),
        ("2 2.0 n/a", "tier[s] == 2", 2),
        ("2 2.0 n/a", 'tier[s] == "2"', 1),
        ("1 002 3", "tier[s] in Tiers", 1),
    ],
)
def test_a_whole_number_with_decimals_is_that_member_but_a_code_is_not(tmp_path, cells, condition, count):
    rows = "".join(f"s{number};{cell}\n" for number, cell in enumerate(cells.split()))
    text = saved(tmp_path, SET + "\nset Tiers = {1, 2}", s="id;tier\n" + rows)
    assert value(text, f"count({{s in S if {condition}}})") == count


@pytest.mark.parametrize("corner", ["", "from", "i"])
@pytest.mark.parametrize("label", ["ID", "TO", "I"])
def test_a_matrix_may_have_a_label_that_is_spelt_like_a_key(tmp_path, corner, label):
    param = 'param d[i in S, j in S] from "m.csv" (across = j, value = d) { default d = 0 }'
    text = saved(tmp_path, f'set S = {{"{label}", "B"}}\n{param}', m=f"{corner},{label},B\n{label},1,2\nB,3,4\n")
    assert value(text, "d[i, j]", "i in S, j in S") == [1, 2, 3, 4]


@pytest.mark.parametrize("matrix", ["store,CA,ID\n7,1,2\n", "ID,CA,ID\n7,1,2\n", "CA,Id,OR\n1,7,2\n"])
def test_an_echelons_matrix_tells_the_label_id_from_its_key(tmp_path, matrix):
    products = "CA, OR" if "OR" in matrix else "CA, ID"
    text = saved(tmp_path, f'products {products}\nechelon E from "m.csv" (across = product, value = demand)', m=matrix)
    assert value(text, 'demand["7"]') == [1, 2]


def test_a_param_may_be_the_capital_of_its_index(tmp_path):
    assert value(saved(tmp_path, 'set S = {"x"}\nparam D[d in S] from "s.csv"', s="id,D\nx,4\n"), 'D["x"]') == 4


def test_each_statement_finds_its_own_sheet_of_one_workbook(tmp_path):
    sheets = {"Sites": [["id", "demand"], ["A", 1], ["B", 2]], "Lanes": [["from", "to", "unit_cost"], ["A", "B", 7]]}
    (tmp_path / "n.xlsx").write_bytes(xlsx(sheets))
    text = saved(tmp_path, 'echelon E from "n.xlsx"\nroute E -> E from "n.xlsx"')
    assert value(text, 'unit_cost["A", "B"] + demand["B"]') == 9


def test_a_blank_option_is_shown_as_blank():
    text = echelon("E", "id option capacity; A S 1; A L 2", table("id option fixed_cost; A _ 1; A S 1; A L 2"))
    assert 'A has no option called "".' in refusal(text)
