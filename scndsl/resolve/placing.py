"""Joining a table to members by its keys: which row holds each cell."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import CONTEXT, Axis, Bools, Ints, positions
from scndsl.arrays.room import check_room
from scndsl.diagnostics import Collector, Diagnostic, fault, listed, nearest
from scndsl.resolve.faults import refuse_cells
from scndsl.resolve.sheet import CONTEXT_KEYS, Sheet, SheetColumn
from scndsl.resolve.totals import is_total, refuse_totals, total_hint, warn_of_totals
from scndsl.resolve.universe import AMBIGUOUS, Universe
from scndsl.tables.numbers import likewise

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_BYTES_A_CELL = 24


@attrs.frozen(eq=False)
class Placed:
    sheet: Sheet
    rows: Ints  # by member and each key that the table has: its row, or -1. Scenarios are the listed ones
    keys: frozenset[str]  # the columns that are keys
    is_whole: bool  # False where a row was lost to an error, so that an absent row is no news


class Keys:
    """Reads the key columns of one table. It records what is wrong, and leaves those rows out."""

    def __init__(self, resolver: Resolver, sheet: Sheet, owner: str) -> None:
        self.resolver = resolver
        self.sheet = sheet
        self.owner = owner
        self.used: dict[str, None] = {}
        self.faulty = np.zeros(sheet.height, bool)

    @property
    def errors(self) -> Collector:
        return self.resolver.errors

    def text(self, key: str, row: int) -> str:
        return str(self.sheet.columns[key].text[int(row)] or '""')

    def refuse(self, rows: Bools, key: str, title: Callable[[int], str], hint: Callable[[int], str]) -> None:
        """Report these rows, at the cell of `key`."""
        rows = rows & ~self.faulty
        if not rows.any():
            return
        self.faulty |= rows
        column = self.sheet.columns[key]
        with self.errors.catching():
            refuse_cells(rows, lambda cell: Diagnostic(title(cell[0]), column.locate(int(cell[0])), hint(cell[0])))

    def codes(self, key: str) -> tuple[Universe, Ints]:
        """A key's distinct labels in order of appearance, and each row's position among them."""
        labels = self.sheet.require(key, self.owner).labels
        self.used[key] = None
        refuse_totals(self.sheet, key)
        hint = "Fill in the cell, or remove the row if it holds a total, units or a note."
        self.refuse(labels.positions < 0, key, lambda _: f"This row has no {key}.", lambda _: hint)
        return labels.universe, labels.positions

    def members(self) -> Sequence[str]:
        """The ids of the table that says which members there are."""
        labels = self.codes("id")[0].labels
        warn_of_totals(self.errors, self.sheet.columns["id"], self.owner)
        _warn_of_twins(self.errors, self.sheet.columns["id"], self.owner)
        return labels

    def find(self, key: str, universe: Universe, within: Ints | None = None, noun: str = "") -> Ints:
        """Each row's position in a Universe, or -1."""
        distinct, codes = self.codes(key)
        found = universe.find(distinct.labels, within)[codes]
        firsts = np.zeros(len(codes), bool)
        if (found < 0).any():
            firsts[np.unique(codes, return_index=True)[1]] = True

        def doubt(row: int) -> tuple[str, str]:
            if universe.axis is Axis.PERIOD:
                return universe.doubt(self.text(key, row))
            hint = "Add an `echelon` column, or name one echelon in the statement."
            return f"Several echelons have a site called {self.text(key, row)}", hint

        def suggestion(row: int) -> str:
            label = self.text(key, row)
            return total_hint(key, label) if is_total(label) else universe.suggest(label, within)

        self.refuse(firsts & (found == AMBIGUOUS), key, lambda row: f"{doubt(row)[0]}.", lambda row: doubt(row)[1])
        self.refuse(
            firsts & (found < 0),
            key,
            lambda row: f"There is no {noun or universe.noun} called {self.text(key, row)}.",
            suggestion,
        )
        self.faulty |= found < 0
        return np.maximum(found, -1)

    def context(self, names: Mapping[Axis, str] | None = None, skip: str = "") -> dict[Axis, Ints]:
        """Each row's product, period and listed scenario, where the table has such a column."""
        found = {}
        for axis in CONTEXT:
            key = names[axis] if names and names.get(axis) in self.sheet.columns else axis.noun
            if key not in self.sheet.columns or key in (*self.used, skip):
                continue
            if not self.resolver.is_listed(axis):
                hint = f'Declare them, as in `{axis.noun}s from "FILE" (distinct = {key})`, or rename the column.'
                title = f"{self.sheet.name} has a {key} column, but the spec lists no {axis.noun}s."
                raise fault(title, self.sheet.columns[key].header, hint)
            found[axis] = self.find(key, self.resolver.context(axis).listed)
        return found

    def place(self, members: Ints, count: int, others: Mapping[Axis, Ints], option_count: int = 1) -> Placed:
        """`members` has each row's member, or -1 for a row that is not wanted."""
        lengths = {axis: len(self.resolver.context(axis).listed) for axis in others if axis in CONTEXT}
        lengths |= {Axis.MEMBER: count, Axis.OPTION: option_count if Axis.OPTION in others else 1}
        shape = tuple(lengths.get(axis, 1) for axis in Axis)
        check_room(_BYTES_A_CELL * math.prod(shape), self.sheet.name, self.sheet.header, "Use fewer members or keys.")
        wanted = np.flatnonzero((members >= 0) & ~self.faulty)
        zero = np.zeros(len(members), np.intp)
        places = [(members if axis is Axis.MEMBER else others.get(axis, zero))[wanted] for axis in Axis]
        cells = np.ravel_multi_index(places, shape) if len(wanted) else wanted
        rows = np.full(math.prod(shape), -1)
        rows[cells[::-1]] = wanted[::-1]
        is_whole = not self.faulty.any()
        earlier = np.arange(self.sheet.height)
        earlier[wanted] = rows[cells]
        self._refuse_repeats(earlier)
        return Placed(self.sheet, rows.reshape(shape), frozenset(self.used), is_whole)

    def _refuse_repeats(self, earlier: Ints) -> None:
        repeats = earlier != np.arange(len(earlier))
        if not repeats.any():
            return
        key = next(iter(self.used or self.sheet.columns))

        def title(row: int) -> str:
            what = ", ".join(f"{each} {self.text(each, row)}" for each in self.used)
            first = self.sheet.columns[key].locate(int(earlier[row]))
            if not what:
                return f"{self.owner} takes one row, and {self.sheet.name} has more."
            return f"There is already a row for {what}" + (f", on line {first.line}." if first.line else ".")

        self.refuse(repeats, key, title, lambda _: _repeat_hint(self.sheet, self.used))


