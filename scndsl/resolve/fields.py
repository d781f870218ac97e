"""One attribute of a statement's members, as numbers or as text, with the place that each value came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, Scalar, Shape, at, scalar
from scndsl.diagnostics import Diagnostic, Span
from scndsl.resolve.faults import refuse_cells
from scndsl.resolve.masks import Cell, at_picks, picked_shape
from scndsl.resolve.universe import Labels, Universe, encode, unify
from scndsl.tables.cells import SPREADSHEET_ERRORS, spreadsheet_error

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity
    from scndsl.resolve.placing import Placed
    from scndsl.resolve.scope import Scope


class Field:
    entity: Entity
    name: str
    span: Span

    @property
    def numbers(self) -> Floats:
        """NaN where there is no number."""
        raise NotImplementedError

    @property
    def labels(self) -> Labels:
        raise NotImplementedError

    @property
    def is_numeric(self) -> bool:
        raise NotImplementedError

    @property
    def present(self) -> Bools:
        """False where a table has no row."""
        raise NotImplementedError

    @property
    def given(self) -> Bools:
        """False where the value only stands for "not given"."""
        return scalar(True)

    def locate(self, cell: Cell) -> Span:
        return self.span

    def explain(self, cell: Cell) -> Diagnostic | None:
        """Why a cell has no value. None where an error that is already known is the cause."""
        raise NotImplementedError

    def where(self, cell: Cell) -> str:
        """The member and keys of a cell, in words."""
        return self.entity.describe_cell(cell, self.present.shape)

    @property
    def values(self) -> np.ndarray:
        """Something that is equal where the values are."""
        return self.numbers if self.is_numeric else self.labels.positions


@attrs.frozen(eq=False, slots=False)
class ColumnField(Field):
    entity: Entity
    name: str
    placed: Placed

    @property
    def span(self) -> Span:  # type: ignore[override]
        return self.placed.sheet.columns[self.name].header

    @cached_property
    def numbers(self) -> Floats:
        return np.append(self.placed.sheet.columns[self.name].numbers(), np.nan)[self._rows]

    @cached_property
    def labels(self) -> Labels:
        column = self.placed.sheet.columns[self.name]
        # Where no block can give a default, as in a table's `where`, a blank is the empty text.
        text = column.labels if self.entity.has_block else encode(column.text.fill_null(""))

        def numbers() -> Floats:
            by_label = np.empty(len(text.universe) + 1)  # the last entry takes the blanks
            by_label[text.positions] = column.numbers()
            return by_label[:-1]

        return Labels(Universe(text.universe.labels, read_numbers=numbers), np.append(text.positions, -1)[self._rows])

    @cached_property
    def is_numeric(self) -> bool:
        """Whether every cell is a number. A code such as 007 is none, nor is one too long for a number to hold."""
        column = self.placed.sheet.columns[self.name]
        return bool(np.isnan(column.numbers()).sum() == column.text.null_count()) and not column.has_codes

    @cached_property
    def present(self) -> Bools:
        return self._rows >= 0

    @property
    def filled(self) -> Bools:
        return np.append(self.placed.sheet.columns[self.name].text.is_not_null().to_numpy(), False)[self._rows]

    def locate(self, cell: Cell) -> Span:
        row = at(self._rows, cell)
        return self.span if row < 0 else self.placed.sheet.columns[self.name].locate(row)

    def explain(self, cell: Cell) -> Diagnostic | None:
        row, entity = int(at(self._rows, cell)), self.entity
        default = f"add `default {self.name} = ...` to {entity.name} ({entity.span})" if entity.has_block else ""
        if row < 0:
            title = f"{self.placed.sheet.name} has no row for {self.where(cell)}, so its {self.name} is missing."
            return Diagnostic(title, self.span, _either("Add the row", default)) if self.placed.is_whole else None
        text = self.placed.sheet.columns[self.name].text[row]
        if text is None:
            title = f"The {self.name} of {self.where(cell)} is blank."
            return Diagnostic(title, self.locate(cell), _either("Fill in the cell", default))
        if text in SPREADSHEET_ERRORS:
            return spreadsheet_error(f"The {self.name} of {self.where(cell)}", text, self.locate(cell), 1)
        title = f"The {self.name} of {self.where(cell)} is `{text}`, which is not a number."
        return Diagnostic(title, self.locate(cell), "Write a number, such as 1200, 0.5 or 95%.")

    @cached_property
    def _rows(self) -> Ints:
        return self.entity.rows_of(self.name, self.placed)


@attrs.frozen(eq=False, slots=False)
class ValueField(Field):
    """What an expression gives. It has no value where one of its `inputs` has no row."""

    entity: Entity
    name: str
    value: Floats | Labels
    span: Span
    inputs: tuple[Field, ...] = ()
    is_given: Bools = attrs.field(factory=lambda: scalar(True))
    source: Callable[[Cell], Span] | None = None  # each cell's place, where that is finer than `span`

    @cached_property
    def numbers(self) -> Floats:
        numbers = self.value.universe.numbers[self.value.positions] if isinstance(self.value, Labels) else self.value
        return numbers if self.present.all() else np.where(self.present, numbers, np.nan)

    @cached_property
    def labels(self) -> Labels:
        labels = self.value if isinstance(self.value, Labels) else Labels.of_numbers(self.value)
        return labels if self.present.all() else Labels(labels.universe, np.where(self.present, labels.positions, -1))

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.value, Labels)

    @cached_property
    def present(self) -> Bools:
        return all_present(self.inputs)

    @property
    def given(self) -> Bools:
        return self.is_given

    def locate(self, cell: Cell) -> Span:
        return self.source(cell) if self.source else self.span

    def explain(self, cell: Cell) -> Diagnostic | None:
        for source in self.inputs:
            if not at(source.present, cell):
                return source.explain(cell)
        if isinstance(self.value, Labels) and (position := at(self.value.positions, cell)) >= 0:
            text = self.value.universe.labels[position]
            return Diagnostic(f"The {self.name} of {self.where(cell)} is `{text}`, which is not a number.", self.span)
        return Diagnostic(
            f"No {self.name} is given for {self.where(cell)}.", self.span, f"Give it in {self.entity.name}."
        )


@attrs.frozen(eq=False, slots=False)
class PatchedField(Field):
    """`patch` where the mask is true, and `base` elsewhere."""

    base: Field
    patch: Field
    mask: Bools

    def __attrs_post_init__(self) -> None:
        self.__dict__.update(entity=self.base.entity, name=self.base.name, span=self.base.span)

    @cached_property
    def numbers(self) -> Floats:
        return np.where(self.mask, self.patch.numbers, self.base.numbers)

    @cached_property
    def labels(self) -> Labels:
        universe, (patch, base) = unify([self.patch.labels, self.base.labels])
        return Labels(universe, np.where(self.mask, patch, base))

    @property
    def is_numeric(self) -> bool:
        return self.base.is_numeric and self.patch.is_numeric

    @cached_property
    def present(self) -> Bools:
        return np.where(self.mask, self.patch.present, self.base.present)

    @cached_property
    def given(self) -> Bools:
        if self.patch.given.all() and self.base.given.all():
            return scalar(True)
        return np.where(self.mask, self.patch.given, self.base.given)

    def locate(self, cell: Cell) -> Span:
        return self._source(cell).locate(cell)

    def explain(self, cell: Cell) -> Diagnostic | None:
        return self._source(cell).explain(cell)

    def _source(self, cell: Cell) -> Field:
        return self.patch if at(self.mask, cell) else self.base


def patched(base: Field, patch: Field, mask: Bools) -> Field:
    return PatchedField(base, patch, mask) if mask.any() else base


@attrs.frozen(eq=False)
class Reading:
    """A field as an expression reads it: at the picked positions, in the rows where the mask is true."""

    field: Field
    picks: Mapping[Axis, Ints]
    mask: Bools

    def numbers(self, scope: Scope) -> Floats:
        values = self._picked(self.field.numbers, scope)
        gaps = np.isnan(values)
        self._refuse(gaps, self.field.numbers.shape, scope)
        return np.where(gaps | ~self.mask, 0.0, values) if gaps.any() or not self.mask.all() else values

    def labels(self, scope: Scope) -> Labels:
        labels = self.field.labels
        positions = self._picked(labels.positions, scope)
        self._refuse(positions < 0, labels.positions.shape, scope)
        return Labels(labels.universe, positions)

    def _picked(self, values: NDArray[Scalar], scope: Scope) -> NDArray[Scalar]:
        scope.check_room(picked_shape(values.shape, self.picks), self.field.span)
        return at_picks(values, self.picks)

    def _refuse(self, gaps: Bools, shape: Shape, scope: Scope) -> None:
        """Blame the field's own cells, each once however often it is read."""
        if scope.first_live(gaps & self.mask) is None:
            return
        faulty = np.zeros(shape, bool)
        cells = at_picks(np.arange(faulty.size).reshape(shape), self.picks)
        cells, is_read = np.broadcast_arrays(cells, gaps & self.mask & scope.live)
        faulty.flat[cells[is_read]] = True
        refuse_cells(faulty, self.field.explain)


def patch_that_adds(field: Field, axis: Axis) -> Field | None:
    """The change or default, if any, that gives an attribute a key which it lacked before."""
    while isinstance(field, PatchedField) and field.values.shape[axis] > 1:
        if field.base.values.shape[axis] == 1:
            return field.patch
        field = field.base
    return None


def all_present(fields: Iterable[Field]) -> Bools:
    present: Bools = scalar(True)
    for field in fields:
        present = present if field.present.all() else present & field.present
    return present


def _either(fix: str, other: str) -> str:
    return f"{fix}, or {other}." if other else f"{fix}."
