"""`--out result.xlsx`, read back with openpyxl."""

import zipfile

import openpyxl
import polars as pl
import pytest

from scndsl.report import workbook
from scndsl.results.saved import Saved
from tests.page.reading import HOSTILE
from tests.page.studies import front, mapped, raced, studied, tuned
from tests.results.answers import result_of
from tests.results.examples import growth


def book_of(answer, folder):
    answer.write(folder / "result.xlsx")
    return openpyxl.load_workbook(folder / "result.xlsx")


def test_the_summary_comes_first_with_the_decision_and_its_figures_as_numbers(tmp_path):
    book = book_of(result_of(growth()), tmp_path)

    summary = {row[0]: row[1] for row in book.worksheets[0].values}
    assert book.sheetnames[0] == "Summary"
    assert "Open 1 of 2 Depots: Leeds (small in 2030, then large from 2031)." in summary
    assert [summary[name] for name in ("Cost", "Demand served", "Fixed", "Total")] == [906, 0.7, 250, 906]


def test_a_title_from_a_file_name_that_is_no_utf_8_is_escaped(tmp_path):
    result_of(growth()).write(tmp_path / "out")
    saved = Saved.read(tmp_path / "out")
    saved.document["title"] = "caf\udce9"

    workbook.write_workbook(saved, tmp_path / "result.xlsx")

    assert openpyxl.load_workbook(tmp_path / "result.xlsx").worksheets[0]["A1"].value == "caf\\udce9"


@pytest.mark.parametrize(
    "make", [mapped, lambda: result_of(growth()), lambda: front(2), raced, lambda: studied("sweep")]
)
def test_it_has_the_tables_that_the_folder_has(make, tmp_path):
    answer = make()
    answer.write(tmp_path / "out")
    tables = Saved.read(tmp_path / "out").tables

    sheets = book_of(answer, tmp_path).worksheets[1:]

    for sheet, table in zip(sheets, tables.values(), strict=True):
        head, *rows = sheet.values
        assert list(head) == table.columns
        assert rows == [pytest.approx(tuple(None if cell == "" else cell for cell in row)) for row in table.rows()]


def test_labels_are_text_and_never_formulas_or_markup(tmp_path):
    book = book_of(mapped(), tmp_path)

    assert [cell.value for cell in book["all_sites"]["B"][1:]] == [HOSTILE, "Derby", "Dear", "=1+1", "<r></r>"]
    assert {cell.value for cell in book["flows"]["E"]} == {"period", "1", "2"}
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]


def test_a_table_that_is_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)

    book = book_of(result_of(growth()), tmp_path)

    assert [row[1] for name in ("sites", "sites (2)") for row in book[name].values] == [
        *("id", "Leeds", "Leeds", "Derby", "Derby"),
        *("id", "007", "007"),
    ]


def test_sheets_get_names_that_excel_allows_and_blanks_where_there_is_no_number(tmp_path):
    study, long = tuned(), "x" * 40
    figures = pl.DataFrame({"value": [1.5, float("nan"), float("inf"), 2.5]})
    names = (f"{long}a", f"{long}b", "Summary", "history", "a[1]")

    workbook.write_workbook(Saved(study.to_dict(), {f"{name}.csv": figures for name in names}), tmp_path / "r.xlsx")

    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames[1:] == ["x" * 31, f"{'x' * 27} (2)", "Summary (2)", "search history", "a 1 "]
    assert [cell.value for cell in book["search history"]["A"]] == ["value", 1.5, None, None, 2.5]


def test_it_is_a_plain_package_with_nothing_after_its_parts(tmp_path):
    book_of(result_of(growth()), tmp_path)

    with zipfile.ZipFile(tmp_path / "result.xlsx") as package:
        assert (package.comment, package.testzip()) == (b"", None)


def test_the_summary_rounds_as_the_page_does_and_headings_stand_over_their_figures(tmp_path):
    book = book_of(mapped(), tmp_path)

    summary = book["Summary"]
    rows = {row[0].value: row for row in summary.rows}
    formats = [rows[name][1].number_format for name in ("Expected cost", "Demand served", "Highest cost")]
    assert formats == ["#,##0.00", "#,##0.0%", "#,##0"]  # 266.40, 99.0% and 8,100
    assert rows["Total"][1].font.bold
    assert [cell.alignment.horizontal for cell in book["flows"][1]][-3:] == [None, "right", "right"]
