"""A workbook's first sheet: the opening of the report, without its pictures, and a link to each table."""

import math
import re
from collections.abc import Sequence
from typing import Any

import attrs
import polars as pl

from scndsl.report.page.blocks import Block, Cell, Chart, Items, Page, Table, Tiles, Words, figure
from scndsl.report.sheet_cells import WIDEST, Styler, text_writer

_COLUMNS = (28, 16, 16, 16, 16, 16)
_LINE, _TALLEST = 15, 409  # points: a line of text, and the most that Excel allows a row
_PLAIN_FIGURE = re.compile(r"(\+?)-?[\d,]+(\.\d+)?(%?)")


def _format_like(text: str) -> str:
    """A figure is rounded as on the page, so that it agrees with the words beside it."""
    if not (found := _PLAIN_FIGURE.fullmatch(text)):
        return "General"
    plus, decimals, per_cent = found.groups("")
    return f"{plus}#,##0{re.sub('[0-9]', '0', decimals)}{per_cent}"


@attrs.define
class SummarySheet:
    sheet: Any
    style: Styler
    row: int = 0

    def write(self, page: Page, sheets: Sequence[tuple[str, pl.DataFrame]]) -> None:
        self.sheet.hide_gridlines(2)
        self.sheet.outline_settings(symbols_below=False)
        for n, width in enumerate(self._widths(page)):
            self.sheet.set_column(n, n, width)
        self._line([Cell(page.title)], "title")
        if page.variant:
            self._words(page.variant)
        for section in page.sections:
            self._heading(section.title)
            blocks = [each for each in section.blocks if not isinstance(each, Chart)]
            for n, block in enumerate(blocks):
                if n and any(isinstance(each, Table | Tiles) for each in (blocks[n - 1], block)):
                    self.row += 1
                self._block(block)
        self._heading("Sheets")
        for name, table in sheets:
            self.sheet.write_url(self.row, 0, f"internal:'{name}'!A1", string=name)
            self._line([Cell(), figure(table.height), Cell("row" if table.height == 1 else "rows", kind="aside")])

    @staticmethod
    def _widths(page: Page) -> list[int]:
        """Text runs on past the end of its row, but is cut off by a cell that has something in it."""
        blocks = [block for section in page.sections for block in section.blocks]
        tables = [each for each in blocks if isinstance(each, Table)]
        rows = [row for each in tables for row in (*each.rows, *each.totals)]
        rows += [[*each.head, Cell()] for each in tables]  # a heading is white, so it cannot run on
        rows += [[Cell(t.label), t.figure] for each in blocks if isinstance(each, Tiles) for t in each.tiles]
        widths = dict(enumerate(_COLUMNS))
        for row in rows:
            for n, cell in enumerate(cells := _without_pictures(row)):
                if n < len(cells) - 1 or cell.kind == "figure":
                    widths[n] = min(WIDEST, max(widths.get(n, 0), len(cell.text) + 3))
        return list(widths.values())

    def _block(self, block: Block) -> None:
        match block:
            case Words(kind="summarised"):
                self._words(re.sub(r"(\w+)\.csv", r"the sheet \1", block.text), "aside")
            case Words():
                self._words(block.text, block.kind)
            case Items():
                for text in block.texts:
                    self._words(text)
            case Tiles():
                for tile in block.tiles:
                    self._line([Cell(tile.label), tile.figure, Cell(tile.note, kind="aside")])
            case Table():
                self._table(block)

    def _table(self, table: Table) -> None:
        """One that the page shows on request is a group of rows that starts closed."""
        if table.folded:
            self.sheet.set_row(self.row, options={"collapsed": True})
            self._line([Cell(f"{table.folded} (open with + in the margin)")], "aside")
        rows = [(table.head, "head"), *((each, "") for each in table.rows), *((each, "total") for each in table.totals)]
        for cells, look in rows:
            if table.folded:
                self.sheet.set_row(self.row, options={"level": 1, "hidden": True})
            self._line(_without_pictures(cells), look)

    def _heading(self, title: str) -> None:
        self.row += 1
        self._line([Cell(title)], "heading")

    def _words(self, text: str, look: str = "") -> None:
        """A merged cell does not grow to fit its text."""
        style = self.style("words", look)
        self.sheet.set_row(self.row, min(_TALLEST, _LINE * math.ceil(len(text) / sum(_COLUMNS)) + 3))
        self.sheet.merge_range(self.row, 0, self.row, len(_COLUMNS) - 1, "", style)
        text_writer(self.sheet)(self.row, 0, text, style)
        self.row += 1

    def _line(self, cells: Sequence[Cell], look: str = "") -> None:
        for n, cell in enumerate(cells):
            follows_a_figure = n > 0 and cells[n - 1].kind == "figure" != cell.kind
            looks = (cell.kind, "beside_a_figure" * follows_a_figure, look)
            if cell.value is not None:
                self.sheet.write_number(self.row, n, cell.value, self.style(*looks, num_format=_format_like(cell.text)))
            elif cell.text:
                text_writer(self.sheet)(self.row, n, cell.text, self.style(*looks))
            elif look:
                self.sheet.write_blank(self.row, n, None, self.style(look))
        self.row += 1


def _without_pictures(cells: Sequence[Cell]) -> list[Cell]:
    return [each for each in cells if not each.is_picture]
