"""Reads an inline table: rows of cells between `|`."""

import re
from collections.abc import Sequence

from scndsl.diagnostics import Collector, Span
from scndsl.syntax.nodes import InlineTable, Text

# A lone `-` between spaces is a cell's text, except in the line under the header.
_RULE = re.compile(r"-|\s*+(?!-\s*$):?[-–—][-–—+]*:?\s*")
_RULE_UNDER_HEADER = re.compile(r"\s*:?[-–—][-–—+]*:?\s*")


def read_table(lines: Sequence[str], row: int, at: int, file: str, errors: Collector) -> tuple[InlineTable, int, int]:
    """The table whose first `|` is `lines[row][at]`, and the row and offset at which it stops."""
    span = Span(file, row + 1, at + 1, lines[row], at, len(lines[row].rstrip()) - at)
    rows: list[tuple[Text, ...]] = []
    under_header = False
    while True:
        line, following = lines[row], _next_row(lines, row)
        cells, end = _split(
            line, at, len(rows[0]) if rows else _count_headers(line, at, lines[following] if following else "")
        )
        if end < len(line) and not _ends_row(line[end:]):
            cells, end = _close_row(cells, Span(file, row + 1, end + 1, line, end), errors)
        rule = _RULE_UNDER_HEADER if under_header else _RULE
        is_rule = all(map(rule.fullmatch, cells))
        if not is_rule:
            rows.append(_texts(cells, file, row + 1, line, at + 1))
        under_header = len(rows) == 1 and not is_rule
        if following is None or line[end:].lstrip().startswith("}"):
            return InlineTable(tuple(rows), span), row, end
        row, at = following, lines[following].index("|")


def _count_headers(line: str, at: int, under: str) -> int:
    """The row under the header settles whether its `# ... |` is a comment."""
    cells = _split(line, at, None)[0]
    count_under = len(_split(under, under.find("|"), None)[0])
    for place, cell in enumerate(cells):
        if cell.lstrip().startswith("}") or (0 < place == count_under and cell.lstrip().startswith("#")):
            return place
    return len(cells)


def _ends_row(text: str) -> bool:
    return text.lstrip()[:1] in ("", "#", "}")


def _split(line: str, at: int, count: int | None) -> tuple[list[str], int]:
    """A row's cells, and the offset after its last `|`. A comment may hold a `|` too, so the header's count decides."""
    *cells, rest = line[at + 1 :].split("|")
    if count is not None and len(cells) > count and cells[count].lstrip().startswith(("#", "}")):
        del cells[count:]
    elif not _ends_row(rest) and len(cells) + 1 != count:
        marked = [place for place, cell in enumerate(cells) if place and cell.lstrip().startswith(("#", "}"))]
        del cells[marked[-1] if marked else len(cells) :]
    return cells, at + 1 + sum(map(len, cells)) + len(cells)


def _close_row(cells: list[str], place: Span, errors: Collector) -> tuple[list[str], int]:
    """Report a missing last `|`, and read on as if it were there."""
    cell = re.split(r"\s#", place.text[place.offset :])[0].rstrip()
    if "{" not in cell:
        cell = cell.removesuffix("}").rstrip()
    span = _texts([cell], place.file, place.line, place.text, place.offset)[0].span
    errors.error("This row does not end with `|`.", span, "Add a `|` after its last cell.")
    return [*cells, cell], place.offset + len(cell)


def _next_row(lines: Sequence[str], row: int) -> int | None:
    for following in range(row + 1, len(lines)):
        first = lines[following].lstrip()[:1]
        if first != "#":
            return following if first == "|" else None
    return None


def _texts(cells: list[str], file: str, number: int, line: str, at: int) -> tuple[Text, ...]:
    texts = []
    for cell in cells:
        value = cell.strip()
        offset = at + cell.find(value)  # a blank cell's span is the whole gap
        texts.append(Text(value, Span(file, number, offset + 1, line, offset, len(value) or len(cell) or 1)))
        at += len(cell) + 1
    return tuple(texts)