def _warn_of_twins(errors: Collector, column: SheetColumn, owner: str) -> None:
    labels = column.labels.universe.labels
    if len(set(map(str.casefold, labels))) == len(labels):
        return
    firsts: dict[str, int] = {}
    twins = [n for n, label in enumerate(labels) if firsts.setdefault(label.casefold(), n) != n]
    second = labels[twins[0]]
    title = f"{labels[firsts[second.casefold()]]} and {second} differ only in capitals, and are two members of {owner}."
    errors.warn(title + likewise(len(twins), "label"), column.first(twins[0]), "If they are one, spell it in one way.")


def _repeat_hint(sheet: Sheet, keys: Collection[str]) -> str:
    for column in sheet.columns:
        if column not in keys and (key := nearest(column, set(CONTEXT_KEYS) - set(keys))):
            return f"If {column} tells these rows apart, {sheet.renaming(column, key)}."
    return "Remove one, or tell them apart by a product, period or scenario column."


def warn_of_gaps(resolver: Resolver, placed: Placed) -> None:
    """Warn of each period or scenario that a table leaves out altogether."""
    for axis in (Axis.PERIOD, Axis.SCENARIO):
        if placed.rows.shape[axis] > 1 and placed.is_whole:
            seen = (placed.rows >= 0).any(tuple(other for other in Axis if other is not axis))
            if not seen.all():
                missing = listed(map(resolver.context(axis).listed.label, np.flatnonzero(~seen)))
                title = f"{placed.sheet.name} has no row for {axis.noun} {missing}."
                resolver.errors.warn(title, placed.sheet.header, "Add its rows, unless that is meant.")


def each_row(sheet: Sheet) -> Placed:
    """Every row as a member of its own."""
    return Placed(sheet, positions(Axis.MEMBER, sheet.height), frozenset(), is_whole=True)
