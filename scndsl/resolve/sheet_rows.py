"""A table's rows as members, and the options that choose among them: `where` and `distinct`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Ints
from scndsl.diagnostics import fault
from scndsl.resolve import evaluate
from scndsl.resolve.entity import Entity
from scndsl.resolve.placing import each_row
from scndsl.resolve.sheet import Sheet, SheetColumn
from scndsl.resolve.totals import refuse_totals
from scndsl.resolve.universe import Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


class SheetRows(Entity):
    """The rows of one table as members, for its `where` and for a recipe."""

    def __init__(self, resolver: Resolver, sheet: Sheet, definitions: Sequence[nodes.Definition] | None = None) -> None:
        self.has_block = definitions is not None
        self.sheet = sheet
        members = range(sheet.height)
        super().__init__(
            resolver, sheet.name, sheet.header, Universe(()), members, [each_row(sheet)], definitions or ()
        )

    def knows(self, name: str) -> bool:
        return self.gives(name)

    def describe(self, member: int) -> str:
        line = next(iter(self.sheet.columns.values())).locate(int(member)).line
        return f"line {line}" if line else f"row {member + 1}"

    def changes_to(self, name: str) -> Sequence[nodes.Change]:
        return ()


def by_value(column: SheetColumn) -> Ints:
    numbers = column.labels.universe.numbers[:-1]
    return np.argsort(numbers, kind="stable") if (numbers == numbers.round()).all() else np.arange(len(numbers))


def read_sheets(
    resolver: Resolver,
    data: nodes.Data,
    keys: Sequence[str],
    others: Sequence[str] = (),
    order: Callable[[SheetColumn], Ints] = by_value,
) -> list[Sheet]:
    """A statement's tables, with only the rows that their `where` keeps.

    `distinct` leaves only the first key, with those of the column's labels that `order` gives.
    """
    sheets = []
    for sheet in resolver.library.sheets(data, keys, others):
        for condition in sheet.conditions:
            scope = SheetRows(resolver, sheet).block_scope()
            kept = evaluate.per_row(condition, scope, "A table's `where`")
            sheet = sheet.take(np.flatnonzero(kept))
        if sheet.distinct is not None:
            if len(keys) != 1:
                raise fault("`distinct` gives the members of a set or an echelon.", sheet.header, "Remove it here.")
            sheet = _distinct(sheet, keys[0], order)
        sheets.append(sheet)
    return sheets


def _distinct(sheet: Sheet, key: str, order: Callable[[SheetColumn], Ints]) -> Sheet:
    assert sheet.distinct is not None
    refuse_totals(sheet, sheet.distinct)
    column = sheet.columns[sheet.distinct]
    codes, firsts = np.unique(column.labels.positions, return_index=True)
    firsts = firsts[codes >= 0][order(column)]
    dropped = {name: each for name, each in sheet.columns.items() if name != sheet.distinct}
    return Sheet(sheet.name, {key: column.take(firsts)}, len(firsts), sheet.header, dropped=dropped)
