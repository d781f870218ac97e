"""`across`: a table whose headers are the labels of a key."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cache

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Span, did_you_mean, fault, listed
from scndsl.resolve.sheet import Sheet, SheetColumn
from scndsl.syntax import nodes
from scndsl.tables.headers import fold, is_figure
from scndsl.tables.table import Table


def melted(
    table: Table,
    name: str,
    names: Sequence[str],
    renamed: Mapping[str, int],
    across: nodes.Text,
    value: str,
    keys: Sequence[str],
    all_keys: Sequence[str],
) -> Sheet:
    """A matrix as a row for each cell that is not blank."""
    key = fold(across.value)
    if key not in all_keys:
        hint = did_you_mean(key, all_keys, f"The keys here are {listed(dict.fromkeys(all_keys))}.")
        raise fault(f"`across` takes a key, and {across.value} is none.", across.span, hint)
    if value in all_keys:
        raise fault(f"{value} is a key, so it cannot name the cells.", across.span, "Choose another `value`.")
    kept = _key_columns(table, names, set(all_keys) - {key}, renamed)
    missing = [each for each in keys if each not in kept and each != key]
    if missing and 0 not in kept.values():
        kept[missing[0]] = 0
    wide = [n for n in range(len(names)) if n not in kept.values()]
    if not wide:
        raise fault(f"{name} has no column for any {key}.", table.locate(-1, 0), "Add them, or remove `across`.")
    firsts: dict[str, int] = {}
    for number in wide:
        header = table.columns[number].header
        if not header:
            raise fault(f"A column of {name} has no header.", table.locate(-1, number), f"Say which {key} it is for.")
        if firsts.setdefault(header, number) != number:
            raise fault(f"{name} has two columns called {header}.", table.locate(-1, number), "Rename or remove one.")

    cells = pl.concat([table.columns[n].text for n in wide])
    filled = cells.is_not_null().to_numpy().reshape(len(wide), table.height)
    rows, columns = np.nonzero(filled.T)
    order = columns * table.height + rows
    headers = pl.Series([table.columns[n].header for n in wide], dtype=pl.String)
    corner = table.locate(-1, wide[0])

    def numbers() -> Floats:
        return np.concatenate([table.columns[n].numbers() for n in wide]).take(order)

    def header_numbers() -> Floats:
        return headers.cast(pl.Float64, strict=False).to_numpy()[columns]

    def locate(row: int) -> Span:
        return table.locate(int(rows[row]), wide[columns[row]])

    long = {each: SheetColumn.of(table, number).take(rows) for each, number in kept.items()} | {
        key: SheetColumn(
            headers.gather(columns), header_numbers, lambda row: table.locate(-1, wide[columns[row]]), corner
        ),
        value: SheetColumn(cells.gather(order), cache(numbers), locate, corner),
    }
    blank_ids = SheetColumn.of(table, kept["id"]).take(np.flatnonzero(~filled.any(axis=0))) if "id" in kept else None
    return Sheet(name, long, len(rows), table.locate(-1, 0), blank_ids=blank_ids)


def _key_columns(
    table: Table, names: Sequence[str], keys: Collection[str], renamed: Mapping[str, int]
) -> dict[str, int]:
    """Once the labels have begun, a code such as `ID`, `TO` or `I` above figures is one of them."""
    found: dict[str, int] = {}
    have_begun = False
    for number, (name, column) in enumerate(zip(names, table.columns, strict=True)):
        is_code = len(column.header) <= 2 and column.header.isupper() and (have_begun or name in found)
        if name in keys and not (is_code and all(map(is_figure, column.text.drop_nulls()))):
            found[name] = number
        elif number not in renamed.values():
            have_begun = True
    return found | dict(renamed)
