"""A table as a statement sees it: columns by name, each cell with its place."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, cached_property

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats, Ints
from scndsl.diagnostics import Span, fault, listed
from scndsl.resolve.universe import Labels, encode
from scndsl.syntax import nodes
from scndsl.tables.table import Table

CONTEXT_KEYS = ("product", "period", "scenario")


@attrs.frozen(eq=False, slots=False)
class SheetColumn:
    text: pl.Series
    numbers: Callable[[], Floats]
    locate: Callable[[int], Span]
    header: Span

    @staticmethod
    def of(table: Table, number: int) -> SheetColumn:
        column, header = table.columns[number], table.locate(-1, number)
        return SheetColumn(column.text, cache(column.numbers), lambda row: table.locate(row, number), header)

    @cached_property
    def labels(self) -> Labels:
        return encode(self.text)

    @property
    def has_codes(self) -> bool:
        return bool(self.text.str.contains(r"^(0\d+|\d{16,})$").any())

    def first(self, position: int) -> Span:
        """The first cell that holds one of its labels."""
        return self.locate(int(np.argmax(self.labels.positions == position)))

    def take(self, rows: Ints) -> SheetColumn:
        numbers = cache(lambda: self.numbers()[rows])
        return SheetColumn(self.text.gather(rows), numbers, lambda row: self.locate(int(rows[row])), self.header)


@attrs.frozen(eq=False)
class Sheet:
    name: str  # as a message calls it
    columns: Mapping[str, SheetColumn]
    height: int
    header: Span
    conditions: tuple[nodes.Expression, ...] = ()  # its `where` options, yet to be applied
    distinct: str | None = None
    blank_ids: SheetColumn | None = None  # of a matrix: the ids of the rows that have no cell filled
    dropped: Mapping[str, SheetColumn] = attrs.field(factory=dict)  # the columns that `distinct` left behind
    typed: Mapping[str, str] = attrs.field(factory=dict)  # how an option names each column that it could rename

    def take(self, rows: Ints) -> Sheet:
        return attrs.evolve(self, columns={n: c.take(rows) for n, c in self.columns.items()}, height=len(rows))

    def renaming(self, name: str, new: str) -> str:
        """What to do so that a column is read as `new`, to end a hint with."""
        if name not in self.typed:
            return f"rename it to {new}"
        return f"add the option `({new} = {self.typed[name]})` after the file's name"

    def require(self, key: str, owner: str) -> SheetColumn:
        if key not in self.columns:
            names = listed(self.typed.get(name, name) for name in self.columns)
            fix = f"Its columns are {names}. Rename one, or say which it is, as in `({key} = COLUMN)`."
            raise fault(f"{self.name} has no column called {key}, which {owner} needs.", self.header, fix)
        return self.columns[key]
