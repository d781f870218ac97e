"""Where an expression stands: a row for each combination of the indices around it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import CONTEXT, Axis, Bools, Ints, Shape, at, first_true, scalar, select
from scndsl.arrays.room import check_room
from scndsl.diagnostics import Span, fault
from scndsl.resolve.masks import Cell
from scndsl.resolve.universe import Labels

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity
    from scndsl.resolve.resolver import Resolver

Normals: TypeAlias = Literal["drawn", "mean", "symbol"]
_BYTES_A_CELL = 32  # a number, and the copies that arithmetic makes of it


@attrs.frozen(eq=False)
class Row:
    """In a block: the member whose own attributes the bare names read."""

    entity: Entity
    picks: Mapping[Axis, Ints]
    defining: str = ""  # this name reads the table's column, and not the line that is being worked out


@attrs.frozen(kw_only=True, eq=False)
class Scope:
    resolver: Resolver
    size: int = 1
    indices: Mapping[str, Labels] = attrs.field(factory=dict)
    live: Bools = attrs.field(factory=lambda: scalar(True))  # the cells that count; a fault elsewhere is none
    row: Row | None = None
    version: tuple[str, int] | None = None  # in a case's line: this name has had only so many changes

    is_algebra: bool = False  # here `demand` and its like count in every product and period, whatever their keys
    keeps_parts: bool = False  # a `total` will distribute over what is computed here
    named: Mapping[Axis, str] = attrs.field(factory=dict)  # the context sets that an index in scope runs over
    summed: set[Axis] = attrs.field(factory=set)  # the context sets that the statement has added over so far
    normals: Normals = "drawn"  # how a `normal` param reads

    def rows(self, chosen: Ints) -> Scope:
        """A scope with these rows of this one."""

        def gathered(values: Ints) -> Ints:
            return select(values, Axis.MEMBER, chosen)

        row = self.row and attrs.evolve(self.row, picks={a: gathered(p) for a, p in self.row.picks.items()})
        indices = {name: Labels(each.universe, gathered(each.positions)) for name, each in self.indices.items()}
        live = select(self.live, Axis.MEMBER, chosen)
        return attrs.evolve(self, size=len(chosen), indices=indices, live=live, row=row)

    def where(self, mask: Bools) -> Scope:
        return attrs.evolve(self, live=self.live & mask)

    @property
    def for_data(self) -> Scope:
        """The same rows, for a condition or a subscript."""
        return attrs.evolve(self, is_algebra=False, keeps_parts=False, named={}, summed=set())

    @property
    def alone(self) -> Scope:
        """One row, with no index in scope."""
        return Scope(resolver=self.resolver, version=self.version)

    def version_of(self, name: str) -> int | None:
        return self.version[1] if self.version and self.version[0] == name else None

    def varies_with(self, name: str) -> bool:
        """Whether a bare name may differ from row to row."""
        return name in self.indices or (self.row is not None and self.row.entity.knows(name))

    def vector(self, values: np.ndarray) -> np.ndarray:
        """An array that varies only by row, with one entry for each."""
        return np.broadcast_to(values.reshape(-1), self.size)

    def first_live(self, mask: Bools) -> tuple[int, ...] | None:
        if not self.size or not mask.any() or not (found := mask & self.live).any():
            return None
        return first_true(found)

    def refuse(self, mask: Bools, title: str | Callable[[Cell], str], span: Span, hint: str = "") -> None:
        """Raise if the mask is true in a cell that counts, and name the member at fault."""
        if (cell := self.first_live(mask)) is not None:
            text = title if isinstance(title, str) else title(cell)
            raise fault(f"{text}{self.describe(cell, mask.shape)}.", span, hint)

    def check_room(self, shape: Shape, span: Span) -> None:
        cells = math.prod(shape)
        check_room(_BYTES_A_CELL * cells, f"These {cells:,} values", span, "Use fewer indices, periods or scenarios.")

    def describe(self, cell: Cell, shape: Shape) -> str:
        """` (for d = Leeds, period 2)`, or nothing where there is nothing to name."""
        words = [f"{name} = {label}" for name, each in self.indices.items() if (label := label_at(each, cell))]
        if self.row is not None and not self.indices:
            words = [self.row.entity.describe(at(self.row.picks[Axis.MEMBER], cell))]
        words += [f"{a.noun} {self.resolver.universe(a).labels[cell[a]]}" for a in CONTEXT if shape[a] > 1]
        return f" (for {', '.join(words)})" if any(words) else ""


def label_at(labels: Labels, cell: Cell) -> str:
    return labels.universe.label(at(labels.positions, cell))
