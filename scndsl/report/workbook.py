"""A result as one workbook: a summary sheet, and then a sheet for each table."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from scndsl.report.files import check_file, write_file
from scndsl.report.page.contents import summary_of
from scndsl.report.seals import PROPERTY, UNSEALED, WORKBOOK
from scndsl.report.sheet_cells import WIDEST, Styler, styler, text_writer
from scndsl.report.summary_sheet import SummarySheet
from scndsl.results.saved import Saved

MOST_ROWS = 1_048_575  # that a sheet has below its header
_LONGEST_NAME = 31
_MOST_UPRIGHT = 8  # columns that can be read on an upright page
_SHARES = ("fill_rate", "peak_share", "availability")


def check_workbook(path: Path) -> None:
    check_file(path, WORKBOOK)


def write_workbook(saved: Saved, path: Path) -> None:
    check_workbook(path)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True, "use_zip64": _cells(saved) > 2e7}) as book:
        style = styler(book)
        book.set_custom_property(PROPERTY, UNSEALED)
        sheets = list(_sheets(saved))
        SummarySheet(_new_sheet(book, "Summary"), style).write(summary_of(saved), sheets)
        for name, table in sheets:
            _write_table(_new_sheet(book, name), style, table)
    write_file(path, content.getvalue(), WORKBOOK)


def _new_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")  # the sheet's name on the left
    return sheet


def _cells(saved: Saved) -> int:
    return sum(table.height * table.width for table in saved.tables.values())


def _sheets(saved: Saved) -> Iterator[tuple[str, pl.DataFrame]]:
    """A table that is too long for one sheet goes on in the next."""
    taken = {"summary"}
    for file, table in saved.tables.items():
        stem = re.sub(r"[\[\]:*?/\\']", " ", file.removesuffix(".csv").replace("variables/", "var "))
        stem = "search history" if stem == "history" else stem  # Excel keeps that name for itself
        for start in range(0, max(1, table.height), MOST_ROWS):
            name, count = stem[:_LONGEST_NAME], 1
            while name.casefold() in taken:
                count += 1
                name = f"{stem[: _LONGEST_NAME - len(f' ({count})')]} ({count})"
            taken.add(name.casefold())
            yield name, table.slice(start, MOST_ROWS)


def _write_table(sheet: Any, style: Styler, table: pl.DataFrame) -> None:
    table = table.with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))
    writers = []
    for n, column in enumerate(table):
        is_number = column.dtype.is_numeric()
        texts = (column.round(2) if column.dtype.is_float() else column).cast(pl.String)
        longest = texts.str.len_chars().to_numpy().max(initial=0, where=texts.is_not_null().to_numpy())
        look = "under_a_filter" if is_number else "label" if column.dtype == pl.String else ""
        width = min(WIDEST, max(len(column.name), 1.25 * longest) + 4 + 2 * is_number)
        sheet.set_column(n, n, width, style(look, num_format=_column_format(column)))
        sheet.write_string(0, n, column.name, style("head", look))
        is_truth = column.dtype == pl.Boolean
        writers.append(sheet.write_number if is_number else sheet.write_boolean if is_truth else text_writer(sheet))
    for row, values in enumerate(table.iter_rows(), 1):
        for n, value in enumerate(values):
            if value is not None:
                writers[n](row, n, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.height, max(0, table.width - 1))
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.repeat_rows(0)
    if table.width > _MOST_UPRIGHT:
        sheet.set_landscape()


def _column_format(column: pl.Series) -> str:
    if not column.dtype.is_float():
        return "#,##0" if column.dtype.is_integer() else "General"
    is_small = (column != 0).any() and not (column.abs() >= 1).any()
    return "0.00%" if column.name in _SHARES else "General" if is_small else "#,##0.00"
