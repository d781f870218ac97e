"""Reads CSV and its kin: finds the delimiter and the header, then the cells."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import islice, pairwise

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Ints
from scndsl.diagnostics import Collector, Span, SpecError
from scndsl.tables.cells import (
    SPREADSHEET_ERRORS,
    UnreadableError,
    check_size,
    clean_frame,
    empty_file,
    is_plain,
    make_table,
    spreadsheet_error,
    text_columns,
)
from scndsl.tables.encodings import to_utf8
from scndsl.tables.formulas import as_typed
from scndsl.tables.headers import ROWS_SEARCHED, count_expected, find_header, fold
from scndsl.tables.numbers import likewise
from scndsl.tables.records import Record, Text
from scndsl.tables.table import Dialect, Table

# The comma is last because it is the likeliest to be part of a cell.
_DELIMITERS = "\t;|,"
_BYTES_SEARCHED = 1 << 16
_BYTES_FOR_A_BLANK = 16
_NARROW = 16  # columns: too few for blanks to be worth counting
_SEP_LINE = re.compile(rb'"?sep=([\t !#-/:-@\\^|~])"?[ \t,;]*\n', re.IGNORECASE)
_ORDINARY_HEADER = re.compile(rb'(?:[\w ,;|\t-]{4}[ !#-~\t]*|"[\w ]+"(?:[,;|\t]"[ !#-~]+")*)\n')
_NUMBER_WITH_COMMA = re.compile(r"[^\w,]*\d[\d. ]*(?:,[\d–—-][\d.]*)+[^\w,]*")


@attrs.frozen
class _Layout:
    text: Text
    header: Record
    sample: list[Record]  # the first records below the header


def read_delimited(data: bytes, file: str, dialect: Dialect, expected: Collection[str]) -> Table:
    layout = _find_layout(to_utf8(data, dialect.encoding, file), file, _stated_delimiter(dialect), expected)
    text, header = layout.text, layout.header
    start = header.end + 1
    line = header.line + text.data.count(b"\n", header.start, header.end) + 1

    @cache
    def places() -> Sequence[tuple[int, int]] | Ints:
        """The byte and line at which each row starts."""
        ends = np.flatnonzero(np.frombuffer(text.data, np.uint8, offset=min(start, len(text.data))) == ord("\n"))
        if len(ends) == len(texts[0]):  # each line is a row
            return np.column_stack([np.append(start, start + ends[:-1] + 1), line + np.arange(len(ends))])
        return [(record.start, record.line) for record in text.records(start, line)]

    _check_blanks(text, len(header.cells), start)
    header_span = text.spans(header.start, header.line)

    def locate(row: int, column: int) -> Span:
        span = header_span if row < 0 else text.spans(*map(int, places()[row]))
        return span(column, header.cells[column])

    texts = _read_quickly(text, header, start) or _read_carefully(text, header, list(text.records(start, line)))
    if b"'" in text.data:
        texts = [cells.to_frame().select(as_typed(pl.all())).to_series() for cells in texts]
    if b"#" in text.data:
        keys = {place: texts[place] for place, cell in enumerate(header.cells) if fold(cell) in expected}
        _refuse_errors(keys, locate)
    usual = "." if text.delimiter == "," else None
    has_no_commas = usual and text.data.find(b'"', start) < 0
    return make_table(
        header.cells, texts, locate, decimal=dialect.decimal or (usual if has_no_commas else None), usual=usual
    )


def _check_blanks(text: Text, width: int, start: int) -> None:
    """The blanks at the end of a short row take no room in the file, but do once it is read."""
    if width > _NARROW:
        lacking = (width - 1) * text.data.count(b"\n", start) - text.data.count(text.delimiter.encode(), start)
        check_size(len(text.data) + _BYTES_FOR_A_BLANK * lacking)


def _refuse_errors(keys: dict[int, pl.Series], locate: Callable[[int, int], Span]) -> None:
    """A spreadsheet saves its errors as text, which in a key column would pass for a label."""
    errors = [
        spreadsheet_error("This cell", cells[rows[0]], locate(rows[0], place), len(rows))
        for place, cells in keys.items()
        if len(rows := cells.is_in(SPREADSHEET_ERRORS).arg_true())
    ]
    if errors:
        raise SpecError(errors)


def _stated_delimiter(dialect: Dialect) -> str | None:
    stated = "\t" if dialect.delimiter in ("tab", r"\t") else dialect.delimiter
    if stated is not None and not re.fullmatch(r"[\t !#-/:-@\[-`{-~]", stated):
        hint = 'Give one sign, such as ",", ";" or "|", or the word "tab".'
        raise UnreadableError(f'cannot be read with the delimiter "{stated}"', hint)
    return stated


def _find_layout(data: bytes, file: str, stated: str | None, expected: Collection[str]) -> _Layout:
    declared = _SEP_LINE.match(data)
    start, line = (declared.end(), 2) if declared else (0, 1)
    stated = stated or (declared[1].decode() if declared else None)

    def lay_out(delimiter: str) -> _Layout:
        text = Text(file, data, delimiter)
        records = list(islice(text.records(start, line), ROWS_SEARCHED))
        if not records:
            raise empty_file()
        found = find_header([record.cells for record in records], [record.line for record in records], expected)
        return _Layout(text, records[found], records[found + 1 :])

    def merit(layout: _Layout) -> tuple[int, int]:
        width = len(layout.header.cells)
        regular = 1 + sum(len(record.cells) == width for record in layout.sample) if width > 1 else 0
        return count_expected(layout.header.cells, expected), regular

    if stated:
        return lay_out(stated)
    present = [each for each in _DELIMITERS if each == "," or data.find(each.encode(), 0, _BYTES_SEARCHED) >= 0]
    layouts = [lay_out(each) for each in present]
    commas = layouts[-1]
    best = max([*(each for each in layouts[:-1] if len(each.header.cells) > 1), commas], key=merit)
    if len(best.header.cells) == 1:
        # One column of numbers such as 1,5 has no delimiter, and so no need to quote them. Ids are never such.
        split = [",".join(record.cells) for record in best.sample if len(record.cells) > 1]
        if split and all(map(_NUMBER_WITH_COMMA.fullmatch, split)) and best.header.cells[0].lower() != "id":
            return lay_out(";")
    return best


def _read_quickly(text: Text, header: Record, start: int) -> list[pl.Series] | None:
    """The columns as polars reads them, or None if it might read them differently from `Text.records`."""
    if header.is_unclosed or start >= len(text.data) or (quoting := text.quoting(start)) == "irregular":
        return None
    # polars takes the number of columns from the first line, and may take the start of a file for a compressed one.
    width = len(header.cells)
    data = text.data
    if header.start > 0 or not _ORDINARY_HEADER.match(data):
        data = b"".join([text.delimiter.join(["column"] * width).encode(), b"\n", memoryview(data)[start:]])
    try:
        cells = pl.read_csv(data, has_header=False, separator=text.delimiter, infer_schema=False).slice(1)
    except pl.exceptions.PolarsError:
        return None
    if cells.width != width:
        return None
    plain = is_plain(data)
    if not plain or quoting == "loose" or text.may_have_padding:
        cells = clean_frame(cells, is_plain=plain)
    if all(cells.null_count().row(0)):
        cells = cells.filter(pl.any_horizontal(pl.all().is_not_null()))
    return cells.get_columns()


def _read_carefully(text: Text, header: Record, records: list[Record]) -> list[pl.Series]:
    faults = Collector()
    if unclosed := [record for record in (header, *records) if record.is_unclosed]:
        first = unclosed[0]
        faults.error(
            f"This quote is never closed.{likewise(len(unclosed), 'row')}",
            text.spans(first.start, first.line)(len(first.cells) - 1, ""),
            'End the cell with a quote. Write a quote inside a quoted cell twice, as in "12"" pipe".',
        )
    width = len(header.cells)
    if not header.is_unclosed and (long := _too_long(records, width)):
        first = long[0]
        faults.error(
            f"This row has too many cells: {len(first.cells)}, where the header has {width}."
            f"{likewise(len(long), 'row')}",
            text.spans(first.start, first.line)(width, ""),
            f"Put quotes round any cell that holds {'a tab' if text.delimiter == chr(9) else f'`{text.delimiter}`'}, "
            "or add the missing header.",
        )
    faults.raise_errors()
    return text_columns([record.cells for record in records], width)


def _too_long(records: list[Record], width: int) -> list[Record]:
    """A blank beyond the last header is harmless, unless an unquoted 1,200 may have pushed it there."""
    shortest = min((len(record.cells) for record in records), default=0)
    last_has_blanks = any(not any(record.cells[width - 1 :]) for record in records)

    def is_pushed(cells: list[str]) -> bool:
        is_split = any(re.fullmatch(r"\W?\d{1,3},\d{3}(\.\d+)?", f"{left},{right}") for left, right in pairwise(cells))
        return is_split and last_has_blanks and len(cells) > shortest

    return [each for each in records if len(each.cells) > width and (any(each.cells[width:]) or is_pushed(each.cells))]
