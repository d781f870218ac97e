"""A result as one workbook: a summary sheet, and then a sheet for each table."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import polars as pl
import xlsxwriter

from scndsl.report.page.blocks import Cell, Items, Page, Table, Tiles, Words
from scndsl.report.page.contents import summary_of
from scndsl.report.sealed import SEAL_BYTES, check_file, write_file
from scndsl.results.saved import Saved

MOST_ROWS = 1_048_575  # that a sheet has below its header
_LONGEST_NAME = 31
_SUMMARY_COLUMNS = (36, 20, 20, 20, 20, 20)
_INK, _MUTED, _NAVY = "#1d2733", "#5b6673", "#1f4e79"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": _NAVY},
    "heading": {"bold": True, "font_size": 13, "font_color": _NAVY},
    "words": {"text_wrap": True, "valign": "top"},
    "aside": {"font_color": _MUTED, "indent": 1},
    "head": {"bold": True, "font_color": "white", "bg_color": _NAVY},
    "head_right": {"bold": True, "font_color": "white", "bg_color": _NAVY, "align": "right"},
    "text": {},
    "label": {"num_format": "@"},
    "whole": {"num_format": "#,##0"},
    "number": {"num_format": "#,##0.00"},
    "small": {"num_format": "General"},
    "share": {"num_format": "0.00%"},
}
_SHARES = ("fill_rate", "peak_share", "availability")


def check_workbook(path: Path) -> None:
    check_file(path, "workbook")


def write_workbook(saved: Saved, path: Path) -> None:
    check_workbook(path)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True, "use_zip64": _cells(saved) > 2e7}) as book:
        styles = {name: book.add_format({"font_color": _INK, **style}) for name, style in _STYLES.items()}
        sheets = list(_sheets(saved))
        _Summary(book.add_worksheet("Summary"), styles).write(summary_of(saved), sheets)
        for name, table in sheets:
            _write_table(book.add_worksheet(name), styles, table)
    # A zip file ends with the length of its comment, which is where the seal goes. Saving it in Excel drops that.
    write_file(path, content.getvalue()[:-2] + SEAL_BYTES.to_bytes(2, "little"), "workbook")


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


def _write_table(sheet: Any, styles: dict[str, Any], table: pl.DataFrame) -> None:
    table = table.with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))
    writers = []
    for n, column in enumerate(table):
        is_number = column.dtype.is_numeric()
        texts = (column.round(2) if column.dtype.is_float() else column).cast(pl.String)
        longest = texts.str.len_chars().to_numpy().max(initial=0, where=texts.is_not_null().to_numpy())
        sheet.set_column(n, n, min(60, max(len(column.name), 1.25 * longest) + 4), styles[_style(column)])
        sheet.write_string(0, n, column.name, styles["head"])
        is_truth = column.dtype == pl.Boolean
        writers.append(sheet.write_number if is_number else sheet.write_boolean if is_truth else _text_writer(sheet))
    for row, values in enumerate(table.iter_rows(), 1):
        for n, value in enumerate(values):
            if value is not None:
                writers[n](row, n, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.height, max(0, table.width - 1))
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


def _text_writer(sheet: Any) -> Any:
    def write(row: int, column: int, text: str, style: Any = None) -> None:
        # XlsxWriter takes text of this shape for its own markup, and writes it unescaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
        else:
            sheet.write_string(row, column, text, style)

    return write


def _style(column: pl.Series) -> str:
    if not column.dtype.is_float():
        return "whole" if column.dtype.is_integer() else "label" if column.dtype == pl.String else "text"
    return "share" if column.name in _SHARES else "number" if (column.abs() >= 1).any() else "small"


@attrs.define
class _Summary:
    sheet: Any
    styles: dict[str, Any]
    row: int = 0

    def write(self, page: Page, sheets: Sequence[tuple[str, pl.DataFrame]]) -> None:
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(1, 0)
        for n, width in enumerate(_SUMMARY_COLUMNS):
            self.sheet.set_column(n, n, width)
        self._line([Cell(page.title)], "title")
        if page.variant:
            self._words(page.variant)
        for section in page.sections:
            self._heading(section.title)
            for block in section.blocks:
                self._block(block)
        self._heading("Sheets")
        for name, table in sheets:
            self.sheet.write_url(self.row, 0, f"internal:'{name}'!A1", string=name)
            self._line([None, Cell("", table.height), Cell("row" if table.height == 1 else "rows", kind="aside")])

    def _block(self, block: object) -> None:
        """Pictures are left to the page."""
        match block:
            case Words():
                self._words(block.text)
            case Items():
                for text in block.texts:
                    self._words(text)
            case Tiles():
                for tile in block.tiles:
                    self._line([Cell(tile.label), tile.figure, Cell(tile.note, kind="aside")])
            case Table():
                self._line([each for each in block.head if not each.is_picture], "head")
                for cells in (*block.rows, *block.totals):
                    self._line([each for each in cells if not each.is_picture])

    def _heading(self, title: str) -> None:
        self.row += 1
        self._line([Cell(title)], "heading")

    def _words(self, text: str) -> None:
        self.sheet.set_row(self.row, 15 * math.ceil(len(text) / sum(_SUMMARY_COLUMNS)) + 3)
        self.sheet.merge_range(self.row, 0, self.row, len(_SUMMARY_COLUMNS) - 1, "", self.styles["words"])
        self._line([Cell(text)], "words")

    def _line(self, cells: Sequence[Cell | None], style: str = "text") -> None:
        for n, cell in enumerate(cells):
            if cell is None:
                continue
            if cell.value is not None:
                kind = "number" if abs(cell.value) >= 1 else "small"
                kind = "share" if cell.text.endswith("%") else "whole" if isinstance(cell.value, int) else kind
                self.sheet.write_number(self.row, n, cell.value, self.styles[kind])
            elif cell.text:
                kind = "head_right" if (style, cell.kind) == ("head", "figure") else style
                _text_writer(self.sheet)(self.row, n, cell.text, self.styles["aside" if cell.kind == "aside" else kind])
        self.row += 1
