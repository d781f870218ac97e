"""Reads typed columns: polars and pandas frames, and Parquet."""

import io
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from scndsl.diagnostics import Span, fault
from scndsl.tables.cells import (
    UnreadableError,
    as_text,
    check_size,
    check_width,
    clean,
    clean_frame,
    make_table,
    row_span,
)
from scndsl.tables.table import Table


def frame_table(name: str, frame: object) -> Table:
    """A polars or pandas frame that stands in for the file `name`."""
    if isinstance(frame, pl.DataFrame):
        return _typed_table(name, frame.columns, frame.get_columns(), None)
    pandas = sys.modules.get("pandas")  # whoever holds a pandas frame has imported it
    if pandas is None or not isinstance(frame, pandas.DataFrame):
        hint = "Call `.collect()` on it." if isinstance(frame, pl.LazyFrame) else "Pass a polars or pandas DataFrame."
        raise fault(f"The table given for {name} is of type {type(frame).__name__}, not a DataFrame.", Span(name), hint)
    levels = [(label, level) for level, label in enumerate(frame.index.names) if label is not None]
    # `set_index("id", drop=False)` leaves the same column in both places.
    named = [(label, frame.index.get_level_values(level)) for label, level in levels if label not in frame.columns]
    named += frame.items()
    return _typed_table(name, [as_text(label) for label, _ in named], [_from_pandas(each) for _, each in named], None)


def read_parquet(data: bytes, file: str, decimal: str | None) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_width(len(scan.collect_schema()))
        check_size(scan.select(pl.len()).collect().item() * len(scan.collect_schema()) * np.float64().itemsize)
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise UnreadableError("is a damaged Parquet file", "Write it again.") from None
    # A dictionary holds each text once, however many rows it fills.
    repeated = frame.select((cs.categorical() | cs.enum()).cat.len_bytes().cast(pl.Int64).sum())
    check_size(int(frame.estimated_size()) + sum(column.item() for column in repeated))
    return _typed_table(file, frame.columns, frame.get_columns(), decimal)


def _from_pandas(column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy())
    cells = column.to_numpy(dtype=object, copy=True)
    cells[np.asarray(column.isna())] = None
    values = cells.tolist()
    kinds = set(map(type, values)) - {type(None)}
    if kinds in ({str}, {float}):
        return pl.Series(values)
    return pl.Series([as_text(value) for value in values], dtype=pl.String)


def _typed_table(name: str, labels: Sequence[str], series: Sequence[pl.Series], decimal: str | None) -> Table:
    if not series:
        raise fault(f"The table {name} has no columns.", Span(name))
    headers = [clean(label) for label in labels]
    frame = pl.DataFrame({str(place): _plain(column) for place, column in enumerate(series)})
    frame = frame.with_columns(cs.float().fill_nan(None))
    texts = frame.with_columns(cs.float().cast(pl.String).str.strip_suffix(".0"), (~cs.float()).cast(pl.String))
    if (words := frame.select(cs.string())).width:
        texts = texts.with_columns(clean_frame(words))
    is_filled = texts.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    rows = np.flatnonzero(is_filled.to_numpy())
    texts = texts.filter(is_filled)
    numbers = frame.filter(is_filled).select(cs.numeric().cast(pl.Float64))

    def locate(row: int, column: int) -> Span:
        """Lines are those of the frame saved as CSV, with the header on the first."""
        cells = headers if row < 0 else [cell or "" for cell in texts.row(row)]
        return row_span(name, 1 if row < 0 else int(rows[row]) + 2, cells, column, headers[column])

    stored = {int(column.name): column.to_numpy() for column in numbers}
    return make_table(headers, texts.get_columns(), locate, decimal=decimal, usual=".", stored=stored)


def _plain(column: pl.Series) -> pl.Series:
    """A column of numbers, booleans or text."""
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.String):
        return column
    if column.dtype in (pl.Categorical, pl.Enum, pl.Date, pl.Null):
        return column.cast(pl.String)
    if column.dtype == pl.Datetime:
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f").str.strip_suffix(" 00:00:00")
    return pl.Series([as_text(value) for value in column.to_list()], dtype=pl.String)
