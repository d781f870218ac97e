import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from scndsl.diagnostics import SpecError
from scndsl.tables import cells
from tests.tables.support import IN_SPEC, errors, numbers, read, texts, underlined
from tests.tables.writers import ods, saved, xls, xlsx


def with_formula(value):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["id", "X"])
        sheet.write(0, 1, "a")
        sheet.write_formula(1, 1, "=2*3", None, value)
    return content.getvalue()


each_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


@each_format
def test_a_sheet_is_read_below_its_title_with_exact_numbers(tmp_path, write):
    rows = [["Depots"], [None], [None, "ID", "Cost ($)"], [None, 7, 1.234], [None], [None, "007", "2,5"]]
    table = read(tmp_path, write({"Sites": rows}))
    assert texts(table)["id"] == ["7", "007"]
    assert numbers(table, "cost") == [1.234, 2.5]
    span = table.locate(1, 1)
    assert (span.line, span.column, span.note, underlined(span)) == (6, 3, "Cost ($)", "2,5")
    assert str(span).endswith("table.csv, sheet Sites, cell C6")


@each_format
def test_the_sheet_is_the_named_one_or_the_only_one_that_fits(tmp_path, write):
    sheets = {"Notes": [["Draft"]], "Depots": [["id"], ["X"]]}
    assert texts(read(tmp_path, write(sheets))) == {"id": ["X"]}
    content = write({**sheets, "Stores": [["id"], ["Y"]]})
    assert texts(read(tmp_path, content, sheet="stores")) == {"id": ["Y"]}
    assert "Depots and Stores" in errors(read, tmp_path, content)[0].title
    assert 'Did you mean "Stores"?' in errors(read, tmp_path, content, sheet="Stoers")[0].hint


@each_format
def test_a_merged_key_is_filled_down_but_a_merged_amount_is_refused(tmp_path, write):
    assert texts(read(tmp_path, write({"S": [["id", "a"], [7, 1], [None, 2]]}, (1, 0))))["id"] == ["7", "7"]
    table = read(tmp_path, write({"S": [["id", "a"], ["X", 1], ["Y", None]]}, (1, 1)))
    assert "Cell B3 of sheet S is merged" in errors(numbers, table, "a")[0].title


@each_format
@pytest.mark.parametrize(("cell", "words"), [("#N/A", "#N/A"), ("=1+1", "no saved value")])
def test_a_cell_with_no_value_never_passes_as_a_blank(tmp_path, write, cell, words):
    table = read(tmp_path, write({"S": [["id", "a", "b"], ["X", 1, 1], ["Y", 2, cell], ["Z", 3, cell]]}))
    assert numbers(table, "a") == [1, 2, 3]
    assert None not in texts(table)["b"]
    (error,) = errors(numbers, table, "b")
    assert all(part in error.title for part in ("Cell C3 of sheet S", words, "1 more cell"))
    assert errors(read, tmp_path, write({"S": [["id"], ["X"], [cell]]}))[0].span.line == 3
    assert errors(read, tmp_path, write({"S": [["id", "region"], ["X", "West"], ["Y", cell]]}))[0].span.column == 2


def test_a_formula_gives_its_saved_value_but_not_a_placeholder(tmp_path):
    assert numbers(read(tmp_path, with_formula(6)), "a") == [6]
    assert "no saved value" in errors(numbers, read(tmp_path, with_formula(0)), "a")[0].title


def test_a_sheet_of_notes_is_not_taken_for_a_matrix(tmp_path):
    content = xlsx({"Read me": [["Notes"], ["From finance"]], "Rates": [["Plant", "York"], ["Leeds", 2]]})
    assert numbers(read(tmp_path, content), "york") == [2]


def test_a_workbook_that_would_fill_memory_is_refused(tmp_path):
    corners = openpyxl.Workbook()
    corners.active["A1"] = corners.active["XFD1048576"] = 1
    for content in (saved(corners.save), ods({"S": [[1]]}, repeats=100_000)):
        (error,) = errors(read, tmp_path, content)
        assert (error.span, "500 MB" in error.title) == (IN_SPEC, True)


def test_the_limit_is_on_the_unpacked_size(tmp_path, monkeypatch):
    content = xlsx({"S": [["id"], ["X" * 30_000]]})
    monkeypatch.setattr(cells, "MOST_BYTES", 2 * len(content))
    assert "once unpacked" in errors(read, tmp_path, content)[0].title


def damaged(content, position, byte):
    def spoil(data):
        place = position % len(data)
        return data[:place] + bytes([byte]) + data[place + 1 :]

    if not content.startswith(b"PK"):
        return spoil(content)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            is_sheet = name.endswith(("sheet2.xml", "content.xml"))
            target.writestr(name, spoil(source.read(name)) if is_sheet else source.read(name))
    return copy.getvalue()


@each_format
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(position=st.integers(0, 6000), byte=st.integers(0, 255))
def test_a_damaged_workbook_gives_a_table_or_a_spec_error(tmp_path_factory, write, position, byte):
    content = damaged(write({"S": [["id", "a"], ["X", 1], [None, "=1"]]}, (1, 0)), position, byte)
    try:
        table = read(tmp_path_factory.getbasetemp(), content)
    except SpecError as error:
        found = error.errors
        assert found
    else:
        assert all(len(column.text) == table.height for column in table.columns)
