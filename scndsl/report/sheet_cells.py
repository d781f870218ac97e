"""How a workbook's cells look, and how text gets into them unchanged."""

from collections.abc import Callable
from functools import cache
from typing import Any

from scndsl.report.page.charts import INK, MUTED, NAVY

WIDEST = 60  # characters in a column
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 13, "font_color": NAVY},
    "words": {"text_wrap": True, "valign": "top"},
    "lead": {"bold": True},
    "aside": {"font_color": MUTED},
    "head": {"bold": True, "font_color": "white", "bg_color": NAVY},
    "total": {"bold": True, "top": 1},
    "figure": {"align": "right"},
    "beside_a_figure": {"indent": 1},
    "under_a_filter": {"align": "right", "indent": 2},  # the filter's button covers the right of a heading
    "label": {"num_format": "@"},
}
Styler = Callable[..., Any]  # from names in _STYLES, and perhaps a num_format, to a cell's format


def styler(book: Any) -> Styler:
    @cache
    def style(*names: str, num_format: str = "General") -> Any:
        looks = {key: value for name in names for key, value in _STYLES.get(name, {}).items()}
        return book.add_format({"font_color": INK, "num_format": num_format, **looks})

    return style


def text_writer(sheet: Any) -> Any:
    def write(row: int, column: int, text: str, style: Any = None) -> None:
        if not text.isascii():  # a file's name may hold bytes that are no UTF-8
            text = text.encode(errors="backslashreplace").decode()
        # XlsxWriter takes text of this shape for its own markup, and writes it unescaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
        else:
            sheet.write_string(row, column, text, style)

    return write
