"""From raw cells to a Table: what every kind of source shares."""

import datetime
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic, Span, SpecError
from scndsl.tables.headers import fold
from scndsl.tables.numbers import NumberReader, likewise
from scndsl.tables.scans import beyond_ascii
from scndsl.tables.table import Column, Table

MOST_BYTES = 500_000_000
MOST_COLUMNS = 200_000  # each takes memory and time, even if it is empty
SPREADSHEET_ERRORS = (
    "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#NV", "#BEZUG!", "#WERT!",
)  # fmt: skip
_MANY_ROWS = 10_000

# An id such as 1.1, or a month such as 10.2027, says nothing of the decimal mark.
_LABEL_COLUMNS = {"id", "from", "to", "product", "period", "scenario", "option"}
# White space, no-break and zero-width spaces, and a stray byte order mark.
_SPACES = " \t\n\r\v\f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u2060\u3000\ufeff" + "".join(
    map(chr, [*range(0x2000, 0x200C), 0x200E, 0x200F])
)


class UnreadableError(Exception):
    """A fault in a file as a whole. `problem` ends a sentence that starts with the file's name."""

    def __init__(self, problem: str, hint: str = "") -> None:
        super().__init__(problem, hint)
        self.problem = problem
        self.hint = hint


def empty_file() -> UnreadableError:
    return UnreadableError("is empty", "A table needs a row of headers, and its rows below that.")


def spreadsheet_error(cell: str, shown: str, span: Span, count: int) -> Diagnostic:
    """The first of `count` cells that show an error such as #N/A."""
    hint = "Mend the formula that gave it, or type the value in."
    return Diagnostic(f"{cell} holds the error {shown}.{likewise(count, 'cell')}", span, hint)


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise UnreadableError(
            f"is over the limit of {MOST_BYTES // 10**6} MB for a table once unpacked",
            "Leave out the rows and columns that the model does not use, or pass it as a frame through the Python API.",
        )


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        hint = "Give it a row for each value, in place of a column."
        raise UnreadableError(f"has {columns:,} columns, and the limit is {MOST_COLUMNS:,}", hint)


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip(_SPACES))


def clean_frame(cells: pl.DataFrame, *, is_plain: bool = False) -> pl.DataFrame:
    """Text columns as `clean` leaves them, with null for a blank. It is much faster for text that `is_plain`."""
    if is_plain:
        return cells.select(pl.all().str.strip_chars().replace("", None))
    cleaned = pl.all().str.strip_chars(_SPACES).str.normalize("NFC").replace("", None)
    if len(cells) < _MANY_ROWS:
        return cells.select(cleaned)
    # Labels repeat, and are mostly clean already.
    distinct = (column.unique().to_frame() for column in cells)
    dirty = [each.columns[0] for each in distinct if not each.select(cleaned).equals(each)]
    return cells.with_columns(cells.select(dirty).select(cleaned)) if dirty else cells


def is_plain(data: bytes) -> bool:
    """Whether UTF-8 text is normalised already, and has no spaces beyond ASCII's."""
    if data.isascii():
        return True
    text = beyond_ascii(data).decode()
    return unicodedata.is_normalized("NFC", text) and not any(each in text for each in _SPACES if not each.isascii())


def as_text(value: object) -> str:
    """A typed cell as a label. An id that was stored as a number is `7`, not `7.0`."""
    match value:
        case None:
            return ""
        case bool() | np.bool_():
            return str(value).lower()
        case float() | np.floating():
            return str(value).removesuffix(".0")
        case datetime.datetime():
            return str(value.replace(tzinfo=None)).removesuffix(" 00:00:00")
        case bytes():
            return value.decode(errors="replace")
    return str(value)


def row_span(file: str, line: int, cells: Sequence[str], column: int, note: str) -> Span:
    """A cell in a source that has no lines of text, with its row written out to show it in."""
    shown = [cell.replace("\n", " ") for cell in cells]
    offset = sum(map(len, shown[:column])) + len(" | ") * column
    width = max(1, len(shown[column]))
    return Span(file, line, column + 1, text=" | ".join(shown), offset=offset, width=width, note=note)


def text_columns(rows: Sequence[Sequence[str]], width: int) -> list[pl.Series]:
    """The columns of clean rows, of which some may be short."""
    return [
        pl.Series([row[place] or None if place < len(row) else None for row in rows], dtype=pl.String)
        for place in range(width)
    ]


def make_table(
    headers: Sequence[str],
    texts: Sequence[pl.Series],
    locate: Callable[[int, int], Span],
    *,
    decimal: str | None,
    usual: str | None = None,
    stored: Mapping[int, Floats] | None = None,
    refusals: Mapping[int, Callable[[], SpecError]] | None = None,
) -> Table:
    """A table of clean columns, less those with neither a header nor a cell.

    `locate` counts columns as they are given here. `stored` holds, by column, the values of cells that the source keeps
    as numbers, and NaN for the rest: their text is no evidence of a decimal mark. `refusals` holds, by column, why it
    cannot be used as numbers.
    """
    stored = stored or {}
    kept = [place for place, text in enumerate(texts) if headers[place] or text.null_count() < len(text)]
    written = [
        text.set(pl.Series(~np.isnan(stored[place])), None) if place in stored else text
        for place, text in enumerate(texts)
    ]
    names = [fold(header) for header in headers]
    witnesses = [place for place in kept if names[place] not in _LABEL_COLUMNS]
    reader = NumberReader(written, witnesses, locate, decimal, usual)

    def numbers(place: int) -> Floats:
        if refusals and place in refusals:
            raise refusals[place]()
        if place not in stored:
            return reader.read(place)
        if written[place].null_count() == len(written[place]):
            return stored[place].copy()
        return np.where(np.isnan(stored[place]), reader.read(place), stored[place])

    columns = tuple(
        Column(header=headers[place], name=names[place], text=texts[place], numbers=partial(numbers, place))
        for place in kept
    )
    return Table(
        columns=columns, height=len(texts[0]) if texts else 0, locate=lambda row, column: locate(row, kept[column])
    )
