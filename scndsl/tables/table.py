"""A table as read: clean text columns whose cells know where they stand."""

from collections.abc import Callable

import attrs
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Span


@attrs.frozen(kw_only=True, eq=False)
class Column:
    header: str  # as written, trimmed and NFC-normalised; empty where there is none
    name: str  # the header in lower snake case, without its unit
    text: pl.Series  # String: trimmed and NFC-normalised; null for a blank
    # The cells as numbers, with infinity for `unlimited`, and NaN for a blank or anything else. It raises SpecError
    # where the file leaves their meaning open, so call it only for a column that is used as numbers.
    numbers: Callable[[], Floats]


@attrs.frozen(kw_only=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    height: int
    locate: Callable[[int, int], Span]  # the cell in a row and a column, both from 0; row -1 is the header
    checksum: str = ""  # the SHA-256 of its file
    has_rivals: bool = False  # it was picked among a workbook's sheets, so other expected names may pick another


@attrs.frozen(kw_only=True)
class Dialect:
    """What a spec says to settle what a file leaves open."""

    sheet: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
